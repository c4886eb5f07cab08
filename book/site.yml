# Shared by _quarto.yml and, for nbdev's own commands, nbs/_quarto.yml.
format:
  html:
    theme: litera
    css: book/style.css
    include-in-header:
      - book/offline.html
      - book/narrow_tables.html
    toc: true

website:
  title: qtomo_nb
  search: true
  page-navigation: true
