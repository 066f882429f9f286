"""A Weibull cause's exposure, E(shape): the sum of time ** shape - entry ** shape.

Ages enter as x = log(age / oldest age watched) <= 0, so no unit of time can overflow.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from hcrlib._core.validate import Floats, Ints
from hcrlib._lifetimes.risk import Spans

FROM_NEW = 1e100  # the width of a span that starts at age 0; infinity would give inf * 0
_MOST_SPANS = 2000
_BAND = 0.01  # of |x|: merging the spans in bands this wide keeps 7 digits


@dataclass(frozen=True)
class Exposure:
    """So many `units` are at risk from x = `end` - `width` to `end`, for spans along the last axis.

    `end` may have a row for each test of a batch. Shapes then come one for each test.
    """

    end: Floats
    width: Floats
    units: Floats

    @classmethod
    def of(cls, spans: Spans) -> "Exposure":
        with np.errstate(divide="ignore", over="ignore"):
            width = np.log1p((spans.end - spans.start) / spans.start)
        end = np.log(spans.end / spans.end[-1])
        return cls(end, np.minimum(width, FROM_NEW), spans.units.astype(float))

    @property
    def starts_new(self) -> bool:
        """Whether any unit was watched from age 0."""
        return bool(self.width.max() == FROM_NEW)

    def tests(self, rows: Ints) -> "Exposure":
        """These tests of a batch. A single test serves every row."""
        return self if self.end.ndim == 1 else replace(self, end=self.end[rows])

    def by_span(self, shape: ArrayLike) -> Floats:
        """Each span's term, written so that nothing cancels."""
        shape = np.asarray(shape)[..., None]
        return self.units * np.exp(shape * self.end) * -np.expm1(-shape * self.width)

    def log(self, shape: ArrayLike) -> Floats:
        """log E, for a shape or an array of them."""
        return np.log(self.by_span(shape).sum(axis=-1))

    def expected_x(self, shape: Floats) -> Floats:
        """The mean x of a failure, whose age has a density proportional to R(t) t ** (shape - 1).

        It is the derivative of log(E / shape), and rises with the shape.
        """
        column = shape[..., None]
        at_end = np.exp(column * self.end)
        kept = -np.expm1(-column * self.width)
        exposure = (at_end * kept) @ self.units
        derivative = (at_end * (self.end * kept + self.width * (1 - kept))) @ self.units
        return derivative / exposure - 1 / shape

    def merged(self) -> "Exposure":
        """The same function from fewer spans, if there are many.

        The narrow spans in each band become one, with the same area, mean and variance.
        """
        if len(self.end) <= _MOST_SPANS:
            return self
        narrow = self.width < _BAND * -self.end
        width = self.width[narrow]
        middle = self.end[narrow] - width / 2
        area = self.units[narrow] * width
        band = np.unique(np.floor(np.log(-middle) / _BAND), return_inverse=True)[1]
        band_area = np.bincount(band, area)
        mean = np.bincount(band, area * middle) / band_area
        squares = (middle - mean[band]) ** 2 + width**2 / 12
        band_width = np.sqrt(12 * np.bincount(band, area * squares) / band_area)
        return Exposure(
            end=np.append(self.end[~narrow], mean + band_width / 2),
            width=np.append(self.width[~narrow], band_width),
            units=np.append(self.units[~narrow], band_area / band_width),
        )
