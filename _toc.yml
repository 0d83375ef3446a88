format: jb-book
root: book/intro
parts:
  - caption: The Białowieża model
    chapters:
      - file: notebooks/01_web
      - file: notebooks/03_model
      - file: notebooks/04_predation
      - file: notebooks/05_prey
      - file: notebooks/06_mortality
      - file: notebooks/07_forcing
      - file: notebooks/08_simulations
  - caption: Reference
    chapters:
      - file: book/running
      - file: book/library
      - file: book/data
      - file: book/speed
