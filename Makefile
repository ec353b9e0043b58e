# Every target builds .venv first, from the versions in requirements.lock. Only Python 3.11+ is needed.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
export PATH := $(abspath $(BIN)):$(PATH)
EXTRAS_run := cluster
EXTRAS_dev := cluster,dev,site
EXTRAS_bench := cluster,bench
EXTRAS_site := site
EXTRAS_fem := cluster,dev,fem

.PHONY: run test fem lint bench docs site slurm nodes oldest python313 lock

run: $(VENV)/.with-run
	@$(BIN)/snakemake $(ARGS)

test: $(VENV)/.with-dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile $(ARGS)

# The two examples. They need Debian's calculix-ccx, libblas3 and liblapack3.
fem: $(VENV)/.with-fem
	RELCORE_TEST_FEM=1 $(BIN)/pytest --numprocesses 2 tests/analysis/simulations/test_finite_elements.py $(ARGS)

lint: $(VENV)/.with-dev
	$(BIN)/ruff check relcore tests benchmarks docs/site
	$(BIN)/ruff format --check relcore tests benchmarks docs/site
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

bench: $(VENV)/.with-bench
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.pipeline $(ARGS)

docs: run
	$(BIN)/python -m relcore.reference.manual reference config/studies docs/reference.md
	$(BIN)/python -m relcore.reference.manual validation results docs/validation.md
	cp results/girder/figures/calibration.png docs/girder.png

site: $(VENV)/.with-site
	$(BIN)/mkdocs build
	@echo 'The manual is build/site/index.html'

# Starts a one-node Slurm on this machine, as root: see docs/clusters.md.
slurm: $(VENV)/.with-dev
	tests/pipeline/one_node_slurm.sh $(BIN)/pytest tests/pipeline/test_slurm.py $(ARGS)

# Hides the run's files from its workers in mount namespaces, as root.
nodes: $(VENV)/.with-dev
	RELCORE_TEST_NODES=1 $(BIN)/pytest tests/pipeline/test_nodes.py $(ARGS)

# The tests with the oldest release of each dependency that pyproject.toml allows.
oldest: $(BIN)/uv
	$(BIN)/uv venv --quiet --allow-existing --python $(BIN)/python build/oldest
	$(BIN)/uv pip compile pyproject.toml --quiet --extra cluster --resolution lowest-direct --python build/oldest \
		--no-header --no-annotate >build/oldest/pins.txt
	$(BIN)/uv pip install --quiet --python build/oldest --constraint build/oldest/pins.txt --editable '.[cluster,dev]'
	build/oldest/bin/pytest $(ARGS)

python313:
	$(MAKE) test PYTHON=python3.13 VENV=build/python313

# Keeps the pins that still fit pyproject.toml. ARGS=--upgrade moves them all.
lock: $(BIN)/uv
	$(BIN)/uv pip compile pyproject.toml --quiet --all-extras --universal --python-version 3.11 \
		--fork-strategy fewest --no-header --no-annotate --output-file requirements.lock $(ARGS)

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "relcore needs Python 3.11 or later: make PYTHON=...")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint requirements.lock uv

# uv does not read pip's settings, so pip takes over where only it knows the package index.
$(VENV)/.with-%: requirements.lock pyproject.toml | $(BIN)/uv
	@echo 'Installing the pinned packages into $(VENV)'
	@$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --constraint requirements.lock --editable '.[$(EXTRAS_$*)]' \
		|| $(BIN)/python -m pip install --quiet --constraint requirements.lock --editable '.[$(EXTRAS_$*)]'
	@$(BIN)/python -m compileall -q relcore
	@touch $@
