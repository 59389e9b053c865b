# Each target sets up what it needs. To choose the interpreter: make setup PYTHON=python3.12

IS_RECENT := import sys; sys.exit(sys.version_info < (3, 11))
PYTHON ?= $(shell for python in python3 python3.13 python3.12 python3.11 python; do \
	$$python -c '$(IS_RECENT)' 2>/dev/null && echo $$python && break; done)

BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALLED := .venv/.installed
# Even an editable install holds a copy of the sample, for `wellwatt init --example`.
SAMPLE := $(wildcard sample_data/*.* sample_data/studies/* sample_data/telemetry/*)

.PHONY: setup demo test lint

setup: $(INSTALLED)

demo: setup
	$(BIN)/wellwatt run sample_data

test: setup
	$(BIN)/python -m pytest -n 2 --dist loadfile --max-worker-restart 0

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(INSTALLED): pyproject.toml constraints.txt $(SAMPLE)
	$(BIN)/python -m pip --version >/dev/null 2>&1 || \
		$(or $(PYTHON),$(error Python 3.11 or later is needed, and none was found)) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@
