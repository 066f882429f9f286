"""The cell that opens each downloaded chapter."""

import textwrap
from pathlib import Path
from pprint import pformat

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

BESIDES_HCRLIB = ["sympy"]  # what chapters import, and hcrlib does not

# hcrlib is always named by its file. On an index, the bare name is free
# for anyone to take. A later release serves too, as it keeps every promise.
SOURCE = '''\
# Setup: install hcrlib and SymPy if they are missing, and style the figures
import re
import subprocess
import sys
from importlib import import_module, invalidate_caches, metadata, util
from pathlib import Path
from urllib.request import urlopen

from packaging.version import Version

NEEDED = Version("{version}")  # of hcrlib, or any later one
ONLINE = {online!r}  # the downloads of the published book
WHEEL = re.compile(r"hcrlib-(\\d[\\w.]*)-py3-none-any\\.whl")
REMEDY = f"""\\
This chapter needs hcrlib {{NEEDED}} or later, which is not on PyPI.
To get its wheel, press the download button on any page of the book and
choose "The library". It is also in {{ONLINE or ""}}hcrlib-notebooks.zip.
Keep its name, which is like hcrlib-{{NEEDED}}-py3-none-any.whl.
Put it in {{Path.cwd()}} and run this cell again."""


def newest_wheel(names):
    matches = filter(None, map(WHEEL.fullmatch, names))
    wheels = {{Version(match[1]): match[0] for match in matches}}
    return wheels[max(wheels)] if wheels and max(wheels) >= NEEDED else None


def listed_online():
    try:
        with urlopen(ONLINE + "requirements.txt", timeout=30) as reply:
            lines = reply.read().decode(errors="replace").split()
    except OSError as error:
        message = f"Cannot read from the site: {{error}}\\n{{REMEDY}}"
        raise FileNotFoundError(message) from None
    return [line.removeprefix("./") for line in lines]


def find_hcrlib():
    """A wheel beside this notebook, or else the site's present one."""
    if name := newest_wheel(path.name for path in Path().glob("*.whl")):
        return str(Path(name).resolve())
    if ONLINE and (name := newest_wheel(listed_online())):
        return ONLINE + name
    raise FileNotFoundError(REMEDY)


missing = [name for name in {others!r} if not util.find_spec(name)]
installed = list(metadata.distributions(name="hcrlib"))
if not installed or Version(installed[0].version) < NEEDED:
    missing.append(find_hcrlib())
if missing:
    print("Installing, which can take a minute.")
    command = [sys.executable, "-m", "pip", "install", "-q", *missing]
    pip = subprocess.run(command, capture_output=True, text=True)
    if pip.returncode:
        message = f"Cannot install {{missing}}:\\n{{pip.stderr}}"
        from_site = missing[-1].startswith("http")
        raise RuntimeError(message + REMEDY if from_site else message)
    invalidate_caches()

import_module("matplotlib").rcParams.update(
{style}
)'''


def style_in(matplotlibrc: Path) -> dict[str, str]:
    lines = matplotlibrc.read_text(encoding="utf-8").splitlines()
    settings = [line.partition("#")[0].partition(":") for line in lines]
    return {key: value.strip() for key, _, value in settings if value}


def first_cell(
    version: str, online: str | None, matplotlibrc: Path
) -> NotebookNode:
    """`online` is the address of the site's downloads, if it has one."""
    style = pformat(style_in(matplotlibrc), width=110, sort_dicts=False)
    source = SOURCE.format(
        version=version,
        online=online,
        others=BESIDES_HCRLIB,
        style=textwrap.indent(style, "    "),
    )
    folded = {"jupyter": {"source_hidden": True}}
    return new_code_cell(source, id="install", metadata=folded)
