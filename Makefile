PYTHON ?= python3
BIN := .venv/bin
PYTEST := -m pytest --numprocesses=2 --dist=worksteal --peak-memory
INSTALL ?= $(BIN)/python -m pip install --quiet

.PHONY: run test test-slow test-lowest lint benchmarks

run: .venv/.run
	$(BIN)/forecomb app $(ARGS)

test: .venv/.dev
	$(BIN)/python $(PYTEST) -m "not slow" $(ARGS)

test-slow: .venv/.dev
	$(BIN)/python $(PYTEST) -m slow $(ARGS)

# The quick suite, with each run-time dependency at the lowest version that requirements.txt allows.
test-lowest:
	$(PYTHON) -m venv build/lowest
	sed 's/>=/==/' requirements.txt > build/lowest/pins.txt
	build/lowest/bin/python -m pip install --quiet --constraint build/lowest/pins.txt --editable ".[dev]"
	NUMBA_CACHE_DIR=$(CURDIR)/build/lowest/compiled build/lowest/bin/python $(PYTEST) -m "not slow" $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmarks: .venv/.dev
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: requirements.txt pyproject.toml | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

.venv/.dev: requirements.txt pyproject.toml | $(BIN)/python
	$(INSTALL) --editable ".[dev]"
	touch $@ .venv/.run
