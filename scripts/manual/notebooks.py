"""Show the notebooks with their stored outputs, and make the gallery from their pictures."""

import base64
import re
import shutil
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from scripts.manual.pages import ROOT

# A row of the list in docs/figures.md: the figure's number, what it shows, and its inputs.
_ROW = re.compile(r"^\| (\d+) \| (.+) \| (.+) \|$", re.MULTILINE)
_LIST = re.compile(r"\(notebooks/(\w+)\.ipynb\).*\n\n((?:\|.*\n)+)")
_HOW_TO_RUN = (
    "This page shows the notebook's stored results. To change its parameters, move its sliders or "
    "do its exercises, {{download}}`download it <../files/{name}>` and "
    "[open it in JupyterLab](../start.md#open-a-lesson)."
)


def write_notebooks(folder: Path) -> None:
    """Write each notebook into `folder`, as the site shows it and as a file to download."""
    (folder / "notebooks").mkdir()
    for path in (ROOT / "notebooks").glob("*.ipynb"):
        shutil.copy(path, folder / "files")
        notebook = nbformat.read(path, as_version=4)
        cells = []
        for cell in notebook.cells:
            if number := _figure_number(cell):
                cells.append(nbformat.v4.new_markdown_cell(f"({_label(path.stem, number)})="))
            cells.append(_for_reading(cell))
        heading, _, opening = cells[0].source.partition("\n")
        note = _HOW_TO_RUN.format(name=path.name)
        cells[0].source = f"{heading}\n\n```{{note}}\n{note}\n```\n{opening}"
        notebook.cells = cells
        nbformat.write(notebook, folder / "notebooks" / path.name)


def _for_reading(cell: NotebookNode) -> NotebookNode:
    """Return a cell with no empty output, a name for its picture, and no code for a caption."""
    if cell.cell_type == "code":
        cell.outputs = [output for output in cell.outputs if output.get("data") != {}]
        if number := _figure_number(cell):
            cell.metadata.mystnb = {"image": {"alt": f"Figure {number}"}}
        if "caption" in cell.metadata.get("tags", []):
            cell.metadata.tags.append("remove-input")
    return cell


def _figure_number(cell: NotebookNode) -> str | None:
    for tag in cell.metadata.get("tags", []):
        if found := re.fullmatch(r"figure-(\d+)", tag):
            return found[1]
    return None


def _label(notebook: str, number: str) -> str:
    return f"{notebook.replace('_', '-')}-figure-{number}"


def write_gallery(folder: Path) -> None:
    """Replace each list of figures in `folder`'s figures.md with the notebook's pictures."""
    (folder / "gallery").mkdir()

    def pictures(listed: re.Match[str]) -> str:
        name, table = listed.groups()
        notebook = nbformat.read(ROOT / f"notebooks/{name}.ipynb", as_version=4)
        cells = {_figure_number(cell): cell for cell in notebook.cells}
        cards = []
        for number, shows, inputs in _ROW.findall(table):
            label = _label(name, number)
            picture = f"gallery/{label}.png"
            (folder / picture).write_bytes(_picture(cells[number]))
            cards.append(
                ":::{container} card\n"
                f"[![{shows}]({picture})](#{label})\n\n"
                f"[**Figure {number}.**](#{label}) {shows}.\n\n"
                f"Inputs: {inputs}.\n"
                ":::\n"
            )
        gallery = "\n".join(["::::{container} gallery", *cards, "::::", ""])
        return listed[0].replace(table, gallery)

    page = folder / "figures.md"
    page.write_text(_LIST.sub(pictures, page.read_text(encoding="utf-8")), encoding="utf-8")


def _picture(cell: NotebookNode) -> bytes:
    """Return the one PNG that a figure's cell has stored."""
    (data,) = [each.data for each in cell.outputs if "image/png" in each.get("data", {})]
    return base64.b64decode(data["image/png"])
