PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
DEV_INSTALLED := .venv/dev-installed

.PHONY: serve test lint docs bench conformance fuzz

serve: $(INSTALLED)  ## Serve data/*.db, building the demo first if there are none
	@ls data/*.db >/dev/null 2>&1 || $(BIN)/datasette tracebook demo data
	$(BIN)/datasette serve data/*.db $(ARGS)

# Tests start hundreds of processes. With PYTHONDONTWRITEBYTECODE, each would compile the source.
test: $(DEV_INSTALLED)  ## Run the tests
	$(BIN)/python -m compileall -q datasette_plugins
	$(BIN)/pytest -q -n auto --dist loadgroup $(ARGS)

lint: $(DEV_INSTALLED)  ## Check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

fuzz: $(DEV_INSTALLED)  ## Give every parser damaged input for two minutes
	$(BIN)/python -m fuzz $(ARGS)

docs: $(DEV_INSTALLED)  ## Write the command and query references
	$(BIN)/python -m scripts.references

conformance: $(DEV_INSTALLED)  ## Check our figures against real programs: make conformance ARGS=codex
	$(BIN)/python -m conformance $(ARGS)

# chdb depends on pandas, so the warehouse's benchmark runs in the environment of the tests.
WITH_CHDB := $(filter warehouse,$(NAME))
BENCH := $(if $(WITH_CHDB),$(BIN),.venv-bench/bin)

bench: $(if $(WITH_CHDB),$(DEV_INSTALLED),.venv-bench/installed)  ## Run one: make bench NAME=startup
	$(BENCH)/python -m compileall -q datasette_plugins
	$(BENCH)/python -m benchmarks.$(NAME) $(ARGS)

# Measured as users install it: sqlite-utils imports pandas, a test dependency, wherever it can.
.venv-bench/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install -q -c constraints.txt -e '.[benchmarks]'
	@touch $@

$(BIN)/pip:
	$(PYTHON) -m venv .venv

$(INSTALLED): pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install -q -c constraints.txt -e .
	@touch $@

$(DEV_INSTALLED): pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install -q -c constraints.txt -e '.[dev]'
	@touch $@ $(INSTALLED)
