# The README's commands, as a new user runs them. The real tables are not in the
# repository, so the tests that need them are skipped here; .ci/run has those.
name: README

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  with-make:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: make report
      - run: make test

  windows:
    runs-on: windows-latest
    timeout-minutes: 20
    defaults:
      run:
        shell: cmd
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      # Without PY_PYTHON, py takes the newest Python on the machine.
      - run: py tools\install.py
        env:
          PY_PYTHON: "3.12"
      - run: .venv\Scripts\mortality-report build
