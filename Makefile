PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: audit test lint generate docs notebooks lab

audit: $(VENV)/.has-base
	$(BIN)/derive audit --report audit.html

test: $(VENV)/.has-dev
	$(BIN)/pytest -n auto --dist loadgroup

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

generate: $(VENV)/.has-base
	$(BIN)/derive generate

docs: $(VENV)/.has-base
	$(BIN)/python -m derivations.report.findings_page docs/findings.md

notebooks: $(VENV)/.has-notebooks
	$(BIN)/python notebooks/refresh.py

lab: $(VENV)/.has-notebooks
	$(BIN)/jupyter lab notebooks

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

# Each stamp stands for one set of dependencies, installed since pyproject.toml last changed.
$(VENV)/.has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.$(if $(filter base,$*),,[$*])'
	@touch $@
