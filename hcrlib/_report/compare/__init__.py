"""The command `hcrlib compare`: its options, its words and its report."""

from hcrlib._report.compare.command import add_compare_options, run_comparison

__all__ = ["add_compare_options", "run_comparison"]
