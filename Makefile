PYTHON ?= python3
BIN := .venv/bin
COMMIT ?= HEAD

.PHONY: demo test lint docs bench gallery paper same-bytes

demo: .venv/installed-cfgen
	$(BIN)/cfgen manufacture "(1+t**2)*sin(x)"

test: .venv/installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadgroup

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# A warning, such as that of a broken link, is an error.
docs: .venv/installed-docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --doctree-dir build/doctrees docs build/docs
	@echo "Open build/docs/index.html"

paper: .venv/installed-cfgen
	$(BIN)/python paper/reproduce.py build/paper

gallery: .venv/installed-dev
	PYTHONPATH=examples $(BIN)/python gallery/run.py

bench: .venv/installed-dev
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/derivation.py
	$(BIN)/python benchmarks/operators.py
	$(BIN)/python benchmarks/kernels.py
	$(BIN)/python benchmarks/spectral.py
	$(BIN)/python benchmarks/hard_cases.py
	$(BIN)/python benchmarks/suites.py

same-bytes: .venv/installed-dev
	$(BIN)/python tests/same_bytes.py $(COMMIT)

.venv/installed-cfgen: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev .venv/installed-docs: .venv/installed-%: .venv/installed-cfgen
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
