PYTHON ?= python3
BIN := .venv/bin
READY := .venv/installed
BUILD := $(BIN)/jupyter-book build . -W -n --keep-going
PYTEST := $(BIN)/pytest -n auto --dist worksteal

.PHONY: book test test-all notebook-check lint pdf lab bench reproduce record wheel-check reader-check clean

book: $(READY)
	$(BUILD)

test: $(READY)
	$(PYTEST) -m "not notebooks and not slow"

test-all: book
	$(PYTEST) -m "not notebooks"

notebook-check: $(READY)
	$(PYTEST) -m notebooks

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

pdf: $(READY)
	LATEXMKOPTS="-silent -halt-on-error" $(BUILD) --builder pdflatex
	test -s _build/latex/cspmdp.pdf

# Opens copies, and keeps any that are there already, so that a rebuild loses no edit.
lab: book
	mkdir -p _build/lab
	for notebook in _build/notebooks/*.ipynb; do \
		test -e "_build/lab/$${notebook##*/}" || cp "$$notebook" _build/lab; \
	done
	$(BIN)/jupyter-lab --notebook-dir=_build/lab $(LAB_OPTIONS)

bench: $(READY)
	$(BIN)/python tests/benchmarks/run.py

reproduce: $(READY)
	$(BIN)/python -m cspmdp.results chapters/record.json

record: $(READY)
	$(BIN)/python -m cspmdp.results --write chapters/record.json
	$(BIN)/python -c "import cspmdp; cspmdp.plots.use_style(); \
		cspmdp.results.figure('two-processes').figure.savefig('chapters/two-processes.png')"

# Both start from the built site, in new environments.
wheel-check: book
	bash .ci/check-wheel

reader-check: book
	$(BIN)/python .ci/check_reader.py _build/html

clean:
	rm -rf _build/html _build/latex _build/.doctrees _build/jupyter_execute _build/notebooks

# The range is that of requires-python in pyproject.toml.
$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 11) <= sys.version_info[:2] <= (3, 14) else \
		"cspmdp needs Python 3.11 to 3.14, and this is %d.%d. Name another, as in: make PYTHON=python3.13" \
		% sys.version_info[:2])'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation -e .
	touch $@
