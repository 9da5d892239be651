# The library on three systems, and with the oldest dependencies that it declares.
name: tests

on:
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: tests-${{ github.ref }}
  cancel-in-progress: true

env:
  SSLIB_DATA: ${{ github.workspace }}/../third-party

jobs:
  systems:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Test the library, and build a quick book
        if: runner.os != 'Linux'
        shell: bash
        run: |
          python run.py test -m "not book"
          python run.py book --quick
      - name: Test everything
        if: runner.os == 'Linux'
        run: |
          python run.py setup
          .venv/bin/sslib data --download
          .ci/run

  oldest:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: .ci/oldest
