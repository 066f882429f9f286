PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
CHAPTERS ?= $(wildcard book/*.ipynb)

# The locked NumPy has wheels for no others.
PYTHONS := 3.11 3.12 3.13 3.14

# Notebook kernels start `python` from the path.
export PATH := $(BIN):$(PATH)

# These run two processes or more, which leaves no core for the threads of NumPy's BLAS.
book test lowest-test: export OPENBLAS_NUM_THREADS := 1

.PHONY: book draft test lowest-test lab notebooks browser-test wheel-test bench lock clean

$(VENV)/installed: requirements.txt pyproject.toml
	@version=$$($(PYTHON) -c 'import sys; print("%d.%d" % sys.version_info[:2])') && \
	case " $(PYTHONS) " in *" $$version "*) ;; *) \
	  echo "The book needs one of Python $(PYTHONS), and $(PYTHON) is $$version." >&2; \
	  echo "Name another, as in: make book PYTHON=python$(firstword $(PYTHONS))" >&2; \
	  exit 1;; \
	esac
	$(PYTHON) -m venv $(VENV)
	"$(BIN)/python" -m pip install --quiet --no-deps -r requirements.txt
	"$(BIN)/python" -m pip install --quiet --no-index --no-build-isolation -e .
	touch $@

# --all, because Sphinx cannot see that a change to hcrlib changes a chapter.
book: $(VENV)/installed
	"$(BIN)/jupyter-book" build --all -W -n --keep-going .

# The same site from the chapters' stored outputs, with nothing run.
draft: $(VENV)/installed
	STORED_OUTPUTS=1 "$(BIN)/jupyter-book" build --all -W -n --keep-going .

test: $(VENV)/installed
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"
	"$(BIN)/check-jsonschema" --builtin-schema vendor.github-workflows .github/workflows/*.yml
	"$(BIN)/pytest" -q -n 2
	"$(BIN)/pytest" -q -n 2 --dist loadfile --nbval --nbval-current-env $(CHAPTERS)

lowest-test:
	PYTHON="$(PYTHON)" bash .ci/try-lowest -n 2

lab: $(VENV)/installed
	"$(BIN)/jupyter" lab --allow-root book

notebooks: $(VENV)/installed
	"$(BIN)/python" book/_tools/refresh.py $(CHAPTERS)

# Needs `chromium` on the path, or its location in CHROMIUM.
browser-test: book
	"$(BIN)/pytest" -q -n 2 tests/browser

wheel-test: $(VENV)/installed
	PYTHON="$(BIN)/python" bash .ci/try-install

# The peers get an environment of their own, because lifelines needs an older pandas.
.venv-bench/installed: pyproject.toml
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python -m pip install --quiet -e ".[bench]"
	touch $@

bench: .venv-bench/installed
	.venv-bench/bin/python benchmarks/run.py

.venv-lock/installed:
	$(PYTHON) -m venv .venv-lock
	.venv-lock/bin/python -m pip install --quiet uv
	touch $@

# Keeps the versions that are locked, unless UPGRADE is --upgrade or --upgrade-package NAME.
lock: .venv-lock/installed
	.venv-lock/bin/uv pip compile pyproject.toml --group book --group packaging --group test \
	  --universal --python-version $(firstword $(PYTHONS)) --only-binary :all: $(UPGRADE) \
	  --no-annotate --custom-compile-command "make lock" --quiet --output-file requirements.txt

clean:
	rm -rf _build dist
