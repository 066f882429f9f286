"""All that `hcrlib forecast` finds, as plain data for the output layer to render."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from hcrlib._core.design import design_as_dict
from hcrlib._core.lifetest import LifeTest
from hcrlib._core.validate import all_causes_label
from hcrlib._lifetimes.forecast.forecaster import Counts
from hcrlib._lifetimes.groups import splitting_columns
from hcrlib._lifetimes.rate_check import ALARM
from hcrlib._lifetimes.weibull.model import FAR, FROM_ONE, GIVEN
from hcrlib._lifetimes.weibull_fit import (
    WeibullFit,
    fit_weibull,
    forecaster_of,
)
from hcrlib._report.analyze.findings import Row, reading_as_dict

# Where too few failures leave the bounds wide open, these show what a given shape would buy.
TRIAL_SHAPES = (1.0, 3.0)


class Outlook(NamedTuple):
    """`data` has the keys of the JSON in book/command.md. The fit is for words and plots."""

    data: Row
    fit: WeibullFit


def find_outlook(
    test: LifeTest, horizons: Sequence[float], shape: Any, level: float, side: str, seed: int
) -> Outlook:
    fit = fit_weibull(test, shape)
    forecaster, oldest = forecaster_of(fit), fit._fitted.likelihood.oldest
    names = [*map(str, test.failures.index), all_causes_label(test.failures.index)]
    forecasts, notes = [], []
    for horizon in sorted(set(horizons)):
        counts = forecaster.counts(horizon, level, side, seed)
        *causes, total = ({"cause": name, **_figures(counts, i)} for i, name in enumerate(names))
        passing = forecaster.fleet.passing(oldest, horizon)
        trials = [
            {"shape": trial, **_total_with_shape(fit, trial, horizon, level, side, seed)}
            for trial in (TRIAL_SHAPES if passing and forecaster.shapeless else ())
        ]
        forecasts.append(
            {
                "horizon": horizon,
                "causes": causes,
                "all_causes": total,
                "units_past_data": passing,
                "units_far_past_data": forecaster.fleet.passing(FAR * oldest, horizon),
                "estimate_if_rounded": counts.if_rounded,
                "trial_shapes": trials,
            }
        )
        notes += forecaster.notes(horizon, counts)

    check = fit.check(rng=seed)
    models = _models(fit)
    for model, cause in zip(models, test.failures.index, strict=True):
        model["weibull_check"] = check.loc[cause].to_dict()
        model["rejected"] = (
            model["weibull_check"]["p_value"] <= ALARM or cause in forecaster.falling
        )
    data = {
        "reading": reading_as_dict(test),
        **{name: getattr(test, name) for name in ("n", "censored", "stop_time", "total_time")},
        "design": test.design and design_as_dict(test.design),
        "level": level,
        "side": side,
        "seed": seed,
        "in_service": forecaster.fleet.size,
        "notes": list(dict.fromkeys([*notes, *check.attrs["notes"], *test.notes])),
        "groups_pooled": splitting_columns(test),
        "causes": models,
        "forecasts": forecasts,
    }
    return Outlook(data, fit)


def _figures(counts: Counts, row: int) -> Row:
    interval = [int(counts.low[row]), int(counts.high[row])]
    return {"estimate": float(counts.estimate[row]), "interval": interval}


def _models(fit: WeibullFit) -> list[Row]:
    rows = []
    for i, (basis, shape) in enumerate(fit._fitted.assumptions):
        scale = float(fit.parameters["scale"].iloc[i])
        rows.append(
            {
                "cause": str(fit.parameters.index[i]),
                "failures": int(fit.test.failures.iloc[i]),
                "dead_on_arrival": fit._fitted.likelihood.causes[i].dead_on_arrival,
                "basis": basis,
                "shape": None if basis == FROM_ONE else shape,
                "scale": None if basis == FROM_ONE else scale,
            }
        )
    return rows


def _total_with_shape(
    fit: WeibullFit, trial: float, horizon: float, level: float, side: str, seed: int
) -> Row:
    """For all causes, if each that has no shape had this one."""
    shapes = {
        cause: shape if basis == GIVEN else trial
        for cause, (basis, shape) in zip(fit.parameters.index, fit._fitted.assumptions, strict=True)
        if basis in (GIVEN, FROM_ONE)
    }
    forecaster = forecaster_of(fit_weibull(fit.test, shapes))
    return _figures(forecaster.counts(horizon, level, side, seed), -1)
