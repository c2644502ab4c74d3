# CONTRIBUTING.md describes each target, and gives its commands for Windows.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

# uv installs in seconds what takes pip minutes. It is taken from the path, or else put into the
# environment. If it is missing or fails, pip does the work; `make demo UV=` uses pip alone.
UV ?= $(or $(shell command -v uv),$(BIN)/uv)
OWN_UV = $(filter $(BIN)/uv,$(UV))
# Python compiles each module when it first imports it, unless it may not keep the result.
COMPILE = $(if $(PYTHONDONTWRITEBYTECODE),--compile-bytecode)
UV_INSTALL = "$(UV)" pip install $(COMPILE) --python $(VENV)
install = $(if $(UV),$(UV_INSTALL) $(1) || )$(BIN)/python -m pip install $(1)

.PHONY: demo docs test test-docs test-installs test-openquake lint bench notebooks

demo: $(VENV)/.installed
	$(BIN)/haztools report peak_over_threshold -o build/peak_over_threshold.html
	@echo
	@echo "Read the report:   build/peak_over_threshold.html"
	@echo "Open the apps:     $(BIN)/haztools app    (then http://127.0.0.1:5006/)"
	@echo "Open the lessons:  $(BIN)/jupyter lab notebooks/introduction.ipynb"
	@echo "Use the library:   source $(BIN)/activate    (then python, or haztools --help)"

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

# Refresh the stored outputs that nbval compares with. `make notebooks ONLY=introduction` does one.
notebooks: $(VENV)/.installed
	$(BIN)/python -m scripts.refresh_notebooks $(ONLY)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "haztools needs Python 3.11 or later. Name one, as in: make demo PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV) || (rm -f $@; false)

$(BIN)/uv: | $(BIN)/python
	-$(BIN)/python -m pip install --quiet --disable-pip-version-check --only-binary :all: uv

$(VENV)/.installed: pyproject.toml | $(BIN)/python $(OWN_UV)
	$(call install,--editable .)
	@touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python $(OWN_UV)
	$(call install,--editable ".[$*]")
	@touch $@ $(VENV)/.installed

# Only uv can install OpenQuake without GDAL, so these two environments cannot do without it.
$(VENV)-openquake/.installed: pyproject.toml | $(BIN)/uv
	$(BIN)/uv venv --seed --allow-existing --python $(BIN)/python $(VENV)-openquake
	$(BIN)/uv pip install $(COMPILE) --python $(VENV)-openquake --editable . \
		hypothesis nbval pytest pytest-timeout pytest-xdist uv
	$(VENV)-openquake/bin/python -m haztools install-openquake
	@touch $@

$(VENV)-bench/.installed: pyproject.toml benchmarks/peers.txt | $(BIN)/uv
	$(BIN)/uv venv --allow-existing --python $(BIN)/python $(VENV)-bench
	$(BIN)/uv pip install --python $(VENV)-bench --compile-bytecode --editable ".[test]" \
		--requirements benchmarks/peers.txt --overrides benchmarks/peers.txt \
		--overrides haztools/data/openquake-overrides.txt
	@touch $@
