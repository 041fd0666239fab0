PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint-page bench clean

demo: .venv/.core
	$(BIN)/colorize sample_images/solvay.jpg -o out/solvay.jpg
	@echo "Open out/solvay.jpg"

test: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest

# The page's JavaScript ships as it is written. Only these checks need Node.js.
lint-page:
	npm ci --no-audit --no-fund
	npm run check

# make bench PAIRS=folder takes your own pairs: see benchmarks/quality.py.
bench: SHELL := bash
bench: .SHELLFLAGS := -o pipefail -c
bench: .venv/.bench
	mkdir -p out
	$(BIN)/python -u benchmarks/quality.py $(if $(PAIRS),"$(PAIRS)") --sheet out/sheet.png | tee out/quality.txt
	$(BIN)/python -u benchmarks/speed.py | tee out/speed.txt
	$(BIN)/python -u benchmarks/solver.py | tee out/solver.txt
	$(BIN)/python -u benchmarks/film.py | tee out/film.txt

clean:
	rm -rf .venv node_modules build dist out *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.core: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.dev .venv/.bench: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@ .venv/.core
