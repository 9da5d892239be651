format: jb-book
root: book/index
parts:
  - caption: Start here
    chapters:
      - file: notebooks/introduction
      - file: book/run
  - caption: Five papers
    chapters:
      - file: notebooks/cartel
      - file: notebooks/norway
      - file: notebooks/switzerland
      - file: notebooks/brazil
      - file: notebooks/magazines
  - caption: In practice
    chapters:
      - file: notebooks/real_prices
      - file: notebooks/surge
      - file: notebooks/comparison
      - file: notebooks/own_data
  - caption: Replication
    chapters:
      - file: book/scorecard
      - file: notebooks/tables/cartel
      - file: notebooks/tables/norway
      - file: notebooks/tables/switzerland
      - file: notebooks/tables/brazil
      - file: notebooks/tables/magazines
      - file: book/code
      - file: book/replication
      - file: book/data
  - caption: Teaching
    chapters:
      - file: book/assignments
      - file: book/teaching
      - file: book/project
      - file: book/figures
  - caption: Reference
    chapters:
      - file: book/reading
      - file: book/cleaning
      - file: book/prices
      - file: book/inflation
      - file: book/results
      - file: book/stata
      - file: book/speed
      - file: book/api
      - file: book/extending
      - file: book/building
      - file: book/glossary
      - file: book/bibliography
