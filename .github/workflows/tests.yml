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
          - {system: ubuntu-latest, python: "3.11", tools: sudo apt-get update && sudo apt-get install -y libimage-exiftool-perl ffmpeg}
          - {system: windows-latest, python: "3.14", tools: choco install exiftool ffmpeg --no-progress}
          - {system: macos-latest, python: "3.14", tools: brew install exiftool ffmpeg}
          - {system: macos-15-intel, python: "3.13", tools: brew install exiftool ffmpeg}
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
      - name: Install ExifTool and FFmpeg
        run: ${{ matrix.tools }}
      - name: Install with no compiler
        run: python -m pip install --only-binary ":all:" --editable ".[dev]"
      - name: Lint and check types
        if: runner.os == 'Linux'
        run: ruff check . && ruff format --check . && mypy && make lint-page
      - run: colorize model --all
      - run: pytest
      - name: Try the wheel on the newest Python, and with the oldest libraries
        if: runner.os == 'Linux'
        run: .ci/try-wheel
