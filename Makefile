PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
FUZZ_ROUNDS ?= 600
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help install demo test test-all lint types docs fuzz screenshots peers benchmark error-rates

install: $(VENV)/.installed  ## Install mzidtui and the development tools into .venv

help:  ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "%-12s %s\n", $$1, $$2}' $(MAKEFILE_LIST)

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@

demo: install  ## Open a simulated experiment
	$(BIN)/mzidtui demo

test: install  ## Run the tests
	$(BIN)/python -m pytest -n auto --dist worksteal

test-all: install peers  ## Run the tests, and the slow ones on every real file
	$(BIN)/python -m pytest -n auto -m ""

lint: install  ## Check the style with ruff
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

types: install  ## Check types with mypy, and imports with import-linter
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

docs: install  ## Regenerate docs/commands.md
	$(BIN)/python -m mzidtui.cli.reference > docs/commands.md

fuzz: install  ## Run the parsers on many damaged inputs
	MZIDTUI_FUZZ_ROUNDS=$(FUZZ_ROUNDS) $(BIN)/python -m pytest -n auto -m "" -k fuzz

screenshots: install  ## Regenerate the pictures in screenshots/
	$(BIN)/python screenshots/capture.py

# The peers get an environment of their own: with lxml 6.2, pyteomics' index is far slower.
peers:  ## Install the programs that tests and benchmarks compare with
	$(PYTHON) -m venv build/peers
	build/peers/bin/python -m pip install --quiet pyteomics psims pyopenms psm_utils mokapot 'lxml<6.2'

benchmark: install  ## Measure the figures in docs/performance.md
	for script in tests/benchmarks/bench_*.py; do \
		$(BIN)/python -m tests.benchmarks.$$(basename $$script .py) || exit; done

error-rates: install  ## Measure the true error rates in docs/routines.md
	$(BIN)/python -m tests.benchmarks.error_rates
