"""Random small tests, forecast through what users call."""

import contextlib
import io
import json
import re
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from test_front_door import a_share, many, random_options, random_test, seeds

import hcrlib as hcr
from hcrlib._report.command import main

pytestmark = pytest.mark.filterwarnings("error")
some = settings(many, max_examples=many.max_examples // 2)
few = settings(many, max_examples=many.max_examples // 40 + 1)


def random_forecast(seed):
    """A fit, sometimes with late entry, and the arguments of its forecast."""
    rng, test = np.random.default_rng([seed, 5]), random_test(seed)
    if rng.random() < 0.3:
        entry = test.times * rng.random(test.n)
        causes = test.to_frame()["cause"]
        test = hcr.LifeTest(test.times, causes, labels=test.failures.index, entry=entry)
    options, oldest = random_options(seed, test), test.times[-1]
    ages = None
    if not test.censored or rng.random() < 0.3:
        ages = oldest * rng.choice([0, 1e-9, 0.3, 1, 50], rng.integers(1, 60))
    return hcr.fit_weibull(test, options.get("shape")), {
        "horizon": oldest * float(rng.choice([1e-12, 0.05, 0.5, 3, 1e9])),
        "level": min(options["level"], 0.99),
        "side": options["side"],
        "ages": ages,
    }


@some
@given(seeds)
def test_forecast(seed):
    fit, arguments = random_forecast(seed)
    table = fit.forecast(**arguments)
    units = fit.test.censored if arguments["ages"] is None else len(arguments["ages"])
    estimate, low, high = table[["estimate", "low", "high"]].to_numpy().T
    assert table.attrs["in_service"] == units
    assert table.index.tolist() == [*fit.test.failures.index, "all causes"]
    assert ((low >= 0) & (low <= high) & (high <= units)).all()
    assert (low % 1 == 0).all() and (high % 1 == 0).all()
    assert (estimate >= 0).all() and estimate[-1] <= units * (1 + 1e-12)
    assert estimate[:-1].sum() == pytest.approx(estimate[-1], rel=1e-6, abs=1e-9)
    assert low[-1] == low.max() and high[-1] == high.max()
    assert (low <= np.ceil(estimate)).all() and (np.floor(estimate) <= high).all()


@few
@given(seeds, st.sampled_from([None, "seal"]))
def test_plot_ends_at_the_table(seed, cause):
    fit, arguments = random_forecast(seed)
    ax = hcr.plot.forecast(fit, ax=Figure().subplots(), cause=cause, **arguments)
    ax.figure.draw_without_rendering()
    estimate, low, high, _ = fit.forecast(**arguments).loc[cause or "all causes"]
    band = ax.collections[0].get_paths()[0].vertices
    assert ax.lines[0].get_xydata()[-1].tolist() == [arguments["horizon"], estimate]
    assert set(band[band[:, 0] == arguments["horizon"], 1]) == {low, high}


@a_share
@given(seeds)
def test_the_command_agrees_with_the_library(seed):
    fit, arguments = random_forecast(seed)
    test, shapes = fit.test, random_options(seed, fit.test).get("shape", {})
    del arguments["ages"]
    flags = {**arguments, "causes": ",".join(test.failures.index)}
    flags |= {name: name for name in test.to_frame()}
    line = [f"--{name}={value}" for name, value in flags.items()]
    line += [f"--shape={name}={shape}" for name, shape in shapes.items()]

    def printed(*more):
        with contextlib.redirect_stdout(io.StringIO()) as out:
            assert main(["forecast", str(path), *line, *more]) == (0 if test.censored else 2)
        return out.getvalue()

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "test.csv")
        test.to_frame().fillna("censored").to_csv(path, index=False)
        text, data = printed(), printed("--format=json")
    if not test.censored:
        return
    (forecast,) = json.loads(data, parse_constant=pytest.fail)["forecasts"]
    rows = [[r["estimate"], *r["interval"]] for r in [*forecast["causes"], forecast["all_causes"]]]
    expected = fit.forecast(**arguments)[["estimate", "low", "high"]]
    np.testing.assert_allclose(rows, expected, rtol=1e-4, atol=1e-6)
    assert not re.search(r"\b(nan|inf|None)\b", text[text.index("Conclusions") :].split("\n\n")[0])
