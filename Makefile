# Each target does its own set-up, in .venv. PYTHON must be 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
LOCK := $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate pyproject.toml

# Tests start many processes, and each is quicker with cached bytecode and no pool of BLAS threads.
unexport PYTHONDONTWRITEBYTECODE
pytest: export OPENBLAS_NUM_THREADS := 1

.PHONY: demo test test-windows lint pytest bench lock

demo: .venv/run
	$(BIN)/rigctl demo

test: .venv/dev
	$(MAKE) --jobs 2 lint pytest

# More workers than cores, because the tests of real processes mostly wait.
pytest: .venv/dev
	$(BIN)/pytest --numprocesses 4 --dist worksteal

# The tests under Wine. Some of them: make test-windows ONLY=tests/drivers
test-windows: .venv/dev
	$(BIN)/python -m tests.windows --numprocesses 4 --dist worksteal --timeout 600 -ra $(ONLY)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# One benchmark: make bench ONLY=stopping
bench: .venv/bench
	$(BIN)/python -m benchmarks $(ONLY)

# After a change to the dependencies in pyproject.toml.
lock: $(BIN)/uv
	$(LOCK) --group dev --group bench --output-file requirements.lock

$(BIN)/uv:
	$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'rigctl needs Python 3.11 or later: make PYTHON=python3.11')"
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv

.venv/dev: GROUPS := --group dev
.venv/bench: GROUPS := --group dev --group bench
.venv/run .venv/dev .venv/bench: pyproject.toml requirements.lock | $(BIN)/uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --constraint requirements.lock --editable . $(GROUPS)
	touch $@
