PYTHON ?= python3
CORES ?= 2
BIN = .venv/bin
# Once `make data` has filled this folder, the tests use it.
export ARRAYVAR_DATA ?= $(CURDIR)/data

.PHONY: demo test test-slow lint data docs site hooks

demo: .venv/installed
	$(BIN)/arrayvar study leukaemia --out results --cores $(CORES)

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses $(CORES) --dist loadgroup

test-slow: .venv/installed-dev
	$(BIN)/pytest --numprocesses $(CORES) --dist loadgroup -m "slow and not slurm"

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/snakemake --lint

data: .venv/installed
	$(BIN)/python tools/get_data.py "$$ARRAYVAR_DATA"

docs: .venv/installed
	$(BIN)/python -m arrayvar.config.manual > docs/configuration.md

site: .venv/installed-site
	$(BIN)/python tools/build_site.py site

hooks: .venv/installed-dev
	$(BIN)/pip install --quiet pre-commit
	$(BIN)/pre-commit install

.venv/installed: pyproject.toml envs/requirements.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint envs/requirements.txt --editable .
	$(BIN)/python -m compileall -q src
	touch $@

.venv/installed-%: .venv/installed envs/requirements-%.txt
	$(BIN)/pip install --quiet --constraint envs/requirements.txt --requirement envs/requirements-$*.txt
	touch $@
