PYTHON ?= python3
CORES ?= 2
BIN = .venv/bin

.PHONY: demo test test-slow lint docs

demo: .venv/installed
	$(BIN)/arrayvar study leukaemia --out results --cores $(CORES)

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses $(CORES) --dist loadgroup

test-slow: .venv/installed-dev
	$(BIN)/pytest --numprocesses $(CORES) --dist loadgroup -m slow

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/snakemake --lint

docs: .venv/installed
	$(BIN)/python -m arrayvar.config.manual > docs/configuration.md

.venv/installed: pyproject.toml envs/requirements.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint envs/requirements.txt --editable .
	$(BIN)/python -m compileall -q src
	touch $@

.venv/installed-dev: .venv/installed envs/requirements-dev.txt
	$(BIN)/pip install --quiet --constraint envs/requirements.txt --requirement envs/requirements-dev.txt
	touch $@
