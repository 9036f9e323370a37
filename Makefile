PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
ON := $(if $(NETWORK),--network "$(NETWORK)")
PYTEST := $(BIN)/python -m pytest --quiet --numprocesses auto --maxprocesses 4 --dist loadfile \
	--no-loadscope-reorder

.PHONY: demo test test-slow test-bounds lint docs bench

$(VENV)/.installed: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable '.[viz,dask,calibrate,dev]'
	touch $@

$(VENV)/.docs-installed: $(VENV)/.installed
	$(BIN)/pip install --quiet --editable '.[docs]'
	touch $@

.venv-peers/.installed: benchmarks/peers/requirements.txt
	test -x .venv-peers/bin/pip || $(PYTHON) -m venv .venv-peers
	-.venv-peers/bin/pip install --quiet --requirement $< && touch $@

demo: $(VENV)/.installed
	$(BIN)/mesa-contagion run sir $(or $(ON),--network 'collaboration(23000)') \
		--p 0.05 --duration 13 --runs 1000 --rng 1 --out out/demo --overwrite

test: $(VENV)/.installed
	$(PYTEST) -m 'not slow'

test-slow: $(VENV)/.installed
	$(PYTEST) -m slow

test-bounds: $(VENV)/.installed
	NUMBA_BOUNDSCHECK=1 $(PYTEST) tests/kernels

lint: $(VENV)/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.docs-installed
	$(BIN)/python -m docs.site.build $(if $(QUICK),--quick)

bench: $(VENV)/.installed .venv-peers/.installed
	$(BIN)/python -m benchmarks.against_peers $(ON)
	$(BIN)/python -m benchmarks.options $(ON) $(if $(SCHOOL),--school "$(SCHOOL)") \
		$(if $(BEFORE),--before "$(BEFORE)")
	$(BIN)/python -m benchmarks.options $(ON) --sis --only single
	$(BIN)/python -m benchmarks.against_agents $(ON)
	$(BIN)/python -m benchmarks.host_models
	$(BIN)/python -m benchmarks.kernels $(ON)
	$(BIN)/python -m benchmarks.rules $(ON)
	$(BIN)/python -m benchmarks.scale
	$(BIN)/python -m benchmarks.waiting
	$(BIN)/python -m benchmarks.browser $(ON)
