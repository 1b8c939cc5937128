# Every target sets up what it needs in .venv. Choose its Python with `make PYTHON=python3.13`.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

# The kernels are compiled by their own step, which knows what has changed.
INSTALL = VRPPC_NO_KERNELS=1 $(BIN)/python -m pip install --quiet --disable-pip-version-check
COMPILE = $(BIN)/python setup.py --quiet build_ext --inplace --parallel 2

.PHONY: help install test lint tables table4 table5 bench certificates data clean
.NOTPARALLEL:

help: ## List the targets
	@sed -n 's/^\([a-z0-9]*\):.*## /\1:/p' Makefile | awk -F: '{printf "%-14s%s\n", $$1, $$2}'

install: $(VENV)/has-base build/current ## Install .venv/bin/vrppc, with up-to-date fast kernels
	VRPPC_CHECKED=0 $(COMPILE)

test: lint build/current ## Lint, then run the tests on kernels with bounds checks
	VRPPC_CHECKED=1 $(COMPILE)
	$(BIN)/python -m pytest $(PYTEST_ARGS); status=$$?; \
	if [ -d build/fast ]; then VRPPC_CHECKED=0 $(COMPILE); fi && exit $$status

lint: $(VENV)/has-test ## Run ruff, cython-lint and mypy
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" $(BIN)/cython-lint $$(find vrppc_cli -name '*.pyx' -o -name '*.pxd')
	$(BIN)/mypy

tables: install ## Recompute the paper's three tables in results/
	$(BIN)/python -m benchmarks.tables paper

table4: install ## Compute the bounds with ng-routes and cuts
	$(BIN)/python -m benchmarks.tables cuts

table5: install $(VENV)/has-bench ## Compute plans and their gaps, beside PyVRP's
	$(BIN)/python -m benchmarks.pyvrp_baseline
	$(BIN)/python -m benchmarks.tables plans

bench: install $(VENV)/has-bench ## Measure time and memory, beside the baselines
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.workers

certificates: install ## Write and verify a certificate for each sp bound of the tables
	$(BIN)/python -m benchmarks.certificates

data: $(VENV)/has-base ## Regenerate the instances in data/ from their recipes
	$(BIN)/python -m tools.rebuild

clean: ## Remove the virtual environment and all that was compiled
	rm -rf $(VENV) build dist *.egg-info
	find vrppc_cli -name '*.so' -delete

$(VENV)/has-base: pyproject.toml setup.py
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(INSTALL) --editable . 'setuptools>=77' 'Cython>=3.1'
	touch $@

$(VENV)/has-test: $(VENV)/has-base
	$(INSTALL) --editable '.[test,cplex,cluster]'
	touch $@

$(VENV)/has-bench: $(VENV)/has-base
	$(INSTALL) --editable '.[bench]'
	touch $@

# setuptools sees changed sources and headers, but not changed compiler flags.
build/current: setup.py
	rm -rf build/fast build/checked
	mkdir -p build
	touch $@
