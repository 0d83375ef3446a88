# `make book` and `make test` each set up .venv first. book/running.md has the plain commands.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: book browse test lint notebooks models bench clean

book: $(READY)
	$(BIN)/jupyter-book build . --warningiserror --keep-going

# Needs Chromium, and a book that has been built.
browse: $(READY)
	$(BIN)/pytest tests/browser $(PYTEST_ARGS)

# The tests themselves never download, so the tables are fetched first.
# A notebook's cells share a kernel, so each file stays in one process.
test: lint
	$(BIN)/fwlib fetch || echo "Going on without the field tables."
	$(BIN)/pytest --numprocesses 2 --dist loadfile $(PYTEST_ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

notebooks: $(READY)
	$(BIN)/python book/_tools/chapters.py $(CHAPTERS)

models: $(READY)
	$(BIN)/python data/models/regenerate.py

bench: $(READY)
	$(BIN)/python tests/benchmarks/single_run.py
	$(BIN)/python tests/benchmarks/many_runs.py
	$(BIN)/python tests/benchmarks/large_webs.py
	$(BIN)/python tests/benchmarks/companions.py

clean:
	rm -rf _build .venv

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.txt
	touch $@
