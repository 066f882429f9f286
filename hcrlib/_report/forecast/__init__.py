"""The words and the report of `hcrlib forecast`."""

from hcrlib._report.forecast.document import document
from hcrlib._report.forecast.report import save

__all__ = ["document", "save"]
