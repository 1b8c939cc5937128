# Every target sets up what it needs in .venv. Choose its Python with `make PYTHON=python3.13`.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

# pip would spend most of its time on byte-compiling modules that nothing imports. Python does it
# for those that it imports, and this Python does so even if the environment says not to.
CACHING = PYTHONDONTWRITEBYTECODE= $(BIN)/python
# The kernels are compiled by their own step, which knows what has changed.
INSTALL = VRPPC_NO_KERNELS=1 $(CACHING) -m pip install --quiet --disable-pip-version-check \
	--no-build-isolation
COMPILE = $(CACHING) setup.py --quiet build_ext --inplace
KERNEL_TESTS = tests/test_pricing.py tests/test_closed_roads.py tests/bounds tests/search \
	tests/stress/test_proof.py tests/checker

.PHONY: help install kernels test asan stress lint tables table4 table5 proofs optima records published routeopt versus windows tune techniques bench certificates data clean

# Targets run one at a time, except where a recipe calls make with $(TOGETHER).
TOGETHER = --no-print-directory --jobs 2 PARALLEL=1
ifndef PARALLEL
.NOTPARALLEL:
endif

help: ## List the targets
	@sed -n 's/^\([a-z0-9]*\):.*## /\1:/p' Makefile | awk -F: '{printf "%-14s%s\n", $$1, $$2}'

install: ## Install .venv/bin/vrppc, with up-to-date fast kernels
	@VRPPC_CHECKED=0 $(MAKE) $(TOGETHER) $(VENV)/has-base kernels

kernels: $(VENV)/has-cython build/current
	$(COMPILE)

test: ## Lint, then run the tests on kernels with bounds checks
	VRPPC_CHECKED=1 $(MAKE) $(TOGETHER) lint kernels && $(BIN)/python -m pytest -n auto --dist worksteal $(PYTEST_ARGS); \
	status=$$?; if [ -d build/fast ]; then VRPPC_CHECKED=0 $(COMPILE); fi && exit $$status

# The tests import a fresh copy of the package, so the kernels in vrppc_cli/ are never replaced.
# Python frees little at its exit, so leaks are not reported. It has no C++ library of its own, which
# the sanitizer must find at the start for HiGHS's exceptions. pytest must not capture the report.
asan: $(VENV)/has-test build/current ## Run the kernels' tests under AddressSanitizer (Linux, GCC)
	find build -path 'build/asan/lib/*.py' -delete
	VRPPC_ASAN=1 $(BIN)/python setup.py --quiet build --build-lib build/asan/lib
	cd build/asan/lib && PYTHONPATH="$$PWD" PYTHONMALLOC=malloc \
	ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so.6)" \
	"$(abspath $(BIN))/python" -m pytest --import-mode=append --capture=sys \
	$(addprefix ../../../,$(KERNEL_TESTS)) $(PYTEST_ARGS)

stress: install $(VENV)/has-test ## Check the proof against an oracle; see STRESS=--help
	$(BIN)/python -m tests.stress $(STRESS)

# cython-lint parses no .pxi file, so it gets copies of them under another name.
lint: $(VENV)/has-test ## Run ruff, cython-lint and mypy
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/lint && mkdir -p build/lint
	for file in $$(find vrppc_cli -name '*.pxi'); do cp $$file build/lint/$${file##*/}.pyx; done
	PATH="$(BIN):$$PATH" $(BIN)/cython-lint $$(find vrppc_cli build/lint -name '*.pyx' -o -name '*.pxd')
	$(BIN)/mypy

tables: install ## Recompute the paper's three tables in results/
	$(BIN)/python -m benchmarks.tables paper

table4: install ## Compute the bounds with ng-routes and cuts
	$(BIN)/python -m benchmarks.tables cuts

table5: install $(VENV)/has-bench ## Compute plans and their gaps, beside PyVRP's
	$(BIN)/python -m benchmarks.pyvrp_baseline
	$(BIN)/python -m benchmarks.tables plans
	$(BIN)/python -m benchmarks.records add results/plans

proofs: install ## Time the proofs of the benchmarks with up to 150 customers
	$(BIN)/python -m benchmarks.proofs small
	$(BIN)/python -m benchmarks.proofs large
	$(BIN)/python -m benchmarks.records add build/proofs/plans build/proofs/certificates

optima: records

records: install ## Verify the plan and the certificate behind each record
	$(BIN)/python -m benchmarks.records check

published: install ## Prove 24 published optima, beside VRPSolverEasy's times from other hardware
	$(BIN)/python -m benchmarks.proofs published

routeopt: install ## Prove 11 harder ones, beside RouteOpt's times from other hardware
	$(BIN)/python -m benchmarks.proofs routeopt --resume

versus: install ## Time the last commit's proofs beside an earlier one's; see VERSUS=--help
	$(BIN)/python -m benchmarks.versus $(or $(VERSUS),e61d55c --resume)

windows: install $(VENV)/has-bench ## Prove Solomon's and Cordeau's instances; plan Homberger's
	$(BIN)/python -m benchmarks.proofs solomon --resume
	$(BIN)/python -m benchmarks.proofs cordeau --resume
	$(BIN)/python -m benchmarks.windows --resume

tune: install ## Compare the work of solve with a saved run; see TUNE=--help
	$(BIN)/python -m benchmarks.tune $(TUNE)

techniques: install ## Measure what each technique of solve gains
	for suite in proofs long-routes; do $(BIN)/python -m benchmarks.techniques $$suite || exit; done

bench: install $(VENV)/has-bench ## Measure time and memory, beside the baselines
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.workers
	$(BIN)/python -m benchmarks.work
	$(BIN)/python -m benchmarks.cpsat

certificates: install ## Write and verify a certificate for each sp bound of the tables
	$(BIN)/python -m benchmarks.certificates

data: $(VENV)/has-base ## Regenerate the instances in data/ from their recipes
	$(BIN)/python -m tools.rebuild

clean: ## Remove the virtual environment and all that was compiled
	rm -rf $(VENV) build dist *.egg-info
	find vrppc_cli -name '*.so' -delete

$(VENV)/has-cython: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(INSTALL) --no-compile 'setuptools>=77' 'Cython>=3.1'
	touch $@

$(VENV)/has-base: $(VENV)/has-cython setup.py
	$(INSTALL) --no-compile --editable .
	$(CACHING) -c 'import click, highspy, matplotlib.figure, pandas, pulp, tabulate, tqdm'
	touch $@

$(VENV)/has-test: $(VENV)/has-base
	$(INSTALL) --editable '.[test,cplex,cluster]'
	touch $@

$(VENV)/has-bench: $(VENV)/has-base
	$(INSTALL) --editable '.[bench]'
	touch $@

# setuptools sees changed sources and headers, but not changed compiler flags.
build/current: setup.py
	rm -rf build/fast build/checked build/asan
	mkdir -p build
	touch $@
