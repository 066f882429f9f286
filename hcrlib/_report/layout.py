"""Results set as plain text, as HTML or as JSON. Names always stay text."""

import math
import re
import textwrap
from html import escape
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from hcrlib._core.validate import printable


class Item(NamedTuple):
    """An entry in a list, about the cause `name` if it has one."""

    name: str
    sentences: list[str]
    warns: bool = False
    command: str = ""  # follows the sentences on one unbroken line, ready to paste


# Under each title stands a table, a list, or plain lines. A table may have attrs["footnotes"].
Sections: TypeAlias = dict[str, pd.DataFrame | list[Item] | str]


class Document(NamedTuple):
    """What was read and what follows from it; and the rest, which HTML folds."""

    answer: Sections
    evidence: Sections


WHAT_WAS_READ = "What was read"  # the title of the section that a report folds
_PASTABLE = 'style="white-space:pre-wrap;overflow-wrap:anywhere"'
_FLUSH_LEFT = ("basis", "cause", "group", "method", "quantity", "verdict")  # columns of words


def number(value: Any) -> str:
    """Four significant digits; more for a chance so near 1 that it would round to it."""
    if not isinstance(value, float):
        return printable(value)
    if math.isnan(value):
        return "-"
    if 0.999 < value < 1:
        return f"{value:.{min(1 - math.floor(math.log10(1 - value)), 16)}f}"
    return f"{value:,.0f}" if 999.95 <= abs(value) < 1e9 else f"{value:#.4g}" if value else "0"


def as_json(data: dict[str, Any]) -> dict[str, Any]:
    """Plain data in format 1, which may only gain keys."""
    return _finite_or_none({"format": 1, **data})


def _finite_or_none(value: Any) -> Any:
    """Strict JSON has no NaN and no infinity."""
    if isinstance(value, dict):
        return {key: _finite_or_none(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_finite_or_none, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _rows(table: pd.DataFrame) -> list[list[str]]:
    """The heading, then the rows."""
    return [list(map(number, row)) for row in [table.columns, *table.itertuples(index=False)]]


def aligned(table: pd.DataFrame) -> str:
    """A table as plain text, with names flush left and numbers flush right."""
    columns = []
    for cells in zip(*_rows(table), strict=True):
        pad, width = str.ljust if cells[0] in _FLUSH_LEFT else str.rjust, max(map(len, cells))
        columns.append([pad(cell, width) for cell in cells])
    lines = [f"  {'  '.join(row)}".rstrip() for row in zip(*columns, strict=True)]
    footnotes = [_wrapped(note, "  * ") for note in table.attrs.get("footnotes", [])]
    return "\n".join([*lines, *footnotes])


def as_text(document: Document) -> str:
    blocks = []
    for title, body in [*document.answer.items(), *document.evidence.items()]:
        if isinstance(body, list):
            text = "\n".join(map(_item_text, body))
        else:
            text = textwrap.indent(body, "  ") if isinstance(body, str) else aligned(body)
        blocks.append(f"{printable(title)}\n{text}")
    return "\n\n".join(blocks)


def _item_text(item: Item) -> str:
    entry = " ".join([f"{item.name}:", *item.sentences] if item.name else item.sentences)
    command = f"\n      {printable(item.command)}" if item.command else ""
    return _wrapped(entry, "  ! " if item.warns else "  - ") + command


def _wrapped(text: str, mark: str) -> str:
    wrapper = textwrap.TextWrapper(78, mark, "    ", break_long_words=False, break_on_hyphens=False)
    # A command in backticks must not be broken. `printable` leaves no NUL to confuse with these.
    unbreakable = re.sub("`[^`]*`", lambda match: match[0].replace(" ", "\0"), printable(text))
    return wrapper.fill(unbreakable).replace("\0", " ")


def sections_html(sections: Sections, heading: str) -> str:
    """In a notebook, `heading` is a tag that makes no outline."""
    return "\n".join(
        f"<section><{heading}>{escape(printable(title))}</{heading}>\n{body_html(body)}</section>"
        for title, body in sections.items()
    )


def folded(title: str, html: str) -> str:
    return f"<details><summary>{escape(title)}</summary>\n{html}</details>"


def body_html(body: pd.DataFrame | list[Item] | str) -> str:
    if isinstance(body, str):
        return f"<p>{'<br>'.join(map(escape, body.splitlines()))}</p>"
    if isinstance(body, list):
        return f"<ul>{''.join(map(_item_html, body))}</ul>"
    return _table_html(body)


def _item_html(item: Item) -> str:
    start = '<li class="warns">' if item.warns else "<li>"
    name = f"<b>{escape(printable(item.name))}:</b> " if item.name else ""
    # A line's first sentence follows its name, and each of the others has a line of its own.
    sentences = ("<br>" if item.name else " ").join(escape(printable(s)) for s in item.sentences)
    command = f"<br><code {_PASTABLE}>{escape(printable(item.command))}</code>"
    return f"{start}{name}{sentences}{command if item.command else ''}</li>"


def _table_html(table: pd.DataFrame) -> str:
    head, *rows = _rows(table)
    styles = [' style="text-align:left"' if name in _FLUSH_LEFT else "" for name in head]

    def row_html(row: list[str], tag: str) -> str:
        cells = zip(styles, map(escape, row), strict=True)
        return f"<tr>{''.join(f'<{tag}{style}>{cell}</{tag}>' for style, cell in cells)}</tr>"

    body = "\n".join(row_html(row, "td") for row in rows)
    footnotes = (escape(printable(note)) for note in table.attrs.get("footnotes", []))
    return (
        f'<div style="overflow-x:auto"><table class="dataframe">\n'
        f"<thead>{row_html(head, 'th')}</thead>\n<tbody>{body}</tbody></table></div>"
        + "".join(f"<p><small>{note}</small></p>" for note in footnotes)
    )
