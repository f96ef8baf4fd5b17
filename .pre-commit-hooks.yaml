- id: derive-audit
  name: derive audit
  description: Refuses a commit while a step of a document's mathematics is refuted.
  language: python
  entry: derive audit --fail-on refuted
  # A chapter needs its main file's macros, so the folder is audited, and not the changed files.
  args: [.]
  pass_filenames: false
  files: (?i)\.(tex|ltx|latex|sty|cls|rnw|md|markdown|myst|qmd|rmd|rst|ipynb|docx|toml)$
