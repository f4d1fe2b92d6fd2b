# Pass options with ARGS, for example: make report ARGS="lee-carter --to docx"
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

ifeq ($(wildcard data),)
ifneq ($(wildcard ../shared/data),)
export MORTALITY_DATA ?= ../shared/data
endif
endif

.PHONY: report test check data submit bench lint clean

report: $(READY)
	$(BIN)/mortality-report build $(ARGS)

check submit: $(READY)
	$(BIN)/mortality-report $@ $(ARGS)

data: $(READY)
	$(BIN)/mortality-report download --out data/course $(ARGS)

test: $(READY)
	$(BIN)/pytest -q --tb=short -n auto --maxprocesses 4 $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# pystmomo is GPL and only a yardstick, so it lives in an environment of its own.
bench: $(READY)
	-$(PYTHON) -m venv .venv-bench && .venv-bench/bin/pip install -q pystmomo==0.1.1
	$(BIN)/python -m bench .venv-bench/bin/python

clean:
	rm -rf build dist

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -r requirements.txt
	$(BIN)/pip install -q --no-deps --no-build-isolation -e .
	touch $@
