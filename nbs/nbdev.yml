project:
  output-dir: _docs

website:
  title: "qtomo_nb"
  site-url: "/"
  description: ""
  repo-branch: main
  repo-url: ""

format-links:
  - html
  - format: commonmark
    text: Markdown
