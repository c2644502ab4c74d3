"""Reading and running the bundled notebooks."""

import ast
import re

import nbformat

from haztools._base import resources
from haztools.cli import main
from haztools.reports.execute import tags

# How many figures each paper has.
FIGURES = {
    "peak_over_threshold": 14,
    "conditional_spectra": 17,
    "zagros_conditional_mean": 9,
    "multiple_damping": 13,
    "tank_intensity_measures": 13,
}


def read(name):
    return nbformat.read(resources.notebooks()[name], 4)


def shown(notebook, tag):
    (cell,) = (cell for cell in notebook.cells if tag in tags(cell))
    return cell.outputs[-1].data


def printed(cell):
    """All that a cell printed. A kernel may send one line in several pieces."""
    return "".join(output.get("text", "") for output in cell.outputs)


def prose(notebook):
    """What a reader sees above the closing table, which is always about the paper's own case."""
    texts = []
    for cell in notebook.cells:
        if cell.source.startswith("## The paper, claim by claim"):
            break
        if cell.cell_type == "markdown":
            texts.append(cell.source)
        texts += [each.get("data", {}).get("text/plain", "") for each in cell.get("outputs", [])]
    return "\n".join(texts)


def run_with(name, folder, given, fixed=()):
    """Run with other parameters, which must change every figure but the `fixed` ones."""
    options = [word for pair in given.items() for word in ("-p", *pair)]
    assert main(["report", name, *options, "-o", str(folder / "run.ipynb")]) == 0
    executed = nbformat.read(folder / "run.ipynb", 4)
    for number in set(range(1, FIGURES[name] + 1)) - set(fixed):
        assert shown(executed, f"figure-{number}") != shown(read(name), f"figure-{number}")
    assert (
        shown(executed, "scorecard")["text/plain"] == shown(read(name), "scorecard")["text/plain"]
    )
    return executed


def with_solutions(notebook):
    """Follow each folded solution with a cell that runs it, and then its exercise's check."""
    cells = []
    for cell in notebook.cells:
        if "solution" in tags(cell):
            (solution,) = re.findall(r"```python\n(.*?)```", cell.source, re.DOTALL)
            check = ast.unparse(ast.parse(cells[-1].source).body[-1])
            assert check.startswith("papers.check_answer(")
            solved = nbformat.v4.new_code_cell(solution + check, metadata={"tags": ["solved"]})
            cells += [cell, solved]
        else:
            cells.append(cell)
    notebook.cells = cells
    return notebook
