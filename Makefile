# Pass options with ARGS, for example: make report ARGS="lee-carter --to docx"
PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest -q --tb=short -n auto --maxprocesses 4 --dist worksteal
# uv compiles nothing ahead, so Python must be free to keep what it compiles.
unexport PYTHONDONTWRITEBYTECODE

ifeq ($(wildcard data),)
ifneq ($(wildcard ../shared/data),)
export MORTALITY_DATA ?= ../shared/data
endif
endif

.PHONY: report test test-slow test-quarto test-windows check data submit preview bench lint clean

report: .venv/.base
	$(BIN)/mortality-report build $(ARGS)

check submit preview: .venv/.base
	$(BIN)/mortality-report $@ $(ARGS)

data: .venv/.base
	$(BIN)/mortality-report download --out data/course $(ARGS)

test: .venv/.test
	$(PYTEST) -m "not (slow or quarto or windows)" $(ARGS)

test-slow: .venv/.test
	$(PYTEST) -m "slow and not (quarto or windows)" $(ARGS)

test-quarto: .venv/.test
	$(PYTEST) -m "printing or quarto" --engine quarto $(ARGS)

# .ci/windows makes the installation that these need, and then calls this target.
test-windows: .venv/.test
	$(PYTEST) -m windows $(ARGS)

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The peers are only yardsticks, and pystmomo is GPL, so they have an environment apart.
bench: .venv/.base
	-$(PYTHON) -m venv .venv-bench && .venv-bench/bin/pip install -q pystmomo==0.1.1 nbconvert==7.18.0 otter-grader==7.0.0 ipykernel
	$(BIN)/python -m bench .venv-bench/bin/python $(ARGS)

clean:
	rm -rf build dist

# Each target installs only what it needs.
.venv/.base .venv/.test .venv/.lint .venv/.dev: .venv/.%: requirements.txt pyproject.toml
	$(PYTHON) tools/install.py $(filter-out base,$*)
	@touch $@
