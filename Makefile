# Every target sets up what it needs.
PYTHON ?= python3
PULP4_PYTHON ?= python3.12
VENV ?= .venv
DIST ?= dist
# A wheel may stand in for the checkout, in a VENV of its own.
PACKAGE ?= --editable .
BIN := $(VENV)/bin
COMPILED := pyproject.toml CMakeLists.txt $(wildcard src/*/*)
PYTEST_OPTIONS := --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: demo test test-checked test-pulp4 lint messages wheel benchmark baseline regression compare testsets

demo: $(VENV)/core
	$(BIN)/pdbb example paper build/paper
	$(BIN)/pdbb plan build/paper

test: $(VENV)/tools
	.ci/programs
	$(BIN)/pytest $(PYTEST_OPTIONS) tests benchmarks --benchmark-disable --smallest

# Python leaks at exit by design, and the peers' exceptions need libstdc++ loaded with the sanitizer.
# An index out of bounds in a function that cannot raise comes as a warning.
test-checked: build/checked/tools
	LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)" \
	ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
	build/checked/bin/pytest $(PYTEST_OPTIONS) tests --capture sys -W error::pytest.PytestUnraisableExceptionWarning

# PuLP 4 needs Python 3.12 or later, and so an environment of its own.
test-pulp4:
	$(PULP4_PYTHON) -m venv build/pulp4
	build/pulp4/bin/pip install --quiet --editable . "pulp>=4" pytest
	build/pulp4/bin/pytest tests/interfaces/test_pulp.py

lint: $(VENV)/tools
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	PATH="$(BIN):$$PATH" cython-lint src/*/*.pyx src/*/*.pxd
	$(BIN)/mypy
	$(BIN)/lint-imports

messages: $(VENV)/tools
	$(BIN)/python tests/support/messages.py

# The sdist, and from it one manylinux wheel for every Python from 3.11 on.
wheel:
	$(PYTHON) -m venv --clear build/wheel
	build/wheel/bin/pip install --quiet auditwheel build patchelf
	build/wheel/bin/python -m build --outdir build/wheel/dist
	PATH="$(CURDIR)/build/wheel/bin:$$PATH" auditwheel repair --wheel-dir $(DIST) build/wheel/dist/*.whl
	cp build/wheel/dist/*.tar.gz $(DIST)

benchmark: $(VENV)/tools
	$(BIN)/pytest benchmarks

baseline: $(VENV)/tools
	rm -rf .benchmarks
	$(BIN)/pytest benchmarks -k "not highs" --benchmark-save=baseline

regression: $(VENV)/tools
	$(BIN)/pytest benchmarks -k "not highs" --benchmark-compare --benchmark-compare-fail=min:25%

compare: $(VENV)/tools
	PYTHONPATH=tests/reference $(BIN)/python benchmarks/compare.py $(SECTIONS)

testsets: $(VENV)/tools
	$(BIN)/python benchmarks/testsets.py $(SETS) $(SECTIONS)

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/core: $(COMPILED) | $(BIN)/pip
	$(BIN)/pip install --quiet $(PACKAGE)
	touch $@

$(VENV)/tools: $(COMPILED) | $(BIN)/pip
	$(BIN)/pip install --quiet $(PACKAGE)'[test,lint]'
	touch $@ $(VENV)/core

build/checked/tools: $(COMPILED)
	$(PYTHON) -m venv build/checked
	CC=gcc build/checked/bin/pip install --quiet --editable '.[test]' --config-settings cmake.define.PDBB_CHECKED=ON \
	  --config-settings build-dir=build/checked/core --config-settings install.strip=false
	touch $@
