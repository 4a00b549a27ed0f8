PYTHON ?= python3
BIN := .venv/bin
# PYTHON only makes .venv; once that is there, it keeps its own.
INSTALL = $(if $(realpath $(BIN)/python),$(BIN)/python,$(PYTHON)) scripts/install.py
# Quicker than pip's way: on every core, and without the libraries' own tests. It covers our source too.
BYTECODE := $(BIN)/python -W ignore -m compileall -qq -j 0 -x '/tests/' .venv/lib pipeline || true
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile --no-loadscope-reorder

.PHONY: run test test-slow lint compiled install schemas

run: .venv/installed
	$(BIN)/smokefit run

test: install
	@$(MAKE) --no-print-directory --jobs=2 lint compiled
	$(PYTEST) -m 'not slow'

test-slow: compiled
	$(PYTEST) -m slow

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

.venv/installed: pyproject.toml constraints.txt
	@$(INSTALL) .
	$(BYTECODE)
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt
	@$(INSTALL) '.[dev]'
	$(BYTECODE)
	touch $@ .venv/installed
