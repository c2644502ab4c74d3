# This workflow has NOT been run on GitHub, and haztools has not been run on macOS or Windows.
# It needs no outside data: the tests that read it are skipped.
name: Checks

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  linux:
    name: Every check, on Linux
    runs-on: ubuntu-latest
    timeout-minutes: 60
    env:
      HAZTOOLS_CHROMIUM: google-chrome
    steps:
      - uses: actions/checkout@v5
        with:
          # A test installs from this clone by its git URL.
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: bash .ci/run

  other-systems:
    name: Tests, on ${{ matrix.system }}
    runs-on: ${{ matrix.system }}
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        system: [macos-latest, windows-latest]
    env:
      OMP_NUM_THREADS: "1"
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: python -m pip install uv
      - run: uv pip install --system --editable ".[test]"
      - name: Write the first report as a PDF, with the browser that the system has
        run: haztools report peak_over_threshold -o build/peak_over_threshold.pdf
      - run: python -m pytest --numprocesses 2 --dist loadfile
      - run: python -m pytest -m installs tests/test_installation.py
