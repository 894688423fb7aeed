# Every target sets up what it needs in .venv.
PYTHON ?= python3
PULP4_PYTHON ?= python3.12
BIN := .venv/bin
COMPILED := pyproject.toml CMakeLists.txt $(wildcard src/*)

.PHONY: demo test test-pulp4 lint benchmark baseline regression compare testsets

demo: .venv/core
	$(BIN)/pdbb example paper build/paper
	$(BIN)/pdbb plan build/paper

test: .venv/tools
	$(BIN)/pytest tests benchmarks --benchmark-disable --smallest

# PuLP 4 needs Python 3.12 or later, and so an environment of its own.
test-pulp4:
	$(PULP4_PYTHON) -m venv build/pulp4
	build/pulp4/bin/pip install --quiet --editable . "pulp>=4" pytest
	build/pulp4/bin/pytest tests/interfaces/test_pulp.py

lint: .venv/tools
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	PATH="$(BIN):$$PATH" cython-lint src/*.pyx src/*.pxd
	$(BIN)/mypy

benchmark: .venv/tools
	$(BIN)/pytest benchmarks

baseline: .venv/tools
	rm -rf .benchmarks
	$(BIN)/pytest benchmarks -k "not highs" --benchmark-save=baseline

regression: .venv/tools
	$(BIN)/pytest benchmarks -k "not highs" --benchmark-compare --benchmark-compare-fail=min:25%

compare: .venv/tools
	$(BIN)/python benchmarks/compare.py $(SECTIONS)

testsets: .venv/tools
	$(BIN)/python benchmarks/testsets.py $(SETS) $(SECTIONS)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/core: $(COMPILED) | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/tools: $(COMPILED) | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[test,lint]"
	touch $@ .venv/core
