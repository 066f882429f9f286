"""Makes a notebook's cells from a built page and the code that it ran."""

from bs4 import Tag
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from .plain_markdown import PlainMarkdown, anchor, has_class, one_line

# An exercise needs a heading, to end the fold of the solution before it.
HEADING_OF = {"exercise": "###", "solution": "####"}
FOLDED_HEADING = "jp-MarkdownHeadingCollapsed"


class Cells:
    """Walks a page, and takes the next of `code` for each cell on it."""

    def __init__(
        self, article: Tag, code: list[NotebookNode], targets: set[str]
    ) -> None:
        self.markdown = PlainMarkdown(targets)
        self.code = iter(code)
        self.cells: list[NotebookNode] = []
        self.prose: list[str] = []
        self.add_children(article)
        self.end_prose()
        if next(self.code, None) is not None:
            raise ValueError("A code cell is missing from its page.")

    def add_children(self, element: Tag) -> None:
        for child in element.children:
            if isinstance(child, Tag):
                self.add(child)
            elif text := self.markdown.of(child):
                self.prose.append(text)

    def add(self, element: Tag) -> None:
        kinds = [kind for kind in HEADING_OF if has_class(element, kind)]
        if has_class(element, "cell"):
            self.add_code(element)
        elif kinds:
            self.add_exercise_or_solution(element, kinds[0])
        elif is_container(element):
            self.end_prose()
            self.prose.append(self.markdown.anchor_for(element))
            self.add_children(element)
            self.end_prose()
        elif not has_class(element, "toctree-wrapper"):
            if element.name == "dt":  # a link leads to the top of a cell
                self.end_prose()
            self.prose.append(self.markdown.of(element))

    def add_exercise_or_solution(self, element: Tag, kind: str) -> None:
        title = element.select(".admonition-title")[0].extract()
        for link in title.find_all("a"):
            link.unwrap()
        words = one_line(self.markdown.of(title).strip("*"))
        self.end_prose()
        self.prose.append(f"{HEADING_OF[kind]} {words}")
        self.prose.append(self.markdown.anchor_for(element))
        self.end_prose()
        if kind == "solution":
            self.cells[-1].metadata[FOLDED_HEADING] = True
        self.add_children(element)
        self.end_prose()

    def add_code(self, element: Tag) -> None:
        self.end_prose()
        for caption in element.select(".table-caption"):
            self.add_caption(caption)
        source = next(self.code)
        cell = new_code_cell(
            source.source,
            outputs=source.outputs,
            execution_count=source.execution_count,
        )
        if "jupyter" in source.metadata:
            cell.metadata.jupyter = {"source_hidden": True}
        if "hide-cell" in source.metadata.get("tags", []):
            cell.metadata.jupyter["outputs_hidden"] = bool(cell.outputs)
        self.cells.append(cell)
        for figure in element.find_all("figure"):
            self.add_caption(figure)

    def add_caption(self, element: Tag) -> None:
        mark = anchor(str(element["id"]))
        self.prose.append(mark + self.markdown.caption_in(element))
        self.end_prose()

    def end_prose(self) -> None:
        if text := "\n\n".join(filter(None, self.prose)):
            self.cells.append(new_markdown_cell(text))
        self.prose = []


def is_container(element: Tag) -> bool:
    """Whether its parts need cells of their own."""
    return (
        element.name == "section"
        or has_class(element, "glossary")
        or element.find("div", class_="cell") is not None
    )


def cells_of(
    article: Tag, code: list[NotebookNode], targets: set[str]
) -> list[NotebookNode]:
    """The page's cells, with ids that do not vary from build to build."""
    cells = Cells(article, code, targets).cells
    for position, cell in enumerate(cells):
        cell.id = f"cell-{position}"
    return cells
