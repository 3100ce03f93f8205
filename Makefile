PYTHON ?= python3
BIN := .venv/bin
PACKAGES := --quiet --constraint constraints.txt --editable ".[dev]"
FOLDERS := data_contracts runtime models sql ingest assess plots export briefs simulate flows cli
# The tests open the warehouse with this too, as an analyst's older client would.
OLD_DUCKDB := --quiet --target .venv/duckdb-1 --only-binary :all: \
	"duckdb==1.1.3; python_version < '3.14'" "duckdb==1.4.4; python_version >= '3.14'"

.PHONY: install demo test lint typecheck docs

install: .venv/installed

# uv is several times faster, but does not read pip's settings, such as a mirror.
.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Kakap needs Python 3.11 or later; try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	@echo "Installing into .venv; the first time takes a minute or two."
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --python .venv --compile-bytecode $(PACKAGES) || $(BIN)/python -m pip install $(PACKAGES)
	@touch $@

demo: install
	$(BIN)/kakap demo

# Where it cannot be had, as on a Python newer than its wheels, its test is skipped.
.venv/duckdb-1/duckdb: | .venv/installed
	-$(BIN)/uv pip install --python .venv $(OLD_DUCKDB) || $(BIN)/python -m pip install $(OLD_DUCKDB)

# Three workers keep two cores busy while one waits for Prefect's server. Threads would only fight them.
test: install .venv/duckdb-1/duckdb
	OPENBLAS_NUM_THREADS=1 POLARS_MAX_THREADS=1 $(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy must see the folders as they are installed, inside a kakap package.
typecheck: install
	@rm -rf .typecheck/kakap && mkdir -p .typecheck/kakap
	@for path in $(FOLDERS) api/*.py; do ln -s ../../$$path .typecheck/kakap/; done
	cd .typecheck && ../$(BIN)/mypy --strict --config-file ../pyproject.toml

docs: install
	$(BIN)/python docs/generate.py
