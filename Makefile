PYTHON ?= python3
BIN := .venv/bin
# Compiled ahead, so that even the first command starts quickly.
INSTALL_FLAGS ?= --compile-bytecode
# Each file stays on one worker, which makes its fixtures and compiles its kernels once.
WORKERS := -n 2 --dist loadfile --no-loadscope-reorder

.PHONY: install run test test-quick old-client browser lint test-wheel bench results docs

install: .venv/.installed

.venv/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python $(INSTALL_FLAGS) --constraint constraints.txt --editable ".[dev]"
	touch $@

run: install
	$(BIN)/gtoc11 run $(if $(CATALOGUE),--catalogue "$(CATALOGUE)") $(if $(PRESET),--preset $(PRESET))

test: install browser old-client
	$(BIN)/pytest $(WORKERS) $(ARGS)

test-quick: install old-client
	$(BIN)/pytest $(WORKERS) -m "not slow" $(ARGS)

# DuckDB's long-term release and SQLAlchemy's driver, apart from the version that we use.
old-client: .venv/old-client/.installed

.venv/old-client/.installed: .venv/.installed tests/old-client.txt
	$(BIN)/uv pip install --quiet --python $(BIN)/python --target .venv/old-client --requirement tests/old-client.txt
	touch $@

browser:
	@command -v chromium >/dev/null \
		|| { [ "$$(id -u)" = 0 ] && apt-get update -qq && apt-get install -y -qq chromium >/dev/null; } \
		|| echo "The browser tests will be skipped. To run them: sudo apt-get install chromium"

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# SOURCE is wheel or git; PYTHON is the version to try.
test-wheel: install
	GTOC11_INSTALL_FROM=$(or $(SOURCE),wheel) GTOC11_INSTALL_PYTHON=$(PYTHON) $(BIN)/pytest tests/project/test_installation.py

bench: install
	$(BIN)/python -m benchmarks $(ARGS)

# ARGS names single measurements, such as quick or tours.
results: install
	$(BIN)/python -m benchmarks.results $(ARGS)

docs: install
	$(BIN)/python -m tools.figures docs
	$(BIN)/python -m tools.reference docs
