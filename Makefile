PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint maps bench

demo: $(VENV)/.product
	$(BIN)/hapsgis run data/basel.toml --out out/demo
	@echo "Open out/demo/map.html in a browser, or out/demo/project.qgz in QGIS."

test: $(VENV)/.test
	$(BIN)/pytest -n auto --dist loadfile

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

maps: $(VENV)/.test
	$(BIN)/python scripts/build_gallery.py

bench: $(VENV)/.bench
	$(BIN)/python benchmarks

$(VENV)/.product: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

# Each of these stands for one of the package's extras.
$(VENV)/.test $(VENV)/.lint $(VENV)/.bench: $(VENV)/.%: $(VENV)/.product
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
