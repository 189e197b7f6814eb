PYTHON ?= python3
DATA ?= data
BIN := .venv/bin

.PHONY: run test test-slow lint bench

run: .venv/run.stamp
	@mkdir -p "$(DATA)"
	$(BIN)/python -m gfisher_core --data "$(DATA)"

test: .venv/dev.stamp
	$(BIN)/python -m pytest -q -n 2 --dist loadfile -m "not slow"

test-slow: .venv/dev.stamp
	$(BIN)/python -m pytest -q -n 2 --dist loadfile -m slow

lint: .venv/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/dev.stamp
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "GFisher needs Python 3.11 or later: run make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/run.stamp: requirements.txt | $(BIN)/python
	$(BIN)/python -m pip install -q -r requirements.txt
	@touch $@

.venv/dev.stamp: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[dev]'
	@touch $@
