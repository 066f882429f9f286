"""The command `hcrlib compare`: its words and its report."""

from hcrlib._report.compare.command import run_comparison

__all__ = ["run_comparison"]
