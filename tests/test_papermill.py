"""Plain papermill, which runs the widget cells too."""

import subprocess
import sys

import nbformat
import pytest
from notebook_tools import printed, read, with_solutions

import haztools as hz
from haztools import figures
from haztools._base import resources
from haztools.reports.execute import tags


def papermill(source, target):
    """Runs the command with no timeout of its own, and returns the kinds of widget it made."""
    command = [sys.executable, "-m", "papermill", "--no-progress-bar", str(source), str(target)]
    subprocess.run(command, check=True, timeout=300, capture_output=True)
    (saved,) = nbformat.read(target, 4).metadata["widgets"].values()
    return {widget["model_name"] for widget in saved["state"].values()}


@pytest.mark.parametrize("name", resources.notebooks())
def test_a_notebook_runs_whole_with_right_solutions_and_no_output_widget(name, tmp_path):
    nbformat.write(with_solutions(read(name)), tmp_path / "in.ipynb")
    kinds = papermill(tmp_path / "in.ipynb", tmp_path / "out.ipynb")
    assert "ImageModel" in kinds and "OutputModel" not in kinds
    for cell in nbformat.read(tmp_path / "out.ipynb", 4).cells:
        if "solved" in tags(cell):
            assert printed(cell).endswith("Right.\n"), cell.source


def test_a_widget_cell_ends_every_time(tmp_path):
    notebook = read("site_report")
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    widget = next(cell for cell in code if "interactive" in tags(cell))
    notebook.cells = [*code[:3], *[nbformat.v4.new_code_cell(widget.source) for _ in range(4)]]
    nbformat.write(notebook, tmp_path / "in.ipynb")
    for _ in range(4):
        assert "ImageModel" in papermill(tmp_path / "in.ipynb", tmp_path / "out.ipynb")


def test_a_value_that_is_refused_leaves_no_stale_picture(laquila):
    def view(years):
        print("<b>", years)
        return figures.Figure([figures.pot_density(laquila.pot("PGA", years))])

    choice, text, picture = figures.explore(view, years=[475, 975, 0.01]).children
    first = bytes(picture.value)
    choice.value = 975
    assert "&lt;b&gt; 975" in text.value and bytes(picture.value) != first
    choice.value = 0.01
    assert "out of reach" in text.value and picture.layout.display == "none"
    with pytest.raises(hz.InputError):
        figures.explore(view, years=[0.01])
