format: jb-book
root: notebooks/welcome
chapters:
  - glob: notebooks/[!w]*
  - file: book/errata
