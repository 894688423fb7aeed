# Every target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
COMPILED := pyproject.toml CMakeLists.txt $(wildcard src/*)

.PHONY: demo test lint benchmark

demo: .venv/core
	$(BIN)/pdbb example paper build/paper
	$(BIN)/pdbb plan build/paper

test: .venv/tools
	$(BIN)/pytest tests benchmarks --benchmark-disable --smallest

lint: .venv/tools
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/cython-lint src/*.pyx src/*.pxd
	$(BIN)/mypy

benchmark: .venv/tools
	$(BIN)/pytest benchmarks

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/core: $(COMPILED) | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/tools: $(COMPILED) | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[test,lint]"
	touch $@ .venv/core
