name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        include:
          - {system: ubuntu-latest, python: "3.11", exiftool: sudo apt-get update && sudo apt-get install -y libimage-exiftool-perl}
          - {system: windows-latest, python: "3.13", exiftool: choco install exiftool --no-progress}
          - {system: macos-latest, python: "3.13", exiftool: brew install exiftool}
          - {system: macos-15-intel, python: "3.13", exiftool: brew install exiftool}
    name: ${{ matrix.system }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.system }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - name: Keep the model between runs
        uses: actions/cache@v4
        with:
          path: ~/.cache/huggingface/hub
          key: model-${{ runner.os }}-${{ hashFiles('colorize/model/download.py') }}
      - name: Install ExifTool
        run: ${{ matrix.exiftool }}
      - name: Install with no compiler
        run: python -m pip install --only-binary ":all:" --editable ".[dev]"
      - name: Lint and check types
        if: runner.os == 'Linux'
        run: ruff check . && ruff format --check . && mypy
      - run: colorize model
      - run: pytest
