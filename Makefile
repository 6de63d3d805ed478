PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs images bench wheel-check

demo: .venv/.base
	$(BIN)/radarflood demo

test: .venv/.test
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.test
	$(BIN)/python docs/generate.py

images: .venv/.base
	$(BIN)/python docs/draw_images.py

bench: .venv/.bench
	$(BIN)/python -m benchmarks $(TOPICS)

# Both ways of installing, each in a new environment outside the checkout.
wheel-check: .venv/.test
	$(BIN)/python .ci/check_install.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
