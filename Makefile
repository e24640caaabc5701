PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: demo test lint bench pictures

demo: $(VENV)/.product  ## Check, size and run the two conveyors.
	$(BIN)/sysbus check networks/two-conveyors.yaml
	$(BIN)/sysbus load networks/two-conveyors.yaml
	$(BIN)/sysbus run networks/two-conveyors.yaml

test: $(VENV)/.test
	$(BIN)/python -m pytest -n auto

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.test  ## The figures of docs/performance.md.
	$(BIN)/python tests/bench/speed.py

pictures: $(VENV)/.product  ## The pictures of the README and the docs.
	mkdir -p docs/images
	$(BIN)/sysbus run networks/cable-break.yaml --watch mixer.241 --watch pump.241 --plot docs/images/cable-break.png
	$(BIN)/python -m tests.report.browser networks/three-inverters.yaml docs/images/report.png

$(VENV)/.product: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.test $(VENV)/.lint: $(VENV)/.%: $(VENV)/.product
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
