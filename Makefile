PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test test-installs lint bench notebooks

demo: $(VENV)/.installed
	$(BIN)/haztools report peak_over_threshold -o build/peak_over_threshold.html
	@echo
	@echo "Read the report:   build/peak_over_threshold.html"
	@echo "Open the app:      $(BIN)/haztools app    (then http://127.0.0.1:5006/)"
	@echo "Open JupyterLab:   $(BIN)/jupyter lab notebooks"

test: $(VENV)/.installed-test
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses 2 --dist loadfile

test-installs: $(VENV)/.installed-test
	$(BIN)/python -m pytest --numprocesses 2 -m installs tests/test_installation.py

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The peers get an environment of their own. `make bench ONLY=sliders` runs one module.
bench: $(VENV)-bench/.installed
	$(VENV)-bench/bin/python -m benchmarks $(ONLY)

# Refresh the stored outputs that nbval compares with.
notebooks: $(VENV)/.installed
	$(BIN)/jupyter nbconvert --execute --inplace --ExecutePreprocessor.timeout=300 \
		--ExecutePreprocessor.record_timing=False --ExecutePreprocessor.store_widget_state=False \
		--ExecutePreprocessor.skip_cells_with_tag=interactive notebooks/*.ipynb

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "haztools needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --editable .
	@touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --editable ".[$*]"
	@touch $@ $(VENV)/.installed

# OpenQuake asks for GDAL, which it does not need here. Only uv can override a requirement.
$(VENV)-bench/.installed: pyproject.toml benchmarks/peers.txt | $(BIN)/python
	$(BIN)/python -m pip install uv
	$(BIN)/uv venv --allow-existing --python $(BIN)/python $(VENV)-bench
	$(BIN)/uv pip install --python $(VENV)-bench --compile-bytecode --editable ".[test]" \
		--requirements benchmarks/peers.txt --overrides benchmarks/overrides.txt
	@touch $@
