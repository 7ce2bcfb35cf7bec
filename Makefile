PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test links lint lowest kernels discrepancies clean

demo: $(VENV)/installed
	mkdir -p build/demo
	$(BIN)/fitproof certify examples/iso-ts-28037/table-10.csv --predict 10.5+-0.4 \
		--out build/demo/certificate.json --report build/demo/report.html

test: links
	$(BIN)/python -m pytest -q -n auto

links: $(VENV)/installed
	$(BIN)/python .ci/link_sources.py

lint: $(VENV)/installed-dev
	$(BIN)/ruff check . .ci
	$(BIN)/ruff format --check . .ci
	$(BIN)/python .ci/check_layers.py
	$(BIN)/python .ci/check_types.py

lowest: $(VENV)/installed
	bash .ci/check_lowest.sh

kernels: $(VENV)/installed-dev
	$(BIN)/python -m fitproof.derive
	$(BIN)/ruff format derive/kernels

discrepancies: $(VENV)/installed
	$(BIN)/python -m fitproof.reference_values > docs/discrepancies.md

clean:
	rm -rf build $(VENV)

$(VENV)/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fitproof needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[test]"
	touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
