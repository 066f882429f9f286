"""A self-contained HTML page, and writing it without harm to any other file."""

import io
import os
import re
import shutil
import uuid
import warnings
from collections.abc import Callable, Sequence
from html import escape
from importlib import resources
from pathlib import Path
from string import Template
from typing import Any

from hcrlib._core.lifetest import LifeTest, Totals
from hcrlib._core.validate import InputError, joined, printable
from hcrlib._read.options import shell_word
from hcrlib._report import layout, phrases
from hcrlib._version import __version__


def figure(draw: Callable[[Any], Any], caption: str, height: float = 3.4) -> str:
    """What `draw(ax)` draws, as HTML."""
    import matplotlib.style  # slow to load, and most analyses draw nothing
    from matplotlib.figure import Figure

    svg = io.StringIO()
    # Text stays text, so any script shows; the fixed salt makes the page repeatable.
    settings = {"svg.fonttype": "none", "svg.hashsalt": caption}
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        drawing = Figure(figsize=(5.2, height))
        draw(drawing.subplots())
        metadata = dict.fromkeys(["Date", "Creator", "Format", "Type"])
        drawing.savefig(svg, format="svg", bbox_inches="tight", metadata=metadata)
    start = f'<svg role="img" aria-label="{escape(caption)}"'
    inline = re.sub(r"\A.*?<svg", lambda _: start, svg.getvalue(), flags=re.DOTALL)
    return f"<figure>{inline}<figcaption>{escape(caption)}</figcaption></figure>"


def _resource(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def save(
    path: str | os.PathLike[str],
    subject: str,
    test: LifeTest | Totals,
    document: layout.Document,
    *,
    pictures: Sequence[str],
    more_pictures: Sequence[str] = (),
    method: str,
    seed: int | None,
    detail: str = "",
) -> None:
    """Write a report: a sentence on the data, the answer, its `pictures`, and the rest folded.

    `detail` ends that sentence, as in ", in 3 groups". `method` names a file of HTML.
    """
    answer, evidence = (_without_folders(sections, test) for sections in document)
    reading = answer.pop(layout.WHAT_WAS_READ, [])
    folds = {
        "How the data were read": layout.body_html(reading) if len(reading) else "",
        "The evidence": layout.sections_html(evidence, "h2"),
        "More plots": "\n".join(more_pictures),
        "Method": _resource(method),
    }
    title = f"{subject}: {Path(test.source).name}" if test.source else subject
    html = Template(_resource("page.html")).substitute(
        title=escape(printable(title)),
        data=escape(printable(f"{_data_in_brief(test)}{detail}.")),
        answer=layout.sections_html(answer, "h2"),
        pictures="\n".join(pictures),
        folds="\n".join(layout.folded(name, body) for name, body in folds.items() if body),
        version=__version__,
        seed="not recorded" if seed is None else seed,
    )
    _write(html, path, test.source)


def _data_in_brief(test: LifeTest | Totals) -> str:
    if (reading := test._reading) is None:
        return f"The data are {phrases.size(test)}"
    conditions = [f"{name} is {value}" for name, value in reading.options.get("where", {}).items()]
    subject = f"The rows where {joined(conditions)}" if conditions else "The data"
    return f"{subject} were read as {phrases.size(test)}"


def _without_folders(sections: layout.Sections, test: LifeTest | Totals) -> layout.Sections:
    """A report is sent to other people, so its commands give the file's name alone."""
    if not (test.source and test._reading):
        return dict(sections)
    name = Path(test.source).name
    typed, short = test._reading.file, shell_word(f"./{name}" if name.startswith("-") else name)

    def shortened(item: layout.Item) -> layout.Item:
        return item._replace(command=item.command.replace(f" {typed} ", f" {short} ", 1))

    return {
        title: list(map(shortened, body)) if isinstance(body, list) else body
        for title, body in sections.items()
    }


def _may_hold_data(path: Path) -> bool:
    """Only an empty file or a web page is surely safe to replace."""
    with path.open("rb") as file:
        start = file.read(64).lstrip().lower()
    is_page = path.suffix.lower() in (".html", ".htm") or start.startswith(b"<!doctype html")
    return bool(start) and not is_page


def _write(html: str, path: str | os.PathLike[str], source: str | None) -> None:
    """Write the page whole, or not at all. `source` is the file that the data came from."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".hcrlib-{uuid.uuid4().hex}.tmp"
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{os.fspath(path)!r} is not a file. Give the report a file name.")
        if source and target.exists() and Path(source).exists() and target.samefile(source):
            raise InputError("The report would replace the data file. Give it another name.")
        if target.exists() and _may_hold_data(target):
            raise InputError(
                f"The report would replace {os.fspath(path)!r}, which is not a web page and may "
                "hold data. Give it another name, such as report.html."
            )
        try:
            with draft.open("wb") as file:
                if target.exists():  # a private report stays private, even while it is written
                    shutil.copymode(target, draft)
                file.write(html.encode("utf-8", errors="replace"))
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {os.fspath(path)!r}: {error.strerror}.") from None
