PYTHON ?= python3
BIN := .venv/bin
# Dagster and FLORIS ask for different versions of coloredlogs. Only uv can override that; see docs/install.md.
UV_INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode \
	--constraint pins/constraints.txt --override pins/overrides.txt
pinned = $(shell grep '^$(1)==' pins/constraints.txt)
scripts = $(basename $(notdir $(sort $(wildcard benchmarks/$(1)_*.py))))

.PHONY: install demo ui test lint check-install benchmark reproduce docs

install: .venv/installed

.venv/installed: pyproject.toml pins/constraints.txt pins/overrides.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "windhouse needs Python 3.11 or later.")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint pins/constraints.txt $(call pinned,uv) $(call pinned,torch)
	$(UV_INSTALL) --editable .
	$(BIN)/python -m compileall -q windhouse dagster_project assets resources sql models
	@touch $@

.venv/installed-%: .venv/installed
	$(UV_INSTALL) --editable '.[$*]'
	@touch $@

demo/windhouse.toml: | install
	$(BIN)/windhouse init demo --demo

demo: install demo/windhouse.toml
	$(BIN)/windhouse run -w demo

ui: install demo/windhouse.toml
	$(BIN)/windhouse ui -w demo

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# Kept in their order, the slow files of tests start first, and both workers finish together.
test: lint
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

check-install: install
	tools/check_install.sh

# One after another even with -j, since each needs an idle machine.
benchmark: .venv/installed-dev
	set -e; for script in $(call scripts,speed); do $(BIN)/python -m benchmarks.$$script; done

reproduce: $(call scripts,reproduce)

reproduce_%: .venv/installed-dev
	$(BIN)/python -m benchmarks.$@

docs: install
	$(BIN)/python -m tools.write_reference
