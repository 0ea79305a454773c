PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench gallery paper

demo: .venv/installed
	$(BIN)/cfgen manufacture "(1+t**2)*sin(x)"

test: .venv/installed
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadgroup

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/lint-imports

paper: .venv/installed
	$(BIN)/python paper/reproduce.py build/paper

gallery: .venv/installed
	PYTHONPATH=examples $(BIN)/python gallery/run.py

bench: .venv/installed
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/derivation.py
	$(BIN)/python benchmarks/operators.py
	$(BIN)/python benchmarks/kernels.py
	$(BIN)/python benchmarks/spectral.py
	$(BIN)/python benchmarks/hard_cases.py
	$(BIN)/python benchmarks/suites.py

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
