# nbdev-docs, nbdev-preview and nbdev-readme copy this folder to _proc/ and run Quarto there.
# The two scripts make them give what `make docs` and `make export` give.
project:
  type: website
  output-dir: _docs
  pre-render: python ../book/staged.py before
  post-render: python ../book/staged.py after
  render:
    - index.ipynb # Quarto runs the scripts for the README only if its notebook is listed
    - pages/**/*.ipynb

metadata-files:
  - ../book/site.yml
  - sidebar.yml
