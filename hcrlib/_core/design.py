"""The six stopping rules. No other module tells one from another.

book/experiment.ipynb: the rules, in `stopping-rules`.
book/computing.ipynb: each rule as a signed sum of rules max(Z_r, t), in `six-schemes`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hcrlib._core.validate import Floats, InputError, one_of, positive, whole

MAX_UNITS = 100_000


class Term(NamedTuple):
    """The law of a test that stops at max(Z_r, t), added or subtracted."""

    sign: int
    r: int
    t: float


class Scheme(NamedTuple):
    parameters: tuple[str, ...]
    rule: str
    stop: Callable[..., Any]  # z(i) is the time of the i-th failure
    terms: Callable[..., list[tuple[int, int, float]]]


SCHEMES = {
    "type1": Scheme(("t",), "at time {t}", lambda z, t: t, lambda t: [(1, 0, t)]),
    "type2": Scheme(("r",), "at failure {r}", lambda z, r: z(r), lambda r: [(1, r, 0)]),
    "hybrid_type1": Scheme(
        ("r", "t"),
        "at failure {r} or time {t}, whichever comes first",
        lambda z, r, t: np.minimum(z(r), t),
        lambda r, t: [(1, 0, t), (1, r, 0), (-1, r, t)],
    ),
    "hybrid_type2": Scheme(
        ("r", "t"),
        "at failure {r} or time {t}, whichever comes last",
        lambda z, r, t: np.maximum(z(r), t),
        lambda r, t: [(1, r, t)],
    ),
    "generalized_type1": Scheme(
        ("k", "r", "t"),
        "at failure {r} or time {t}, whichever comes first, but not before failure {k}",
        lambda z, k, r, t: np.maximum(z(k), np.minimum(z(r), t)),
        lambda k, r, t: [(1, k, t), (-1, r, t), (1, r, 0)],
    ),
    "generalized_type2": Scheme(
        ("r", "t", "t2"),
        "at failure {r} or time {t}, whichever comes last, but not after time {t2}",
        lambda z, r, t, t2: np.minimum(np.maximum(z(r), t), t2),
        lambda r, t, t2: [(1, r, t), (-1, r, t2), (1, 0, t2)],
    ),
}


@dataclass(frozen=True, repr=False, kw_only=True)
class Design:
    """How many units go on test, and the rule that stops it.

    Build one with the constructor named after its scheme. Below, Z(i) is the time of the
    i-th failure from any cause. ``n`` is at most 100,000.

    Examples
    --------
    >>> design = hcr.Design.hybrid_type2(n=20, r=16, t=5.6)
    >>> print(design)
    20 units, stopping at failure 16 or time 5.6, whichever comes last
    """

    scheme: str
    n: int
    k: int | None = None
    r: int | None = None
    t: float | None = None
    t2: float | None = None

    def __post_init__(self) -> None:
        one_of("scheme", self.scheme, SCHEMES)
        object.__setattr__(self, "n", whole("n", self.n, most=MAX_UNITS))
        needed = SCHEMES[self.scheme].parameters
        for name, check in ("k", whole), ("r", whole), ("t", positive), ("t2", positive):
            value = getattr(self, name)
            if (value is None) == (name in needed):
                fault = "is missing" if value is None else "does not apply"
                raise InputError(f"{self.scheme} takes n, {', '.join(needed)}: {name} {fault}.")
            if value is not None:
                object.__setattr__(self, name, check(name, value))
        if self.r and self.r > self.n:
            raise InputError(f"r={self.r} exceeds n={self.n}: each unit can fail only once.")
        if self.k and self.r and self.k >= self.r:
            raise InputError(f"k={self.k}, the fewest failures, must be less than r={self.r}.")
        if self.t and self.t2 and self.t >= self.t2:
            raise InputError(f"t2={self.t2:g}, the deadline, must be later than t={self.t:g}.")

    @classmethod
    def type1(cls, *, n: int, t: float) -> "Design":
        """Stop at time t."""
        return cls(scheme="type1", n=n, t=t)

    @classmethod
    def type2(cls, *, n: int, r: int) -> "Design":
        """Stop at Z(r)."""
        return cls(scheme="type2", n=n, r=r)

    @classmethod
    def hybrid_type1(cls, *, n: int, r: int, t: float) -> "Design":
        """Stop at min(Z(r), t)."""
        return cls(scheme="hybrid_type1", n=n, r=r, t=t)

    @classmethod
    def hybrid_type2(cls, *, n: int, r: int, t: float) -> "Design":
        """Stop at max(Z(r), t)."""
        return cls(scheme="hybrid_type2", n=n, r=r, t=t)

    @classmethod
    def generalized_type1(cls, *, n: int, k: int, r: int, t: float) -> "Design":
        """Stop at max(Z(k), min(Z(r), t)), where k < r."""
        return cls(scheme="generalized_type1", n=n, k=k, r=r, t=t)

    @classmethod
    def generalized_type2(cls, *, n: int, r: int, t: float, t2: float) -> "Design":
        """Stop at min(max(Z(r), t), t2), where t < t2."""
        return cls(scheme="generalized_type2", n=n, r=r, t=t, t2=t2)

    def __repr__(self) -> str:
        arguments = "".join(f", {name}={value!r}" for name, value in _parameters(self).items())
        return f"Design.{self.scheme}(n={self.n}{arguments})"

    def __str__(self) -> str:
        shown = {name: f"{value:.10g}" for name, value in _parameters(self).items()}
        units = "1 unit" if self.n == 1 else f"{self.n} units"
        return f"{units}, stopping {SCHEMES[self.scheme].rule.format(**shown)}"


def _parameters(design: Design) -> dict[str, Any]:
    return {name: getattr(design, name) for name in SCHEMES[design.scheme].parameters}


def design_as_dict(design: Design) -> dict[str, Any]:
    """The scheme, n, and the limits that apply."""
    return {"scheme": design.scheme, "n": design.n, **_parameters(design)}


def law_terms(design: Design) -> list[Term]:
    """The design's law, as a signed sum of laws under max(Z_r, t)."""
    return [Term(*term) for term in SCHEMES[design.scheme].terms(**_parameters(design))]


def most_failures(design: Design) -> int:
    """The count that ends the time on test however early it is reached."""
    return min(design.n if term.t else term.r for term in law_terms(design))


def stop_times(design: Design, times: Floats) -> Floats:
    """Stopping times, from failure times sorted along axis 0. Missing ones never come."""
    never = np.full(times.shape[1:], np.inf)
    stop = SCHEMES[design.scheme].stop(
        lambda i: times[i - 1] if i <= len(times) else never, **_parameters(design)
    )
    return np.broadcast_to(stop, never.shape)
