PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
PYTEST := $(BIN)/pytest --numprocesses 2 --dist worksteal

# The tests start many processes, and each would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo check test lint
.DELETE_ON_ERROR:  # or a half-made environment would pass for a whole one

demo: $(VENV)/installed
	$(BIN)/srgm demo

check: lint
	$(PYTEST) -m "not slow"

test: $(VENV)/installed-dev $(VENV)/duckdb-1.1/installed
	$(PYTEST)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "srgm needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	touch $@ $(VENV)/installed

# The DuckDB that BI tools ship, for the test that every view works in it. It has no build for Python 3.14.
$(VENV)/duckdb-1.1/installed: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --upgrade --no-deps --only-binary :all: \
		--target $(@D) 'duckdb==1.1.3; python_version < "3.14"'
	mkdir -p $(@D) && touch $@
