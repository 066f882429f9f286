"""The warning that a summary pools groups which fail differently."""

from typing import Any

from hcrlib._core.reading import Reading
from hcrlib._core.validate import joined
from hcrlib._read.options import flag
from hcrlib._report import phrases


def pooling_warning(splits: list[dict[str, Any]], reading: Reading) -> tuple[list[str], str]:
    """The sentences for what `splitting_columns` found, and the command that they lead up to."""
    first, *others = splits
    column = first["column"]
    fewest, *_, most = sorted(first["values"], key=_surplus)
    cause = "" if first["cause"] is None else f" from {phrases.cause_name(first['cause'])}"
    sentences = [
        f"These conclusions pool units that fail differently by {column!r}.",
        f"With {column} = {most['value']}: {_counts(most, f'failed{cause}')}.",
        f"With {column} = {fewest['value']}: {_counts(fewest, 'did')}.",
    ]
    if others:
        names = joined([repr(split["column"]) for split in others])
        sentences.append(f"The failures also differ by {names}.")
    unless = "unless the column merely records how a unit ended"
    if not reading.file:  # a DataFrame
        advice = f"Read each group with where=, and call hcr.compare_groups, {unless}."
        return [*sentences, advice], ""
    command = f"hcrlib compare {reading.file} {flag('by', column)} {reading.flags}"
    return [*sentences, f"Compare the groups, {unless}:"], command


def _surplus(value: dict[str, Any]) -> float:
    """The failures beyond those expected, roughly in standard deviations."""
    return (value["failures"] - value["expected"]) / (value["expected"] + 1) ** 0.5


def _counts(value: dict[str, Any], verb: str) -> str:
    expected = (
        f"{value['expected']:,.0f}" if value["expected"] >= 10 else f"{value['expected']:.2g}"
    )
    return f"{value['failures']:,} of {value['units']:,} {verb}, against {expected} expected"
