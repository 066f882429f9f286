"""What nbval cannot see: it passes a chapter whose cells were never run."""

import json
import re
from pathlib import Path

import pytest

PROJECT = Path(__file__).parent.parent


def test_the_contents_list_every_page():
    listed = re.findall(r"(?:file|root): book/(\S+)", (PROJECT / "_toc.yml").read_text())
    pages = [*PROJECT.glob("book/*.ipynb"), *PROJECT.glob("book/*.md")]
    assert sorted(listed) == sorted(page.stem for page in pages)


@pytest.fixture(params=sorted(PROJECT.glob("book/*.ipynb")), ids=lambda path: path.stem)
def cells(request):
    notebook = json.loads(request.param.read_text(encoding="utf-8"))
    return [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]


def test_every_cell_was_run_in_order(cells):
    counts = [cell["execution_count"] for cell in cells]
    assert counts == list(range(1, len(cells) + 1)), "run `make notebooks`"


def test_no_cell_is_excused_from_nbval(cells):
    for cell in cells:
        marks = "".join(cell["source"] + cell["metadata"].get("tags", [])).lower()
        assert not re.search("nbval[-_]|raises-exception|skip-execution", marks)


def test_outputs_are_clean_and_figures_described(cells):
    for cell in cells:
        for output in cell["outputs"]:
            assert output["output_type"] != "error" and output.get("name") != "stderr"
            data = output.get("data", {})
            text = "".join(output.get("text", data.get("text/plain", [])))
            assert not re.search(r"(^|[\s'\"])(/\w+/|[A-Z]:\\)", text), "a path of some machine"
            if "image/png" in data:
                assert cell["metadata"]["mystnb"]["image"]["alt"]
