PYTHON ?= python3
BIN := .venv/bin
UV := $(BIN)/uv pip
INSTALL := $(UV) install --quiet --compile-bytecode --python $(BIN)/python

.PHONY: book lab test check bench seal reference lock

book: .venv/installed
	$(BIN)/compendium build

# In this environment alone, a click opens a chapter as a notebook, and a guide as a page.
LAB_SETTINGS := .venv/share/jupyter/lab/settings
VIEWERS := {"python": "Jupytext Notebook", "markdown": "Markdown Preview"}
lab: .venv/installed
	$(INSTALL) --constraint requirements.lock --group lab
	mkdir -p $(LAB_SETTINGS)
	echo '{"@jupyterlab/docmanager-extension:plugin": {"defaultViewers": $(VIEWERS)}}' \
		> $(LAB_SETTINGS)/overrides.json
	$(BIN)/jupyter lab --LabApp.default_url=/lab/tree/notebooks/00_method.py $(ARGS)

# The tests that build nothing.
check: .venv/installed
	$(BIN)/pytest --numprocesses 2 --dist worksteal --ignore tests/publish

test: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest --numprocesses 2 --dist worksteal

# These variables hold OpenBLAS to an older, slower kernel.
bench: .venv/installed
	$(INSTALL) --constraint requirements.lock --group bench
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(BIN)/python tests/benchmarks/run.py $(ONLY) \
		$(if $(DATA),--data "$(DATA)")

# Vouch that the chapters read nothing but the build's data, so that a build may reuse them.
seal: .venv/installed
	$(BIN)/python -m compendium_book.building.shipped

reference: seal book
	cd _build/results && cp run.json claims.csv table1*.csv figure[1-6].csv exact_totals.csv \
		hdphmm_counts.csv separation_weight.csv wasserstein.csv conflicts_agreement.csv \
		conditions.csv repeatability.csv findings.csv remarks.csv extremes.csv premises.csv \
		wasserstein_readings.csv units.csv totals_by_k.csv windows.csv shifts.csv two_samples.csv \
		../../data/reference/
	cp _build/results/method_overview.png book/_static/method.png
	$(BIN)/compendium sweep quality --over k 3..8 --over data urban,highway -p n_encounters 100
	cp swept/sweep.png book/_static/

lock: $(BIN)/uv
	$(UV) compile --quiet pyproject.toml --group dev --extra dask --universal \
		--python-version 3.11 --generate-hashes --no-header --output-file requirements.lock

$(BIN)/uv:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check "uv>=0.7"

.venv/installed: pyproject.toml requirements.lock | $(BIN)/uv
	$(INSTALL) --require-hashes --requirement requirements.lock
	$(INSTALL) --no-deps --no-build-isolation --editable .
	touch $@
