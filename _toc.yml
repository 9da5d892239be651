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
      - file: notebooks/own_data
  - caption: Replication
    chapters:
      - file: book/scorecard
  - caption: Teaching
    chapters:
      - file: book/assignments
      - file: book/teaching
  - caption: Reference
    chapters:
      - file: book/reading
      - file: book/cleaning
      - file: book/prices
      - file: book/results
      - file: book/stata
      - file: book/data
      - file: book/api
      - file: book/building
