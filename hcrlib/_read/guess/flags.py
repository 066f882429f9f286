"""What a heading says of the codes under it: "Died", "is_running" or "Status (1=failed)"."""

import re

from hcrlib._read.headings import spelt_out, undecorated, words
from hcrlib._read.table import NO, YES, Column
from hcrlib._read.values import (
    CENSORING_LETTERS,
    CENSORING_WORD,
    FAILURE_WORDS,
    GONE,
    hints_at_survival,
)

FAILED, SURVIVED = "failed", "survived"
_OPPOSITE = {FAILED: SURVIVED, SURVIVED: FAILED, "": ""}
_EVENTS = FAILURE_WORDS | {"delta", "observed", "uncensored", "die", "deceased", "broke"}
_EVENTS |= {"breakdown", "relapse", "relapsed", "recurrence", "progression"}
_NEGATIONS = {"no", "n", "not", "non", "none", "false", "free"}
_UNCLEAR_OVER_DIGITS = re.compile(r"(?<!not )\bcens|^f$")
_ALWAYS_UNCLEAR = re.compile(r"censoring|(?<!not )\bcens\w* (ind|status)")

_LABEL = r"(?P<label>[a-z]+(?:[ -][a-z]+)*)"
_CODE_FIRST = re.compile(rf"\b(?P<code>\d+) ?(?:[=:–-]>?|if|for|means)? ?{_LABEL}")  # 1 = failed
_CODE_LAST = re.compile(rf"{_LABEL} ?[=:(–-]? ?(?P<code>\d+)\b")  # failed = 1


def _sense(text: str) -> str:
    """FAILED or SURVIVED, if these words say one or the other; and "" if not."""
    said = undecorated(text)
    core = [word for word in said if word not in _NEGATIONS]
    sense = ""
    if core and set(core) <= _EVENTS:
        sense = FAILED
    elif CENSORING_WORD.fullmatch(" ".join(core)) or core == ["censoring"]:
        sense = SURVIVED
    return _OPPOSITE[sense] if (len(said) - len(core)) % 2 else sense


def _key(column: Column) -> dict[str, str] | None:
    """The label of each code that the heading explains; None if it has a key that is not clear."""
    text = " ".join(re.sub(r"(else|otherwise) \d+", "", spelt_out(column.name)).split())
    for digit, spellings in ("1", YES), ("0", NO):
        text = re.sub(rf"\b({'|'.join(spellings)}) ?= ?(?=[a-z])", f"{digit}=", text)
    pattern = _CODE_LAST if re.search(r"\d\W*$", text) else _CODE_FIRST
    pairs = [(match["code"], match["label"]) for match in pattern.finditer(text)]
    key = {code: label for code, label in pairs if code in column.keys | {"0", "1"}}
    is_muddled = len(dict(pairs)) < len(pairs) or re.search(r"\d ?/ ?\d", text)
    return None if is_muddled or ("=" in text and not key) else key


def _subject(column: Column) -> str:
    """What a yes means, by the heading's words before any bracket or key."""
    return words(re.split(r"[(\[]|\d|\b(?:y|yes|true) ?=", spelt_out(column.name))[0])


def _label_sense(label: str, subject: str) -> str:
    if set(undecorated(label)) <= _NEGATIONS and label not in ("else", "otherwise"):
        return _sense(f"{subject} {label}")  # a bare yes or no
    if label in CENSORING_LETTERS:
        return SURVIVED
    return _sense(label) or (SURVIVED if hints_at_survival(label) else "")


def keyed_senses(column: Column) -> dict[str, str]:
    """For each code in the heading's key, FAILED, SURVIVED or ""."""
    key = _key(column) or {}
    return {code: _label_sense(label, _subject(column)) for code, label in key.items()}


def censored_by_heading(column: Column) -> set[str] | None:
    """The codes that mean censored, or None if the heading does not settle it."""
    senses = keyed_senses(column)
    if not column.is_flag:
        are_clear = all(map(senses.get, column.keys)) or senses.get("0") == SURVIVED
        censored = {code for code, sense in senses.items() if sense == SURVIVED}
        return censored if censored and are_clear else None
    if _key(column) == {} and not _is_unclear(column):
        senses = {"1": _sense(_subject(column))}
    senses_of_yes = {senses.get("1", ""), _OPPOSITE[senses.get("0", "")]} - {""}
    if len(senses_of_yes) != 1:
        return None
    return NO | {"0"} if senses_of_yes == {FAILED} else YES | {"1"}


def _is_unclear(column: Column) -> bool:
    """Under "cens", some programs write 1 for a failure. Under "removed", 1 may be a count."""
    subject = _subject(column)
    if column.whole_numbers and (_UNCLEAR_OVER_DIGITS.search(subject) or GONE.search(subject)):
        return True
    return bool(_ALWAYS_UNCLEAR.search(subject))


def names_outcome(column: Column) -> bool:
    """Whether the heading, or its key, speaks of failing or surviving at all."""
    return bool(_sense(_subject(column)) or any(keyed_senses(column).values()))
