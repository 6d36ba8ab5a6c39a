# Each target sets up its own environment first. PYTHON must be 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
JOBS ?= 2
BIN := $(VENV)/bin

.PHONY: demo test

demo: $(VENV)/has-package
	$(BIN)/boconfl generate town --customers 2000 --seed 1 --out demo/town.json
	$(BIN)/boconfl solve demo/town.json --out demo --time-limit 20
	@echo
	@echo "Open this file in a browser: $(CURDIR)/demo/report.html"

test: $(VENV)/has-test-tools
	$(BIN)/python -m pytest -n $(JOBS) --dist loadfile

$(VENV)/has-package: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "boconfl needs Python 3.11 or later: name one with PYTHON=")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/has-test-tools: $(VENV)/has-package
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[test]'
	@touch $@
