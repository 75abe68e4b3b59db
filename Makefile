PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo kernels test lint reference site benchmark clean

demo: .venv/installed
	$(BIN)/seaload demo seaload-demo

# Compiling the kernels first saves each test process from doing it.
kernels: .venv/installed-dev
	$(BIN)/python tests/support/compile_kernels.py

test: kernels
	$(BIN)/pytest -n 2 --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

reference: .venv/installed-dev
	for script in docs/*_reference.py; do $(BIN)/python $$script || exit; done

site: .venv/installed-dev
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs site

benchmark: .venv/installed-dev
	$(BIN)/python benchmarks/speed.py

# numba does not notice an edit to a function that a kernel in another file calls.
clean:
	find pipeline -name __pycache__ -prune -exec rm -r {} +

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit("seaload needs Python 3.11 or later: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed
