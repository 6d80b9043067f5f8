# Every target makes the virtual environment first, and rebuilds fsim if its compiled sources changed.

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# cython-lint looks for pycodestyle on the PATH.
export PATH := $(abspath $(BIN)):$(PATH)
BUILD_INPUTS := pyproject.toml setup.py $(wildcard cext/*.* cext/kernels/*.*)

.PHONY: demo test lint sanitize clean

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

# The tests on a build with AddressSanitizer (GCC), made in a copy of the tree.
sanitize: $(VENV)/installed-dev
	rm -rf build/sanitize && mkdir -p build/sanitize
	cp -r README.md pyproject.toml setup.py cext docs fsim scenarios tests build/sanitize
	cd build/sanitize && find . -name '*.so' -delete && \
		CFLAGS=-fsanitize=address LDFLAGS=-fsanitize=address $(abspath $(BIN))/python setup.py -q build_ext -i && \
		LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0 $(abspath $(BIN))/python -m pytest -q --capture=sys

clean:
	rm -rf $(VENV) build out *.egg-info
	find fsim -name '*.so' -delete

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: $(BUILD_INPUTS) | $(BIN)/python
	@echo "Installing fsim and compiling its kernels takes a minute or two."
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/installed
