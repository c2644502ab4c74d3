"""From a notebook's name and parameters to a finished report."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import nbformat
from nbformat import NotebookNode

from haztools import __version__
from haztools._base import resources
from haztools._base.errors import check_choice, check_number
from haztools.papers.input_files import input_files
from haztools.reports import files
from haztools.reports.execute import execute, make_study
from haztools.reports.export import attachments, find_chromium, to_html, to_pdf

DEFAULT_TIMEOUT = 900.0


def read_notebook(name: str) -> NotebookNode:
    """Return a bundled notebook."""
    return nbformat.read(
        resources.notebooks()[check_choice("notebook", name, resources.notebooks())], 4
    )


def check_options(kind: str, timeout: float) -> None:
    """Refuse a format or a timeout that no report can have."""
    check_number("timeout", timeout, 0, 1e6, strict=True, hint="It is in seconds.")
    if check_choice("kind", kind, [suffix[1:] for suffix in files.KINDS]) == "pdf":
        find_chromium()


@dataclass(frozen=True)
class Order:
    """A report whose parameters have been checked. `inputs` is a digest of all it depends on."""

    name: str
    parameters: dict[str, Any]
    kind: str
    code: bool
    timeout: float
    inputs: str

    @classmethod
    def checked(
        cls, name: str, given: Mapping[str, Any], kind: str, code: bool, timeout: float
    ) -> Self:
        """Return the order, if the notebook can be run with the `given` parameters."""
        notebook = read_notebook(name)
        check_options(kind, timeout)
        study = make_study(notebook, given)
        values = {key: getattr(study, key) for key in type(study).model_fields}
        inputs = [
            __version__,
            [cell.source for cell in notebook.cells],
            values,
            code,
            study.hazard.model.model_dump_json(fallback=repr),
            [(path.name, files.digest(path.read_bytes())) for path in input_files(study)],
        ]
        parameters = {key: values[key] for key in given}
        return cls(name, parameters, kind, code, timeout, files.digest(ascii(inputs).encode()))

    def render(self, *, quiet: bool = True) -> files.Report:
        """Run the notebook and export it."""
        executed = execute(read_notebook(self.name), self.parameters, self.timeout, quiet=quiet)
        saved = [each for each in attachments(executed) if "csv" in each]
        tables = {each["name"]: each["csv"].encode() for each in saved}
        # Taken out of the notebook, which would otherwise hold megabytes of them.
        texts = (each.pop("files", {}) for each in saved)
        records = {name: text.encode() for each in texts for name, text in each.items()}
        report = files.Report(
            self._exported(executed, files.stamp(self.inputs, tables, records)), tables
        )
        report.records = records
        return report

    def _exported(self, executed: NotebookNode, stamp: str) -> bytes:
        """Return an executed notebook in the order's format, stamped and sealed."""
        if self.kind == "ipynb":
            executed.metadata["haztools"]["stamp"] = stamp
            return files.sealed(nbformat.writes(executed).encode())
        page = to_html(executed, code=self.code)
        if self.kind == "html":
            return files.sealed_page(page, stamp)
        if self.kind == "docx":
            from haztools.reports.word import to_docx

            return files.sealed(to_docx(page, stamp))
        data = to_pdf(page, self.timeout)
        # A comment before the trailer moves none of the offsets that the file refers to.
        body, trailer, rest = data.rpartition(b"\ntrailer")
        return files.sealed(body + f"\n%{stamp}".encode() + trailer + rest if trailer else data)


def render_report(
    name: str,
    parameters: Mapping[str, Any],
    kind: str = "html",
    *,
    code: bool = False,
    timeout: float = DEFAULT_TIMEOUT,
) -> files.Report:
    """Run a notebook and export it. Any thread may call this.

    Bad parameters raise `InputError` before anything runs, and a failed run raises `ReportError`.

    Parameters
    ----------
    name : str
        A notebook, such as 'site_report'.
    parameters : mapping
        Values for some of the notebook's parameters.
    kind : {'html', 'pdf', 'docx', 'ipynb'}
        The format.
    code : bool, default False
        Show the code in HTML, PDF and Word.
    timeout : float, default 900
        The time (s) that one notebook may take.

    Returns
    -------
    named tuple
        The file as bytes (``data``), and its CSV ``tables`` by name. Its attribute ``records``
        has the files of any adjusted accelerograms, by name.
    """
    return Order.checked(name, parameters, kind, code, timeout).render()


def write_report(
    name: str,
    parameters: Mapping[str, Any],
    output: Path,
    *,
    code: bool,
    timeout: float,
    force: bool,
) -> None:
    """Check everything, run the notebook, and only then write `output` and its tables."""
    check_choice("notebook", name, resources.notebooks())
    files.check_output(output, force)
    order = Order.checked(name, parameters, output.suffix.lower()[1:], code, timeout)
    files.save(order.render(quiet=False), output, force)
