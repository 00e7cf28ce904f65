PYTHON ?= python3
BIN := .venv/bin
# Libraries are installed without bytecode, so each process would compile them again.
unexport PYTHONDONTWRITEBYTECODE
BUILD_INPUTS := pyproject.toml setup.py package.xml CMakeLists.txt \
	$(wildcard cmake/* scripts/* msg/* srv/*)

TIMED := (ros or realtime or browser) and not install

.PHONY: demo test test-lerobot test-oldest test-timed test-untimed lint faults bench docs install clean

demo: install
	$(BIN)/emg-ros demo

# Two lanes. Tests that keep real time mostly wait, and the others yield the processor to them.
test: .venv/dev-installed
	@$(MAKE) --no-print-directory --jobs=2 --output-sync --keep-going test-timed test-untimed

test-timed: .venv/dev-installed
	$(BIN)/pytest -m "$(TIMED)"

test-untimed: lint
	nice -n 19 $(BIN)/pytest -m "not ($(TIMED))"

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	nice -n 19 $(BIN)/mypy

# Humble's Python, with the oldest libraries that are supported, and no ROS.
OLDEST_PYTHON ?= python3.10
test-oldest:
	test -x .venv-oldest/bin/python || $(OLDEST_PYTHON) -m venv .venv-oldest
	.venv-oldest/bin/pip install --quiet --no-compile --requirement test/oldest-requirements.txt
	PYTHONPATH=$(CURDIR) .venv-oldest/bin/pytest -m "not (ros or browser or install)"

# LeRobot needs Python 3.12 and PyTorch, so it gets an environment of its own.
LEROBOT_PYTHON ?= python3.12
LEROBOT_VENV ?= .venv-lerobot
PLUGIN := plugins/lerobot_teleoperator_emg
test-lerobot:
	test -x $(LEROBOT_VENV)/bin/python || $(LEROBOT_PYTHON) -m venv $(LEROBOT_VENV)
	$(LEROBOT_VENV)/bin/pip install --quiet --no-compile . ./$(PLUGIN) \
		'lerobot[dataset,hardware,feetech]==0.7.1' pytest pytest-timeout
	$(LEROBOT_VENV)/bin/pytest $(PLUGIN)

faults: .venv/dev-installed
	PYTHONPATH=test $(BIN)/python -m faults --mutants
	PYTHONPATH=test $(BIN)/python -m faults --simulated 10000
	PYTHONPATH=test $(BIN)/python -m faults

bench: .venv/dev-installed .venv-libemg/installed
	$(BIN)/python benchmarks/speed.py .venv-libemg/bin/python
	EMG_ROS_COMPILED=1 $(BIN)/python benchmarks/speed.py .venv-libemg/bin/python decision
	$(BIN)/python benchmarks/latency.py
	EMG_ROS_COMPILED=1 $(BIN)/python benchmarks/latency.py
	$(BIN)/python benchmarks/latency.py load
	$(BIN)/python benchmarks/endurance.py
	$(BIN)/python benchmarks/trees.py
	$(BIN)/python benchmarks/recipes.py steps
	$(BIN)/python benchmarks/console.py
	$(BIN)/python benchmarks/analyses.py speed

docs: .venv/dev-installed
	$(BIN)/python docs/make_reference.py
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

install: .venv/installed

clean:
	rm -rf .venv .venv-libemg .venv-lerobot .venv-oldest build install log site *.egg-info emg_ros/msg emg_ros/srv emg_ros/*.so

$(BIN)/python:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet 'tomli; python_version < "3.11"'

# The build tools stay in the environment, so that colcon can use it as its ROS installation.
.venv/installed: $(BUILD_INPUTS) | $(BIN)/python
	@echo "Installing ROS 2 and emg_ros into .venv. This takes about two minutes."
	@$(call requirements,["build-system"]["requires"])
	$(BIN)/pip install --quiet --no-compile --no-build-isolation --editable .
	@touch $@

.venv/dev-installed: .venv/installed
	@$(call requirements,["project"]["optional-dependencies"]["dev"])
	@# So that `python -m faults` needs no PYTHONPATH.
	@echo "$(CURDIR)/test" > "$$($(BIN)/python -c 'import site; print(*site.getsitepackages()[:1])')/faults.pth"
	@touch $@

# LibEMG needs NumPy 1, so it gets an environment of its own.
.venv-libemg/installed:
	$(PYTHON) -m venv .venv-libemg
	.venv-libemg/bin/pip install --quiet libemg==2.0.3
	@touch $@

# Install one list of requirements from pyproject.toml.
requirements = $(BIN)/python -c 'import sys; \
	toml = __import__("tomli" if sys.version_info < (3, 11) else "tomllib"); \
	print(*toml.load(open("pyproject.toml", "rb"))$(1), sep="\n")' > .venv/requirements.txt \
	&& $(BIN)/pip install --quiet --no-compile --requirement .venv/requirements.txt
