PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint bench notebooks

demo: $(VENV)/.installed
	$(BIN)/haztools report peak_over_threshold -o build/peak_over_threshold.html
	@echo
	@echo "Read the report:   build/peak_over_threshold.html"
	@echo "Open the app:      $(BIN)/haztools app    (then http://127.0.0.1:5006/)"
	@echo "Open JupyterLab:   $(BIN)/jupyter lab notebooks"

test: $(VENV)/.installed-test
	$(BIN)/python -m pytest

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.installed-test
	$(BIN)/python benchmarks/speed.py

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
