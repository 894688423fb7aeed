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

.PHONY: demo tools test test-checked test-pulp4 lint docs messages wheel benchmark compare counts measure sections

demo: $(VENV)/core
	$(BIN)/pdbb example paper build/paper
	$(BIN)/pdbb plan build/paper

tools: $(VENV)/tools

test: $(VENV)/tools
	left_out=$$(.ci/programs) && \
	$(BIN)/pytest $(PYTEST_OPTIONS) $$left_out tests benchmarks --benchmark-disable --smallest

# Python leaks at exit by design, and the peers' exceptions need libstdc++ loaded with the sanitizer.
# An index out of bounds in a function that cannot raise comes as a warning.
test-checked: build/checked/tools
	left_out=$$(.ci/programs) && \
	LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)" \
	ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
	build/checked/bin/pytest $(PYTEST_OPTIONS) $$left_out tests --capture sys -W error::pytest.PytestUnraisableExceptionWarning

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

# It starts afresh, as Sphinx would not repeat the warnings of a page that has not changed.
docs: $(VENV)/docs
	rm -rf build/docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --doctree-dir build/docs/.doctrees docs build/docs
	@echo "Open build/docs/index.html"

messages: $(VENV)/tools
	$(BIN)/python tests/support/messages.py

# The sdist, and from it one manylinux wheel for every Python from 3.11 on.
wheel:
	$(PYTHON) -m venv --clear build/wheel
	build/wheel/bin/pip install --quiet auditwheel build patchelf
	build/wheel/bin/python -m build --outdir build/wheel/dist
	PATH="$(CURDIR)/build/wheel/bin:$$PATH" auditwheel repair --wheel-dir $(DIST) build/wheel/dist/*.whl
	cp build/wheel/dist/*.tar.gz $(DIST)

# The public test sets, which are no part of the project. docs/tracking.md says how the folder is laid out.
SETS ?= ../shared/testsets

benchmark: $(VENV)/tools
	$(BIN)/pytest benchmarks -k _speed --sets=$(SETS) --benchmark-autosave

# make compare OLD=main NEW=HEAD CASES="mill netlib"
OLD ?= HEAD~1
NEW ?= HEAD
compare: $(VENV)/tools
	$(BIN)/python benchmarks/compare_commits.py --sets $(SETS) $(OLD) $(NEW) $(CASES)

counts: $(VENV)/tools
	PDBB_UPDATE_COUNTS=1 $(BIN)/pytest tests/test_counted_work.py

# make measure SECTIONS="peers netlib". It leaves out what is up to date, unless --again is among them.
measure: $(VENV)/tools
	$(BIN)/python benchmarks/measure.py --sets $(SETS) $(SECTIONS)

sections: $(VENV)/tools
	$(BIN)/python benchmarks/measure.py --list

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/core: $(COMPILED) | $(BIN)/pip
	$(BIN)/pip install --quiet $(PACKAGE)
	touch $@

$(VENV)/tools: $(COMPILED) | $(BIN)/pip
	$(BIN)/pip install --quiet $(PACKAGE)'[test,lint]'
	touch $@ $(VENV)/core

$(VENV)/docs: $(COMPILED) | $(BIN)/pip
	$(BIN)/pip install --quiet $(PACKAGE)'[docs]'
	touch $@ $(VENV)/core

build/checked/tools: $(COMPILED)
	$(PYTHON) -m venv build/checked
	CC=gcc build/checked/bin/pip install --quiet --editable '.[test]' --config-settings cmake.define.PDBB_CHECKED=ON \
	  --config-settings build-dir=build/checked/core --config-settings install.strip=false
	touch $@
