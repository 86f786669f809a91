# Each target sets up what it needs in .venv. All it asks for is Python 3.11+ and a C compiler.

PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --no-compile
COMPILED := setup.py $(shell find core -name '*.pyx' -o -name '*.pxd')
PACKAGED := $(COMPILED) pyproject.toml $(shell find galahad_plugin core *_backend -name '*.py')
SUITE ?= osqp_classes
LIBRARIES ?= $(patsubst libraries/%/check.py,%,$(wildcard libraries/*/check.py))

.PHONY: demo test lint benchmark libraries clean
.PRECIOUS: build/libraries/%/installed

demo: .venv/built
	$(BIN)/python examples/demo.py

test: .venv/built .venv/tools
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4

# mypy needs the packages where their import names say, so it runs over a tree of links.
lint: .venv/built .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(CURDIR)/$(BIN):$$PATH" cython-lint core
	rm -rf build/typed && mkdir -p build/typed/galahad_plugin
	ln -s "$(CURDIR)"/galahad_plugin/* "$(CURDIR)"/core "$(CURDIR)"/*_backend build/typed/galahad_plugin
	cd build/typed && ../../$(BIN)/mypy --config-file ../../pyproject.toml -p galahad_plugin

benchmark: .venv/built .venv/tools
	$(BIN)/python -m benchmarks $(SUITE)

# Each library has an environment of its own, because their pins conflict.
libraries: build/wheel/built
	@$(MAKE) --no-print-directory --keep-going $(LIBRARIES:%=check-%)

check-%: build/libraries/%/installed
	build/libraries/$*/bin/python libraries/$*/check.py

clean:
	rm -rf .venv build dist *.egg-info
	find core \( -name '*.so' -o -name '*.pyd' \) -delete

.venv/installed: pyproject.toml
	@echo "Installing NumPy, SciPy, CVXPY, Pyomo and Cython into .venv"
	@$(PYTHON) -m venv .venv
	@$(INSTALL) --upgrade pip
	@$(INSTALL) --group build
	@GALAHAD_COMPILE_LATER=1 $(INSTALL) --quiet --no-build-isolation --editable ".[cvxpy,pyomo]"
	@touch $@

.venv/built: $(COMPILED) | .venv/installed
	@echo "Translating the kernels to C, then compiling them: a few minutes at first, and later only what has changed."
	@$(BIN)/python setup.py --quiet build_ext --inplace
	@touch $@

.venv/tools: .venv/installed
	@echo "Installing the linters, test tools and rival solvers into .venv"
	@$(INSTALL) --group dev
	@touch $@

build/wheel/built: $(PACKAGED)
	$(PYTHON) -m venv --clear $(@D)
	$(@D)/bin/python -m pip wheel --quiet --no-deps --wheel-dir $(@D) .
	touch $@

# pip keeps an installed copy of the same version, however old, so that one goes first.
build/libraries/%/installed: libraries/%/requirements.txt build/wheel/built
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip uninstall --quiet --quiet --yes galahad-plugin
	$(@D)/bin/python -m pip install --quiet --requirement $< build/wheel/*.whl
	touch $@
