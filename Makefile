# Every target makes the virtual environment first, and rebuilds fsim if its compiled sources changed.

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BUILD_INPUTS := pyproject.toml setup.py $(wildcard cext/*.* cext/kernels/*.*)

.PHONY: demo test lint clean

demo: $(VENV)/installed
	mkdir -p out
	$(BIN)/fsim solve just_in_time --plot out/gantt.png

test: $(VENV)/installed-dev
	$(BIN)/pytest -q

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint cext
	$(BIN)/mypy

clean:
	rm -rf $(VENV) build out *.egg-info
	find fsim -name '*.so' -delete

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/installed
