project:
  type: website
  output-dir: _docs
  # pages/ mirrors nbs/, with nbdev's directives applied.
  pre-render: python -m book.pre_render
  post-render: python -m book.post_render
  render:
    - pages/**/*.ipynb

metadata-files:
  - book/site.yml
  - nbs/sidebar.yml
