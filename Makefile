# Each target sets up its own environment first. PYTHON must be 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
JOBS ?= 2
BIN := $(VENV)/bin

BASELINE ?= 8965f96

.PHONY: demo test lint baseline

demo: $(VENV)/has-package
	$(BIN)/boconfl generate town --customers 2000 --seed 1 --out demo/town.json
	$(BIN)/boconfl solve demo/town.json --out demo --time-limit 20
	@echo
	@echo "Open this file in a browser: $(CURDIR)/demo/report.html"

test: $(VENV)/has-test-tools
	$(BIN)/python -m pytest -n $(JOBS) --dist loadfile

lint: $(VENV)/has-lint-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@# mypy must see the five folders as the one package that they are installed as.
	rm -rf $(VENV)/source && mkdir $(VENV)/source && cp -R hybrid $(VENV)/source/boconfl
	cp -R instances heuristics models experiments $(VENV)/source/boconfl
	cd $(VENV)/source && ../bin/mypy --config-file $(CURDIR)/pyproject.toml --cache-dir ../mypy --strict -p boconfl

# The release that benchmarks compare with: boconfl-study bench --baseline .baseline/bin/python
baseline:
	$(PYTHON) -m venv .baseline
	.baseline/bin/python -m pip install --quiet --disable-pip-version-check 'git+file://$(CURDIR)@$(BASELINE)'

$(VENV)/has-package: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "boconfl needs Python 3.11 or later: name one with PYTHON=")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/has-%-tools: $(VENV)/has-package
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@
