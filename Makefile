# Every target makes the virtual environment that it needs, in .venv.
PYTHON ?= python3
BIN = .venv/bin

.PHONY: run test lint bench bench-tiny

run: .venv/.has-run
	$(BIN)/pia scalar "coef*(x^2 - x1^2)" --nmax 3 --check
	$(BIN)/pia coupled --example A --mmax 2 --check

test: .venv/.has-test
	OMP_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal -q -rs

lint: .venv/.has-lint .venv/.has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/.has-bench
	$(BIN)/pytest bench -q -rs --write-docs

bench-tiny: .venv/.has-bench
	$(BIN)/pytest bench -q -rs --tiny --benchmark-disable

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.has-run: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e .
	touch $@

.venv/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e ".[$*]"
	touch $@
