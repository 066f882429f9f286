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

from hcrlib._core.causes import printable
from hcrlib._core.validate import InputError
from hcrlib._report import layout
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


def resource(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def page(
    subject: str,
    source: str | None,
    document: layout.Document,
    *,
    pictures: Sequence[str],
    more_pictures: Sequence[str] = (),
    method: str,
    seed: int | None,
) -> str:
    """The answer, then its `pictures`, and the rest folded. `method` is HTML."""
    folds = {"The evidence": layout.sections_html(document.evidence, "h2")}
    folds |= {"More plots": "\n".join(more_pictures), "Method": method}
    return Template(resource("page.html")).substitute(
        title=escape(printable(f"{subject}: {Path(source).name}" if source else subject)),
        answer=layout.sections_html(document.answer, "h2"),
        pictures="\n".join(pictures),
        folds="\n".join(layout.folded(title, html) for title, html in folds.items() if html),
        version=__version__,
        seed="not recorded" if seed is None else seed,
    )


def _may_hold_data(path: Path) -> bool:
    """Only an empty file or a web page is surely safe to replace."""
    with path.open("rb") as file:
        start = file.read(64).lstrip().lower()
    is_page = path.suffix.lower() in (".html", ".htm") or start.startswith(b"<!doctype html")
    return bool(start) and not is_page


def write(html: str, path: str | os.PathLike[str], source: str | None) -> None:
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
