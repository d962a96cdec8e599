# `make` verifies a design and `make test` tests the product. Each installs what it needs into .venv.

DESIGN ?= small
PYTHON ?= python3
FILE ?= README.md
export DESIGN FILE

BIN := .venv/bin
LOCK := requirements.lock
# The lock pins every extra, and is read as constraints so that a target installs only its own.
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --constraint $(LOCK) --build-constraint $(LOCK)
# Two workers fill two cores, and BLAS threads that spin beside them make small solves a hundred times slower.
# The tests start Python hundreds of times, so it must be allowed to keep its bytecode.
PYTEST := OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses 2 --dist worksteal

.PHONY: verify modem paper bench mutants sweep estimate test test-claims test-full lint lock clean
.NOTPARALLEL:

verify: .venv/has-product
	$(BIN)/gfdm verify "$$DESIGN" -o build/verify

# One simulated modem sends FILE to another, in build/modem.
modem: .venv/has-product
	$(BIN)/python scripts/modem/two_modems.py -- "$$FILE"

# The paper's figures and tables, in build/paper. The script runs its own threads.
paper: .venv/has-product
	OPENBLAS_NUM_THREADS=1 $(BIN)/python scripts/paper.py

# Acquisition's and the burst receiver's speed, and the model's beside IT++, which needs g++ and libitpp-dev.
bench: .venv/has-product
	OPENBLAS_NUM_THREADS=1 $(BIN)/python scripts/bench/acquisition.py
	OPENBLAS_NUM_THREADS=1 $(BIN)/python scripts/bench/reception.py
	OPENBLAS_NUM_THREADS=1 $(BIN)/python scripts/bench/bench.py

# How many one-site mutants of each detector and of the modem's tops the default verify catches, in build/mutants.
mutants: .venv/has-product
	OPENBLAS_NUM_THREADS=1 $(BIN)/python scripts/mutants/mutants.py

# Every pass and a soak on 60 seeded designs from the whole legal space. Failures are kept in build/sweep.
sweep: .venv/has-product
	OPENBLAS_NUM_THREADS=1 $(BIN)/python scripts/sweep/sweep.py

# Fits the area estimate to Yosys, and prints its errors on other designs.
estimate: .venv/has-synth
	$(BIN)/python scripts/estimate/fit.py

test: .venv/has-dev .venv/has-synth
	$(PYTEST)

# The slow tests that CI runs after `make test`, among them those behind the README's claims.
test-claims: .venv/has-dev .venv/has-synth
	$(PYTEST) -m "full and ci"

test-full: .venv/has-dev .venv/has-synth
	$(PYTEST) -m ""

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lock: $(BIN)/uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-annotate \
		--custom-compile-command "make lock" --output-file $(LOCK) pyproject.toml

clean:
	rm -rf build dist .hypothesis .*_cache

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=...")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint $(LOCK) uv

.venv/has-product: pyproject.toml $(LOCK) | $(BIN)/uv
	$(INSTALL) --editable .
	@touch $@

.venv/has-dev .venv/has-synth: .venv/has-%: pyproject.toml $(LOCK) | $(BIN)/uv
	$(INSTALL) --editable ".[$*]"
	@touch $@
