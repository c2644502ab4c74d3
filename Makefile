PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo docs test test-docs test-installs test-openquake lint bench notebooks

demo: $(VENV)/.installed
	$(BIN)/haztools report peak_over_threshold -o build/peak_over_threshold.html
	@echo
	@echo "Read the report:   build/peak_over_threshold.html"
	@echo "Open the app:      $(BIN)/haztools app    (then http://127.0.0.1:5006/)"
	@echo "Open JupyterLab:   $(BIN)/jupyter lab notebooks"

test: $(VENV)/.installed-test
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses 2 --dist loadfile

# The manual as a site: open build/docs/index.html.
docs: $(VENV)/.installed-docs
	$(BIN)/python -m scripts.build_manual

test-docs: docs $(VENV)/.installed-test
	$(BIN)/python -m pytest tests/built_manual

test-installs: $(VENV)/.installed-test
	$(BIN)/python -m pytest --numprocesses 2 -m installs tests/test_installation.py

# Against OpenQuake, in an environment of its own. CI runs `make test-openquake ONLY=quick`.
test-openquake: $(VENV)-openquake/.installed
	OMP_NUM_THREADS=1 $(VENV)-openquake/bin/python -m pytest --numprocesses 2 -m "$(ONLY)" tests/openquake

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

$(VENV)-openquake/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install uv
	$(BIN)/uv venv --seed --allow-existing --python $(BIN)/python $(VENV)-openquake
	$(BIN)/uv pip install --python $(VENV)-openquake --editable . hypothesis nbval pytest pytest-xdist
	$(VENV)-openquake/bin/python -m haztools install-openquake
	@touch $@

$(VENV)-bench/.installed: pyproject.toml benchmarks/peers.txt | $(BIN)/python
	$(BIN)/python -m pip install uv
	$(BIN)/uv venv --allow-existing --python $(BIN)/python $(VENV)-bench
	$(BIN)/uv pip install --python $(VENV)-bench --compile-bytecode --editable ".[test]" \
		--requirements benchmarks/peers.txt --overrides haztools/data/openquake-overrides.txt
	@touch $@
