PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
DEMO := build/demo

.PHONY: demo test lint bench clean

demo: $(VENV)/.base
	mkdir -p $(DEMO)
	$(BIN)/optdesign run walker --db $(DEMO)/demo.db
	$(BIN)/optdesign run hughes-ring-front --db $(DEMO)/demo.db
	$(BIN)/optdesign front hughes-ring-front --db $(DEMO)/demo.db
	$(BIN)/optdesign report hughes-ring-front --db $(DEMO)/demo.db -o $(DEMO)/report.html

test: $(VENV)/.test
	.ci/system-packages
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist loadfile

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.test $(VENV)/.bench
	for part in j2_propagation force_accuracy alternatives evaluators studies shipped keeping search_quality reach scaling showing durability report; do \
	    $(BIN)/python -m benchmarks.$$part || exit; \
	done

clean:
	rm -rf $(VENV) build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.test $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --only-binary heyoka --editable '.[$*]'
	touch $@
