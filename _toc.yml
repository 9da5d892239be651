format: jb-book
root: book/index
parts:
  - caption: Chapters
    chapters:
      - file: notebooks/cartel
      - file: notebooks/norway
      - file: notebooks/switzerland
      - file: notebooks/brazil
      - file: notebooks/magazines
  - caption: Replication
    chapters:
      - file: book/scorecard
  - caption: Reference
    chapters:
      - file: book/prices
      - file: book/cleaning
      - file: book/results
      - file: book/stata
      - file: book/data
      - file: book/api
      - file: book/building
