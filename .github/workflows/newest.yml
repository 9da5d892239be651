# Users who install the library get the newest releases, not the book's pins. This tests those.
name: newest dependencies

on:
  schedule:
    - cron: "17 5 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    env:
      SSLIB_DATA: ${{ github.workspace }}/../third-party
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - name: Install, then upgrade all that the library needs
        run: |
          python run.py setup
          .venv/bin/python -m pip install --upgrade --upgrade-strategy eager --editable ".[cluster]"
          .venv/bin/python -m pip list
      - name: Fetch the third-party data
        run: .venv/bin/sslib data --download
      - name: Test
        run: python run.py test
