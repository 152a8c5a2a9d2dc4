PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
DEMO := build/demo
LOWEST := build/lowest

.PHONY: demo test lint lowest bench clean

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

# Besides the main job, the tests of PostgreSQL, of local and Dask workers, and of the kernel cache.
lowest:
	.ci/system-packages
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) .ci/lowest_versions.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install --quiet --constraint $(LOWEST)/constraints.txt --editable '.[postgres,dask]' pytest
	$(LOWEST)/bin/python -m pytest -q tests/main_job.py tests/store/test_addresses.py tests/search/test_cluster.py tests/_jit/test_cache.py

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
