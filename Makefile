PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
FUZZ_ROUNDS ?= 600
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install demo test test-all lint types docs fuzz screenshots peers benchmark

install: $(VENV)/.installed

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@

demo: install
	$(BIN)/mzidtui demo

test: install
	$(BIN)/python -m pytest -n auto --dist worksteal

test-all: install peers
	$(BIN)/python -m pytest -n auto -m ""

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

types: install
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

docs: install
	$(BIN)/python -m mzidtui.cli.reference > docs/commands.md

fuzz: install
	MZIDTUI_FUZZ_ROUNDS=$(FUZZ_ROUNDS) $(BIN)/python -m pytest -n auto -m "" -k fuzz

screenshots: install
	$(BIN)/python screenshots/capture.py

# The peers get an environment of their own: with lxml 6.2, pyteomics' index is far slower.
peers:
	$(PYTHON) -m venv build/peers
	build/peers/bin/python -m pip install --quiet pyteomics psims pyopenms psm_utils 'lxml<6.2'

benchmark: install
	for script in tests/benchmarks/bench_*.py; do \
		$(BIN)/python -m tests.benchmarks.$$(basename $$script .py) || exit; done
