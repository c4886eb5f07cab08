# Quarto runs in _proc/, where nbdev copies this folder and book/ writes a page for each notebook.
project:
  type: website
  output-dir: _docs
  pre-render: python3 ../book/hooks.py before
  post-render: python3 ../book/hooks.py after
  render:
    - index.ipynb
    - "**/*.markdown"
  resources: "**/*.ipynb" # so that the preview notices an edit

metadata-files:
  - navigation.yml # written from sidebar.yml

website:
  title: qtomo_nb
  page-navigation: true
  search:
    location: navbar
    type: overlay

format:
  html:
    theme:
      light: [default, assets/style.scss]
      dark: [default, assets/style.scss, assets/dark.scss]
    respect-user-color-scheme: true
    include-in-header:
      text: <script src="/assets/site.js" defer></script>
    html-math-method: katex
    html-table-processing: none
    link-citations: true
    toc: true
    grid: # lines of code are up to 100 characters long
      sidebar-width: 270px
      body-width: 860px
      margin-width: 200px
