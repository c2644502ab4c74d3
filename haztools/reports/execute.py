"""Checking a notebook's parameters and running it."""

import ast
import copy
import logging
import math
import pkgutil
import time
from collections.abc import Mapping
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from tqdm import tqdm

from haztools._base.errors import ReportError
from haztools.papers.study import Study

# Reports skip these cells. Widgets need a live page, and can hang a headless run.
INTERACTIVE = "interactive"
EXERCISE = "exercise"


def tags(cell: NotebookNode) -> list[str]:
    """Return a cell's tags."""
    return list(cell.metadata.get("tags", []))


def reported(notebook: NotebookNode) -> list[NotebookNode]:
    """Return the cells that a report runs and shows."""
    return [cell for cell in notebook.cells if not {INTERACTIVE, EXERCISE} & set(tags(cell))]


def default_parameters(notebook: NotebookNode) -> dict[str, Any]:
    """Return the assignments of the cell tagged 'parameters'."""
    (cell,) = (cell for cell in notebook.cells if "parameters" in tags(cell))
    return {
        ast.unparse(line.targets[0]): ast.literal_eval(line.value)
        for line in ast.parse(cell.source).body
        if isinstance(line, ast.Assign)
    }


def study_class(notebook: NotebookNode) -> type[Study]:
    """Return the class that checks a bundled notebook's parameters. Its metadata names it."""
    return pkgutil.resolve_name(notebook.metadata["haztools"]["study"])


def make_study(notebook: NotebookNode, given: Mapping[str, Any]) -> Study:
    """Return the notebook's study, if it can be run with the given parameters."""
    return study_class(notebook)(**{**default_parameters(notebook), **given})


class OwnPython(AsyncKernelManager):
    """Starts this interpreter, whichever 'python3' kernel the user has registered."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])


def execute(
    notebook: NotebookNode, parameters: Mapping[str, Any], timeout: float, *, quiet: bool
) -> NotebookNode:
    """Return the notebook run with `parameters`, within `timeout` seconds in all."""
    deadline = time.monotonic() + timeout
    runnable = [cell for cell in reported(notebook) if cell.cell_type == "code"]
    total = len(runnable) + bool(parameters)
    finished = 0
    progress = tqdm(total=total, unit="cell", desc="Running", disable=quiet)
    where = "The kernel"

    def end(**_: Any) -> None:
        nonlocal finished
        finished += 1
        progress.update()

    def begin(cell: NotebookNode, cell_index: int) -> None:
        nonlocal where
        where = f"Cell {cell_index + 1} ({', '.join(tags(cell)) or cell.source.splitlines()[0]})"
        if time.monotonic() > deadline:
            raise CellTimeoutError(where)

    # The client skips cells by one tag only.
    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        if EXERCISE in tags(cell) and INTERACTIVE not in tags(cell):
            cell.metadata["tags"].append(INTERACTIVE)

    # Its log repeats what the errors below say.
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    try:
        with progress:
            executed: NotebookNode = papermill.execute_notebook(
                notebook,
                None,
                parameters=dict(parameters),
                kernel_name="python3",
                language="python",
                kernel_manager_class=OwnPython,
                extra_arguments=["--log-level=ERROR"],
                skip_cells_with_tag=INTERACTIVE,
                timeout_func=lambda _: max(math.ceil(deadline - time.monotonic()), 1),
                shutdown_kernel="immediate",
                record_timing=False,
                progress_bar=False,
                on_cell_execute=begin,
                on_cell_executed=end,
            )
    except papermill.PapermillExecutionError as error:
        raise ReportError(f"{where} failed: {error.ename}: {error.evalue}") from None
    except CellTimeoutError:
        raise ReportError(
            f"{where} ran past the timeout of {timeout:g} s. Raise --timeout."
        ) from None
    except DeadKernelError:
        raise ReportError(f"{where} stopped Python, probably for lack of memory.") from None
    # Papermill catches Ctrl-C and returns what it has.
    if finished < total:
        raise KeyboardInterrupt
    for part in (executed, *executed.cells):
        part.metadata.pop("papermill", None)
    return executed
