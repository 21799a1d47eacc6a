PYTHON ?= python3
VENV ?= .venv
PORT ?= 8000
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PRESETS := $(sort $(patsubst fixtures/%/policy.yaml,%,$(wildcard fixtures/*/policy.yaml)))

ifneq ($(and $(PRESET),$(filter demo,$(or $(MAKECMDGOALS),demo))),)
ifneq ($(words $(PRESET)) $(filter $(PRESET),$(PRESETS)),1 $(PRESET))
$(error There is no demo named "$(PRESET)". PRESET is one of: $(PRESETS))
endif
export DEMO_PRESET := $(PRESET)
endif

.PHONY: demo test lint bench docs constraints

demo: $(VENV)/.installed-demo
	$(BIN)/python manage.py migrate --verbosity 0
	$(BIN)/python manage.py demo
	$(BIN)/python manage.py runserver --noreload 127.0.0.1:$(PORT)

# The quick tests. ARGS="-m ''" runs them all. Where bytecode is switched off, each worker would compile every module.
test: $(VENV)/.installed-dev
	PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest -n auto -m "not slow and not browser" $(ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python manage.py makemigrations --check --dry-run

docs: $(VENV)/.installed-docs
	PATH="$(abspath $(BIN)):$$PATH" NO_MKDOCS_2_WARNING=1 mkdocs build --strict $(ARGS)

bench: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

# Pins the newest versions that pyproject.toml allows, once for every Python and platform.
# UPGRADE= keeps the present pins and only follows an edit of pyproject.toml. UPGRADE="-P django" moves one pin.
UPGRADE ?= --upgrade
PIN = $(BIN)/uv pip compile pyproject.toml $(UPGRADE) --quiet --universal --python-version 3.11 --fork-strategy fewest \
	--no-annotate --custom-compile-command "make constraints"
constraints: | $(BIN)/uv
	$(PIN) --all-extras --group ci --output-file constraints.txt
	$(PIN) --extra postgres --group applications --output-file .ci/constraints-applications.txt

# Without the pins, which may be what needs mending.
$(BIN)/uv: | $(BIN)/pip
	$(INSTALL) uv

# One stamp for each extra, so that the demo does not wait for the development tools.
$(VENV)/.installed-%: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --constraint constraints.txt --editable '.[$*]'
	@touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("This needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
