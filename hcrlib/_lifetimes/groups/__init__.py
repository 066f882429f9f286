"""Comparing the hazards of groups. The method is derived in book/groups.ipynb."""

from hcrlib._lifetimes.groups.compare import compare_groups
from hcrlib._lifetimes.groups.screen import splitting_columns

__all__ = ["compare_groups", "splitting_columns"]
