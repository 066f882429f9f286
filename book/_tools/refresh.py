"""Run chapters in place: python book/_tools/refresh.py CHAPTER...

Besides the outputs, this stores the value of each {eval} where JupyterLab
looks for it, and folds each cell whose first line is a label.
"""

import re
import sys
from base64 import b64decode, b64encode
from io import BytesIO
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode
from PIL import Image

LABEL = re.compile(r"# (Check|Figure|Setup|Table): (.*(?:\n#   .*)*)")
PROMPTS = {
    "Check": "Check: {}",
    "Setup": "Setup: {}",
    # Their captions say what they show.
    "Figure": "Code for this figure",
    "Table": "Code for this table",
}
EVAL = re.compile(r"\{eval\}`([^`]+)`")
COLOUR = re.compile(r"\x1b\[[0-9;]*m")
CELL_SECONDS = 900


def fold(cell: NotebookNode) -> None:
    """Make the cell's metadata say what its first line says."""
    metadata = cell.metadata
    tags = [
        t for t in metadata.pop("tags", []) if not t.startswith("hide-")
    ]
    options = metadata.pop("mystnb", {})
    options = {k: v for k, v in options.items() if "code_prompt" not in k}
    metadata.pop("jupyter", None)
    if match := LABEL.match(cell.source):
        kind, text = match.groups()
        label = PROMPTS[kind].format(text.replace("\n#   ", " "))
        tags.append("hide-cell" if kind == "Check" else "hide-input")
        options.update(code_prompt_show=label, code_prompt_hide=label)
        metadata["jupyter"] = {"source_hidden": True}
    if tags:
        metadata["tags"] = tags
    if options:
        metadata["mystnb"] = options


def shrink_figures(cell: NotebookNode) -> None:
    """Give each figure a palette, which makes it a third of the size."""
    for output in cell.outputs:
        if png := output.get("data", {}).get("image/png"):
            image, small = Image.open(BytesIO(b64decode(png))), BytesIO()
            image.convert("RGB").quantize().save(
                small, "png", optimize=True
            )
            output.data["image/png"] = b64encode(small.getvalue()).decode()


async def store_values(cell: NotebookNode, client: NotebookClient) -> None:
    """Evaluate the numbers that a cell of prose quotes."""
    assert client.kc is not None
    cell.metadata.pop("user_expressions", None)
    for expression in EVAL.findall(cell.source):
        request = client.kc.execute(
            "", silent=True, user_expressions={"value": expression}
        )
        reply = await client.async_wait_for_reply(request)
        assert reply is not None
        result = reply["content"]["user_expressions"]["value"]
        if result["status"] != "ok":
            name, value = result["ename"], result["evalue"]
            message = f"{{eval}}`{expression}` raised {name}: {value}"
            raise CellExecutionError(message, name, value)
        stored = cell.metadata.setdefault("user_expressions", [])
        stored.append({"expression": expression, "result": result})


def run(path: Path) -> NotebookNode:
    """A chapter with fresh outputs and values."""
    notebook = nbformat.read(path, as_version=4)

    async def on_cell_start(cell: NotebookNode, cell_index: int) -> None:
        if cell.cell_type == "markdown":
            await store_values(cell, client)

    client = NotebookClient(
        notebook,
        timeout=CELL_SECONDS,
        record_timing=False,
        coalesce_streams=True,
        on_cell_start=on_cell_start,
    )
    client.execute(cwd=path.parent)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            fold(cell)
            shrink_figures(cell)
    return notebook


def refresh(path: Path) -> None:
    """Run one chapter, and save it only if all of it ran."""
    nbformat.write(run(path), path)


if __name__ == "__main__":
    for name in sys.argv[1:] or sys.exit(__doc__):
        try:
            refresh(Path(name))
        except CellExecutionError as error:
            sys.exit(f"{COLOUR.sub('', str(error))}\n{name} failed.")
        print(f"Ran {name}")
