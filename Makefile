PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow lint docs benchmarks oldest

demo: .venv/has-maintopt
	$(BIN)/maintopt run maintopt/examples/pumping-station.toml --out demo --overwrite

test: .venv/has-dev
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal -m "not slow"

test-slow: .venv/has-dev
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal -m slow

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npx --yes @biomejs/biome@2.6.11 ci --error-on-warnings
	npx --yes --package typescript@5.9.3 tsc --project jsconfig.json

docs: .venv/has-docs
	$(BIN)/python -m tools.key_tables
	$(BIN)/mkdocs build --strict

benchmarks: .venv/has-benchmarks
	$(BIN)/python -m benchmarks $(SECTIONS)

# The demo and the commands' tests, with each dependency held to its lower bound. TESTS=tests runs them all.
TESTS ?= tests/cli tests/api/test_exporting.py tests/sheets
oldest: .venv-oldest/ready
	.venv-oldest/bin/maintopt run maintopt/examples/pumping-station.toml --out .venv-oldest/demo --overwrite
	.venv-oldest/bin/python -m pytest -n auto --maxprocesses 4 $(TESTS)

.venv-oldest/ready: pyproject.toml
	$(PYTHON) -m venv --clear .venv-oldest
	grep -oE '"[a-z-]+>=[0-9.]+' pyproject.toml | tr -d '"' | sed 's/>=/==/' > .venv-oldest/bounds.txt
	.venv-oldest/bin/python -m pip install --quiet --constraint .venv-oldest/bounds.txt --editable '.[dev]'
	@touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "maintopt needs Python 3.11 or later. Name one, as in: make demo PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/has-maintopt: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@touch $@
