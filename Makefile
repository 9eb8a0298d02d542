PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
BENCHMARKS ?= radio learning month stability costs forecast histories fleet load memory \
	round_speed planner_speed plan_speed paper

.PHONY: demo test lint bench mesh mesh-check brokers lowest arm ns3 faults fuzz wheels

demo: $(VENV)/.has-base  ## ARGS="--duration 20s" passes flags on
	$(BIN)/rootward demo $(ARGS)

test: $(VENV)/.has-test
	$(BIN)/pytest -q -n 4 --dist worksteal $(ARGS)

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.has-test $(VENV)/.has-bench  ## ARGS=--quick for a first look
	set -e; for name in $(BENCHMARKS); do $(BIN)/python -m tests.bench.$$name $(ARGS); done

mesh: $(VENV)/.has-test  ## Needs root. ARGS=--quick for a first look
	$(BIN)/python -m tests.mesh.run $(ARGS)

mesh-check: $(VENV)/.has-test  ## The tests that need root. They mostly wait, so several run at once
	$(BIN)/pytest -q -n 3 --dist loadfile tests/mesh/check_*.py $(ARGS)

brokers: $(VENV)/.has-test  ## Needs rabbitmq-server and nats-server
	ROOTWARD_BROKERS=all $(BIN)/pytest -q tests/daemon/test_every_broker.py $(ARGS)

lowest: $(VENV)/.has-test  ## The main job, on the lowest versions that pyproject.toml allows
	$(BIN)/python -m tests.deploy.lowest $(ARGS)

arm: $(VENV)/.has-test  ## Needs Debian 12 and qemu-user-static; the mote needs root
	$(BIN)/pytest -q tests/arm/check_arm.py $(ARGS)

ns3: $(VENV)/.has-test  ## Needs g++ and libns3-dev
	$(BIN)/python -m tests.bench.ns3.run $(ARGS)

faults: $(VENV)/.has-test
	$(BIN)/python -m tests.bench.faults $(ARGS)

fuzz: $(VENV)/.has-test $(VENV)/.has-fuzz
	$(BIN)/python -m tests.fuzz.run $(ARGS)

wheels: $(VENV)/.has-test
	$(BIN)/python deploy/wheels.py $(ARGS)

$(VENV)/.has-base: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Rootward needs Python 3.11 or later; try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e .
	@touch $@

$(VENV)/.has-%: $(VENV)/.has-base
	$(BIN)/pip install -q -e '.[$*]'
	@touch $@
