PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

PYTEST := $(BIN)/python -m pytest
PINS := --constraint constraints.txt

.PHONY: demo quick test lint lowest bench mutate picture constraints

demo: .venv/.run
	@$(BIN)/srgm demo

# The statistics, the readers, the decision, the findings and the gate. None of these needs Prefect.
quick: .venv/.dev
	$(PYTEST) --numprocesses 2 tests/models tests/test_docs.py \
		$(addprefix --ignore=tests/tasks/ingest/,test_redmine_locales.py test_damage.py test_large_files.py) \
		$(addprefix tests/tasks/,ingest series settings results assess/decision criteria project history intake)

# Three workers keep two cores busy while one waits for a server or a schedule.
test: .venv/.dev
	@$(BIN)/python -m compileall -q srgm_models srgm_report cli flows tasks
	$(PYTEST) --numprocesses 3 --dist loadfile --no-loadscope-reorder

# mypy and import-linter find packages by folder name, so they get links laid out as they are installed.
lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@rm -rf build/typecheck && mkdir -p build/typecheck/srgm_report
	@ln -s ../../srgm_models build/typecheck/
	@for part in cli flows tasks templates srgm_report/*.py; do ln -s ../../../$$part build/typecheck/srgm_report/; done
	cd build/typecheck && ../../$(BIN)/mypy --config-file ../../pyproject.toml -p srgm_report -p srgm_models
	cd build/typecheck && ../../$(BIN)/lint-imports --config ../../.importlinter.toml --no-cache

# The demo, on the lowest versions that pyproject.toml allows.
lowest: .venv/.dev
	rm -rf build/lowest && $(BIN)/uv venv --quiet --python $(BIN)/python build/lowest
	$(BIN)/uv pip install --quiet --python build/lowest --resolution lowest-direct .
	build/lowest/bin/srgm demo --out build/lowest/demo

bench: .venv/.run
	$(INSTALL) $(PINS) --editable '.[bench]'
	for name in fitting covariates calibration forecasts releases shipping field_reports components stops backlog seasons cadence \
		$(addprefix speed/,reading results pulling reporting commands serving projects); do \
		$(BIN)/python benchmarks/$$name.py || exit; done

# Mutation testing of what benchmarks/mutation/targets.toml lists. It is too slow for CI.
# For some of the mutants, in one process: make mutate MUTANTS='*.x_recommend__*' JOBS=1
mutate: .venv/.mutate
	set -f; $(BIN)/python benchmarks/mutation/run.py $(if $(JOBS),--jobs $(JOBS)) $(if $(SAMPLE),--sample $(SAMPLE)) $(strip $(MUTANTS))

picture: .venv/.run
	rm -rf build/picture
	$(BIN)/srgm demo --out build/picture
	pdftoppm -r 90 -png -singlefile build/picture/reports/*/report.pdf docs/page-one
	$(BIN)/python docs/draw_tutorial.py

constraints:
	rm -rf build/pins && $(PYTHON) -m venv build/pins
	build/pins/bin/python -m pip install --quiet '.[dev]'
	build/pins/bin/python -m pip list --format freeze --exclude srgm-report --exclude pip \
		--exclude setuptools > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit("srgm-report needs Python 3.11 or later." if sys.version_info < (3, 11) else 0)'
	@$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv, which takes a minute or two the first time"
	@$(INSTALL) $(PINS) --editable . > .venv/install.log 2>&1 || { cat .venv/install.log; exit 1; }
	@touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) $(PINS) --editable '.[dev]'
	@touch $@ .venv/.run

.venv/.mutate: .venv/.dev
	$(INSTALL) $(PINS) --editable '.[mutate]'
	@touch $@
