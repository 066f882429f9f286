"""The names of causes, and the few that mean something to hcrlib."""

import re
from collections.abc import Collection, Iterable
from typing import Any

import pandas as pd

from hcrlib._core.validate import InputError, cause_index

MAX_CAUSES = 200
ALL_CAUSES = "all causes"
UNKNOWN = "unknown"  # the cause of a failure for which none was recorded
_MEANS_UNKNOWN = {UNKNOWN, "undetermined", "unidentified", "unclassified", "unspecified", "?"}
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: Any) -> str:
    """Text with its control characters spelt out, so that it cannot drive a terminal."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], str(text))


def joined(names: Iterable[Any], most: int = 5) -> str:
    """Such as "a, b and c", or "a, b and 7 others" if there are more than `most`."""
    words = list(map(str, names))
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1:,} others"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def quoted(texts: Iterable[Any], most: int = 12) -> str:
    """Likewise for a file's own words, each in quotes and cut to a readable length."""
    return joined((repr(str(text)[:60]) for text in texts), most)


def named(causes: Collection[Any]) -> str:
    """Such as "causes seal and bearing"."""
    return f"cause{'s' * (len(causes) > 1)} {joined(causes)}"


def is_unknown(cause: Any) -> bool:
    """Whether a name, such as "Unknown" or "cause unknown", says that the cause is not known."""
    words = set(str(cause).casefold().split()) - {"cause", "mode", "failure"}
    return len(words) == 1 and words <= _MEANS_UNKNOWN


def all_causes_label(causes: Collection[Any]) -> str:
    """The name of the total, which must differ from every cause's."""
    label = ALL_CAUSES
    while label in list(causes):
        label += " together"
    return label


def with_all_causes(causes: pd.Index) -> pd.Index:
    """The rows of a table by cause that ends with the total."""
    return cause_index([*causes, all_causes_label(causes)])


def distinct_causes(name: str, labels: Collection[Any]) -> pd.Index:
    """The causes that the argument `name` lists, checked."""
    causes = cause_index(labels)
    if causes.empty or causes.has_duplicates or causes.hasnans:
        raise InputError(f"{name} must name each cause once; got {list(labels)}.")
    if len(causes) > MAX_CAUSES:
        raise InputError(f"There are {len(causes):,} causes, past the limit of {MAX_CAUSES}.")
    return causes
