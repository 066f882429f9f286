"""A Sphinx extension that gives each module of the core a page of source.

viewcode writes one only for a module that defines something public.
"""

from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

CORE = Path(__file__).parents[2] / "hcrlib" / "_core"


def add_modules(app: Sphinx, env: Any) -> None:
    # viewcode has no public way to add one. Its entries are the source,
    # the lines of each definition, those documented, and their module.
    modules = vars(env).setdefault("_viewcode_modules", {})
    for path in sorted(CORE.glob("[!_]*.py")):
        name = f"hcrlib._core.{path.stem}"
        entry = modules.get(name)
        if not (entry and entry[2]):
            modules[name] = path.read_text("utf-8"), {}, {}, name


def setup(app: Sphinx) -> None:
    app.connect("env-updated", add_modules)
