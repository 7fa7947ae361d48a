# The first Python on the PATH that is 3.11 or later.
PYTHON ?= $(shell for name in python3 python python3.14 python3.13 python3.12 python3.11; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$name && break; done)
BIN := .venv/bin

.PHONY: demo test test-slow lint lowest pins

demo: .venv/installed
	$(BIN)/surgewatch demo --out out/demo

test: .venv/installed-dev
	$(BIN)/pytest -n 2 -m "not slow"

test-slow: .venv/installed-dev
	$(BIN)/pytest -n 2 -m slow

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The quick tests, with the lowest version that pyproject.toml allows of each direct dependency.
lowest: .venv/installed-dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/lowest
	$(BIN)/uv pip compile --quiet --resolution lowest-direct --no-deps pyproject.toml -o build/lowest/pins.txt
	$(BIN)/uv pip install --quiet --compile-bytecode --python build/lowest -c build/lowest/pins.txt -e ".[dev]"
	build/lowest/bin/pytest -n 2 -m "not slow"

pins: .venv/installed-dev
	$(BIN)/uv pip compile --quiet --upgrade --universal --python-version 3.11 --extra dev --no-header --no-annotate pyproject.toml -o constraints.txt

$(BIN)/uv:
	@test -n "$(PYTHON)" || { echo "surgewatch needs Python 3.11 or later. Install one, or set PYTHON to its path."; exit 1; }
	@echo "Installing into .venv: a minute or two, once."
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -c constraints.txt uv

# uv is quicker; pip follows a site's own pip settings. Prefect starts several times slower without bytecode.
install = $(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python -c constraints.txt -e $(1) \
	|| $(BIN)/pip install --quiet -c constraints.txt -e $(1)

.venv/installed: pyproject.toml constraints.txt | $(BIN)/uv
	$(call install,.)
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/uv
	$(call install,".[dev]")
	touch $@ .venv/installed
