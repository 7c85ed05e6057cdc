PYTHON ?= python3
VENV ?= .venv
JOBS ?= 2
BIN = $(VENV)/bin

.PHONY: demo test combinations lint maps bench

demo: $(VENV)/.product
	$(BIN)/hapsgis run data/basel.toml --out out/demo
	@echo "Open out/demo/map.html in a browser, or out/demo/project.qgz in QGIS."

test: $(VENV)/.test
	$(BIN)/pytest -n auto --dist loadfile

# Every pair of options through every command. HAPSGIS_SEED draws other cases.
combinations: $(VENV)/.test
	$(BIN)/pytest tests/combinations -m combinations -n $(JOBS) --tb=short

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
