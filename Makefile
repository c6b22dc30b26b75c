# `make run` and `make test` set up .venv on first use. They need only Python 3.11 or newer.
ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := .venv/Scripts
else
PYTHON ?= python3
BIN := .venv/bin
endif

INSTALL := $(BIN)/python scripts/install.py
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: run example test lint

run: .venv/product-installed
	$(BIN)/epionset serve $(ARGS)

example: .venv/product-installed
	$(BIN)/epionset example | $(BIN)/epionset detect - $(ARGS)

test: .venv/tools-installed
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadgroup --no-loadscope-reorder $(ARGS)

lint: .venv/tools-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/pyvenv.cfg:
	@$(PYTHON) scripts/install.py --check
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/product-installed: .venv/pyvenv.cfg pyproject.toml constraints.txt
	@echo "Installing epionset in .venv"
	$(INSTALL)
	@touch $@

.venv/tools-installed: .venv/pyvenv.cfg pyproject.toml constraints.txt
	@echo "Installing epionset and its checks in .venv"
	$(INSTALL) dev
	@touch $@ .venv/product-installed
