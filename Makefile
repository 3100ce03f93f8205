PYTHON ?= python3
BIN := .venv/bin
FOLDERS := data_contracts models sql ingest assess briefs flows cli simulate

.PHONY: install demo test lint typecheck docs

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Kakap needs Python 3.11 or later; try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	@echo "Installing into .venv; the first time takes a few minutes."
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev]"
	@touch $@

demo: install
	$(BIN)/kakap demo

test: install
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy must see the folders as they are installed, inside a kakap package.
typecheck: install
	@mkdir -p .typecheck/kakap
	@for folder in $(FOLDERS); do ln -sfn ../../$$folder .typecheck/kakap/$$folder; done
	cd .typecheck && ../$(BIN)/mypy --strict --config-file ../pyproject.toml

docs: install
	$(BIN)/python docs/generate.py
