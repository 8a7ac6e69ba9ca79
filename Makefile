PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SOURCES := pyproject.toml CMakeLists.txt $(shell find cmake common backends -type f -not -name '*.pyc')
RUNTIMES = $(shell $(CXX) -print-file-name=libasan.so) $(shell $(CXX) -print-file-name=libstdc++.so)

# The builds that pip starts choose their own number of jobs.
unexport MAKEFLAGS

# Python compiles the few modules that it imports sooner than pip compiles them all. So it must be free to keep them.
export PIP_COMPILE := 0
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-all test-install sanitize sanitize-quick sanitized-quick-build stress lint numba-cache

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# The environment has either all SIMD paths and the development tools, or just what runs on this machine.
$(VENV)/installed: $(SOURCES) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check '.[dev]'
	touch $@ $(VENV)/runnable

$(VENV)/runnable: $(SOURCES) | $(BIN)/python
	rm -f $(VENV)/installed
	$(BIN)/python tools/quick_install.py
	touch $@

demo: $(VENV)/runnable
	$(BIN)/taxishare compare --algorithm labels --limit 2000 --repeats 3 --out out/demo

# Otherwise each worker of pytest would compile the same kernels for itself.
numba-cache: numba-cache-karri numba-cache-labels
numba-cache-%: $(VENV)/installed
	$(BIN)/python -c 'from taxishare_numba._compile import compile_all_paths; compile_all_paths("$*")'

test: $(VENV)/installed numba-cache
	$(BIN)/python -m pytest -n 2 --dist loadfile

# Adds the large cities' expected answers, imports and memory limits, and the stress test.
test-all: $(VENV)/installed
	$(BIN)/python -m pytest -m ''

stress: $(VENV)/installed
	$(BIN)/python -m pytest -m large tests/backends/test_threads.py

# The compiled modules under ASan and UBSan, with their assertions. NUMBA_BOUNDSCHECK turns on Numba's checks.
BUILD_SANITIZED = $(BIN)/python -m pip install --quiet --disable-pip-version-check --upgrade --no-deps \
	--target build/sanitized . -C cmake.define.TAXISHARE_SANITIZE=address,undefined -C install.strip=false
TEST_SANITIZED = PYTHONPATH=$(CURDIR)/build/sanitized LD_PRELOAD='$(RUNTIMES)' ASAN_OPTIONS=detect_leaks=0 \
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -m pytest --capture=sys

sanitize: $(VENV)/installed
	$(BUILD_SANITIZED)
	$(TEST_SANITIZED) tests/backends tests/test_preprocess.py tests/test_streets.py

# With make -j, this compiles while the environment is still being installed.
sanitized-quick-build: | $(BIN)/python
	$(BUILD_SANITIZED) -C cmake.define.TAXISHARE_WIDEST_ONLY=ON

# One SIMD path, and the tests that need neither the slow reference nor Numba's compiler.
sanitize-quick: $(VENV)/installed sanitized-quick-build
	$(TEST_SANITIZED) -k 'not numba' $(addprefix tests/backends/test_,fleets.py invariants.py operations.py route_boundary.py threads.py work.py)

# A wheel, an sdist and the last commit, each in a new environment outside the checkout.
test-install: $(VENV)/installed
	rm -rf dist && $(BIN)/python -m build
	set -e; for source in $(CURDIR)/dist/*.whl $(CURDIR)/dist/*.tar.gz git+file://$(CURDIR); do \
		home=$$(mktemp -d); $(PYTHON) -m venv $$home/venv; $$home/venv/bin/pip install --quiet $$source; \
		(cd $$home && venv/bin/taxishare compare --backend tbb,cython,numba --limit 500 --repeats 1 --out out); \
		rm -rf $$home; \
	done

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PATH="$(abspath $(BIN)):$$PATH" cython-lint $(filter %.pyx %.pxi,$(SOURCES))
	$(BIN)/clang-format --dry-run --Werror $(filter %.cpp %.hpp %.h,$(SOURCES))
