PYTHON ?= python3
DATA ?= data
BIN := .venv/bin

.PHONY: run test test-slow test-oldest lint bench

run: .venv/run.stamp
	@mkdir -p "$(DATA)"
	$(BIN)/python -m gfisher_core --data "$(DATA)"

test: .venv/dev.stamp
	$(BIN)/python -m pytest -q -n 2 --dist loadfile -m "not slow"

test-slow: .venv/dev.stamp
	$(BIN)/python -m pytest -q -n 2 --dist loadfile -m slow

# The core's tests again, with the oldest versions that requirements.txt allows.
test-oldest: .venv/oldest.stamp
	.venv/oldest/bin/python -m pytest -q -n 2 --dist loadfile -m "not slow" tests/core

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

.venv/oldest.stamp: requirements.txt pyproject.toml | $(BIN)/python
	$(PYTHON) -m venv .venv/oldest
	sed -E 's/>=([^,]*).*/==\1/' requirements.txt > .venv/oldest/oldest.txt
	.venv/oldest/bin/python -m pip install -q -c .venv/oldest/oldest.txt -e '.[dev]'
	@touch $@
