# Each target first sets up .venv, so Python 3.11 or later and make are all that is needed.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: reproduce test lint check-wheel benchmarks

reproduce: $(VENV)/base.done
	$(BIN)/wsc reproduce

test: $(VENV)/dev.done
	$(BIN)/python -m pytest --numprocesses=auto --maxprocesses=4

lint: $(VENV)/dev.done
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

check-wheel: $(VENV)/dev.done
	$(BIN)/python .ci/check_install.py

benchmarks: $(VENV)/peers.done
	for name in kernels harness reading annealing auto; do $(BIN)/python -m experiments.$$name || exit; done

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

$(VENV)/base.done: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/%.done: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
