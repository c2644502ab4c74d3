"""Runs the notebooks and stores their outputs, which nbval compares with.

python -m scripts.refresh_notebooks [NAME ...]
"""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from haztools._base import resources
from haztools._base.errors import check_choice
from haztools._base.output import write_atomically
from haztools.reports.execute import INTERACTIVE, OwnPython


def refresh(path: Path) -> None:
    """Run a notebook without its widgets, and store it with no trace of the time or the system."""
    notebook = nbformat.read(path, 4)
    NotebookClient(
        notebook,
        kernel_manager_class=OwnPython,
        extra_arguments=["--log-level=ERROR"],
        timeout=300,
        record_timing=False,
        store_widget_state=False,
        skip_cells_with_tag=INTERACTIVE,
        resources={"metadata": {"path": str(path.parent)}},
    ).execute()
    for cell in notebook.cells:
        if cell.cell_type == "code":
            # A line that showed progress leaves an empty output, on a slow run only.
            cell.outputs = [output for output in cell.outputs if output.get("data") != {}]
    write_atomically(path, f"{nbformat.writes(notebook)}\n".encode())
    print(f"Wrote {path.name}: {path.stat().st_size / 1e6:.2f} MB")


def main(*names: str) -> None:
    """Refresh the named notebooks, or all of them."""
    notebooks = resources.notebooks()
    for name in names or notebooks:
        refresh(notebooks[check_choice("notebook", name, notebooks)])


if __name__ == "__main__":
    main(*sys.argv[1:])
