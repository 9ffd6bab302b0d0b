PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check

# The hand's state machine and its safety layer, and the tests that must cover every branch of them.
HAND := states machine carry key single pulses likeness _signs _steps keep_hold meanings _turns
HAND += _stall safety_layer _axis _battery ina219
HAND_TESTS := $(patsubst %,tests/host/hand/test_%.py,edges states keep_hold key grips safety stall supply)

.PHONY: demo test mutants lint

demo: .venv/.runs
	$(BIN)/myoduet demo $(ARGS)

# Some tests wait in real time, so three workers keep two cores busy.
test: lint .venv/.tflite
	$(BIN)/pytest -q -n 3 --dist loadfile $(HAND_TESTS:%=--ignore=%)
	$(BIN)/pytest -q -n 2 $(HAND_TESTS) --cov-branch --cov-fail-under=100 \
		$(HAND:%=--cov=myoduet.hand.%) --cov=myoduet.loop._power

# mutmut wants the package in src/, so it works on a copy. ARGS may name mutants, such as '*_axis*'.
mutants: .venv/.mutates
	rm -rf build/mutants && mkdir -p build/mutants
	cp -r host build/mutants/src && cp -r models tests pyproject.toml build/mutants
	cd build/mutants && $(abspath $(BIN))/mutmut run $(ARGS) && $(abspath $(BIN))/mutmut results

lint: .venv/.develops
	$(BIN)/ruff check .
	$(BIN)/ruff format --check --quiet .
	$(BIN)/mypy
	$(BIN)/mypy --config-file tools/firmware-mypy.ini

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "myoduet needs Python 3.11 or later; run make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.runs: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) -c constraints.txt -e '.[train]'
	@touch $@

# The stubs would hide CPython's own modules, so they stay out of site-packages.
.venv/.develops: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) -c constraints.txt -e '.[dev]'
	$(PIP) -c constraints.txt --upgrade --target .venv/micropython-stubs micropython-rp2-rpi-pico-stubs
	@touch $@ .venv/.runs

.venv/.mutates: .venv/.develops
	$(PIP) -c constraints.txt mutmut
	@touch $@

# tflite-runtime needs numpy 1, and has wheels for Linux up to Python 3.11 only.
.venv/.tflite: | $(BIN)/pip
	$(PIP) --upgrade --no-warn-conflicts --target .venv/tflite-runtime \
		"tflite-runtime==2.14.0; python_version < '3.12' and sys_platform == 'linux'" \
		"numpy==1.26.4; python_version < '3.12' and sys_platform == 'linux'"
	@touch $@
