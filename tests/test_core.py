"""The core stays small and tied to the book, and its long work is bounded and visible."""

import ast
import io
import json
import re
import sys
import tokenize
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hcrlib as hcr
from hcrlib import _core
from hcrlib._core import bayes, intervals, numerics, simulate

BOOK = Path(__file__).parents[1] / "book"
MODULES = sorted(Path(_core.__file__).parent.glob("[!_]*.py"))
HELPERS = {"numerics", "reading", "validate"}  # which implement no formula of the book
DESIGN = hcr.Design.type2(n=20, r=10)
FIT = hcr.fit(hcr.simulate(DESIGN, [1, 2, 3], rng=0))


def labels_in(chapter):
    cells = json.loads((BOOK / chapter).read_bytes())["cells"]
    prose = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    equations, results, sections = r"\$\$ \((.+)\)$", r"^:label: (.+)$", r"^\((.+)\)=$"
    return {
        label for kind in (equations, results, sections) for label in re.findall(kind, prose, re.M)
    }


@pytest.mark.parametrize("module", MODULES, ids=lambda path: path.stem)
def test_each_module_names_its_chapters_and_is_listed_with_them(module):
    docstring = ast.get_docstring(ast.parse(module.read_text(encoding="utf-8")))
    cited = re.findall(r"^book/(\S+): (.*)$", docstring, re.M)
    assert cited or module.stem in HELPERS
    page = (BOOK / "library.md").read_text(encoding="utf-8")
    [row] = [line for line in page.splitlines() if f"_core/{module.stem}.html" in line]
    for chapter, text in cited:
        labels = set(re.findall(r"`(.+?)`", text))
        assert labels and labels <= labels_in(chapter)
        assert f"({chapter})" in row
    assert re.search(rf"^ +{module.stem} ", _core.__doc__, re.M)


def lines_of_code(module):
    """Not counting blanks, comments and docstrings."""
    source = module.read_text(encoding="utf-8")
    tokens = tokenize.generate_tokens(io.StringIO(source).readline)
    code = [token for token in tokens if token.string.strip() and token.type != tokenize.COMMENT]
    lines = {line for token in code for line in range(token.start[0], token.end[0] + 1)}
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            lines -= set(range(node.lineno, node.end_lineno + 1))
    return len(lines)


def test_the_core_is_small():
    assert sum(map(lines_of_code, MODULES)) <= 2200


def peak_megabytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def test_a_bootstrap_holds_no_float_for_each_cause_and_resample(monkeypatch):
    monkeypatch.setattr(intervals, "_COUNTS_CHUNK", 2**16)
    fit = hcr.fit(hcr.simulate(DESIGN, [1] * 200, rng=0))
    assert peak_megabytes(lambda: fit.interval("bootstrap", resamples=10_000)) < 200 * 0.08


def test_a_bootstrap_keeps_counts_too_large_for_a_byte():
    fit = hcr.fit(hcr.simulate(hcr.Design.type2(n=400, r=400), [1, 9], rng=0))
    np.testing.assert_allclose(fit.interval("bootstrap"), fit.interval("wald"), rtol=0.06)


def test_draws_in_pieces_are_all_used_and_never_held_together(monkeypatch):
    monkeypatch.setattr(bayes, "RATES_AT_ONCE", 50 * 3000)
    posterior, sizes = hcr.BetaGamma(shape=8, rate=2, weights=[1] * 50), []

    def total(*rates):
        sizes.append(len(rates[0]))
        return sum(rates)

    assert peak_megabytes(lambda: posterior.estimate(total, draws=20_000)) < 50 * 0.16
    assert sizes == [3000] * 6 + [2000]
    # The total is Gamma(8, 2), with mean 4 and variance 2.
    assert abs(posterior.estimate(total, draws=20_000)["mean"] - 4) < 4.5 * np.sqrt(2 / 20_000)


def test_the_size_of_a_batch_changes_no_interval(monkeypatch):
    def run():
        return hcr.study(DESIGN, [1, 2, 3], ["exact", "bootstrap"], 5, rng=0, resamples=50)

    whole = run()
    monkeypatch.setattr(intervals, "_INTERVALS_CHUNK", 4)
    monkeypatch.setattr(intervals, "_COUNTS_CHUNK", 100)
    pd.testing.assert_frame_equal(run(), whole, rtol=1e-10)


@pytest.mark.parametrize("terminal", [True, False])
@pytest.mark.parametrize(
    ("work", "shown"),
    [
        (lambda: FIT.interval("bootstrap"), True),
        (lambda: FIT.interval("exact"), True),
        (lambda: FIT.interval("hpd"), True),
        (lambda: hcr.study(DESIGN, [1], ["exact", "bootstrap"], 4, progress=False), False),
    ],
)
def test_progress_shows_only_on_a_terminal(work, shown, terminal, monkeypatch):
    stderr, tqdm = io.StringIO(), numerics.tqdm
    monkeypatch.setattr(stderr, "isatty", lambda: terminal)
    monkeypatch.setattr(sys, "stderr", stderr)
    monkeypatch.setattr(numerics, "tqdm", lambda steps, **rest: tqdm(steps, **rest | {"delay": 0}))
    monkeypatch.setattr(intervals, "_INTERVALS_CHUNK", 1)
    monkeypatch.setattr(simulate, "_CHUNK", 1000)
    work()
    assert ("0%|" in stderr.getvalue()) == (terminal and shown)
