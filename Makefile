PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt --editable
# Quicker than pip's way: on every core, and without the libraries' own tests. It covers our source too.
BYTECODE := $(BIN)/python -m compileall -qq -j 0 -x '/tests/' .venv/lib pipeline || true

.PHONY: run test lint compiled install schemas

run: .venv/installed
	$(BIN)/smokefit run

test: install
	@$(MAKE) --no-print-directory --jobs=2 lint compiled
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Compile the solver once, before the test workers each would.
compiled: install
	$(BIN)/smokefit simulate quitting --until 1 --steps 2 >/dev/null

install: .venv/installed-dev

schemas: .venv/installed
	$(BIN)/python -m smokefit.workflow.schemas schemas
	$(BIN)/python -m smokefit.workflow.key_reference docs/keys.md

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "smokefit needs Python 3.11 or newer. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	$(BYTECODE)
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[dev]'
	$(BYTECODE)
	touch $@ .venv/installed
