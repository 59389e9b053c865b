# Each target sets up what it needs. To choose the interpreter: make setup PYTHON=python3.12

# The first interpreter found from Python 3.11 to 3.$(1).
python_up_to = $(shell for python in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$python -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, $(1)))' \
	2>/dev/null && echo $$python && break; done)
# Python 3.14 is the last choice, because it needs a C++ compiler to build WNTR.
PYTHON ?= $(or $(call python_up_to,13),$(call python_up_to,14))
NO_PYTHON := make needs Python 3.11 to 3.14, and found none. See docs/getting-started.md
NEW_VENV = $(or $(PYTHON),$(error $(NO_PYTHON))) -m venv
PYTEST_OPTIONS ?= -n 2 --dist loadfile --max-worker-restart 0

SCRIPTS := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
BIN := .venv/$(SCRIPTS)
LOWEST := .venv-lowest
INSTALLED := .venv/.installed
# Even an editable install holds a copy of the sample, for `wellwatt init --example`.
SAMPLE := $(wildcard sample_data/*.* sample_data/studies/* sample_data/telemetry/*)

.PHONY: setup demo test lint lower-bounds

setup: $(INSTALLED)

demo: setup
	$(BIN)/wellwatt run sample_data

test: setup
	$(BIN)/python -m pytest $(PYTEST_OPTIONS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Runs the sample and the tests with each dependency at its lower bound in pyproject.toml.
# It needs Python 3.11 to 3.13, because those old releases have no wheels for later ones.
# The sample must print no warning. Time zones come from the tzdata package, as they do on Windows.
lower-bounds: export PYTHONTZPATH :=
lower-bounds: export PREFECT_HOME := $(CURDIR)/$(LOWEST)/prefect
lower-bounds:
	$(NEW_VENV) --clear $(LOWEST)
	$(LOWEST)/$(SCRIPTS)/python .ci/lower_bounds.py >$(LOWEST)/constraints.txt
	$(LOWEST)/$(SCRIPTS)/python -m pip install --quiet --constraint $(LOWEST)/constraints.txt \
		--editable ".[dev,benchmark]"
	$(LOWEST)/$(SCRIPTS)/wellwatt init $(LOWEST)/sample --example
	$(LOWEST)/$(SCRIPTS)/wellwatt run $(LOWEST)/sample 2>$(LOWEST)/stderr.txt; status=$$?; \
		cat $(LOWEST)/stderr.txt; test $$status = 0 && test ! -s $(LOWEST)/stderr.txt
	$(LOWEST)/$(SCRIPTS)/python -m pytest $(PYTEST_OPTIONS)

$(INSTALLED): pyproject.toml constraints.txt $(SAMPLE)
	$(BIN)/python -m pip --version >/dev/null 2>&1 || $(NEW_VENV) .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@
