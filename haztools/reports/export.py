"""An executed notebook as one self-contained HTML page, or as a PDF of that page."""

import base64
import html
import os
import re
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import ziamath
from nbconvert import HTMLExporter
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from nbformat import NotebookNode

from haztools._base.errors import InputError, ReportError
from haztools.reports.execute import reported

_COMMANDS = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
    "chrome",
    "microsoft-edge",
    "msedge",
)
# Windows and macOS do not put a browser on the path. It is installed for all users, or for one.
_MAC_FOLDERS = ("/Applications", "~/Applications")
_MAC_APPS = ("Google Chrome", "Chromium", "Microsoft Edge")
_WINDOWS_FOLDERS = ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA")
_WINDOWS_PROGRAMS = (
    "Google/Chrome/Application/chrome.exe",
    "Chromium/Application/chrome.exe",
    "Microsoft/Edge/Application/msedge.exe",
)
OFFLINE_FLAGS = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    # On macOS, a new profile would otherwise ask for the keychain's password.
    "--use-mock-keychain",
)
_CONTENTS = "<nav></nav>"
_SCALES = (1, 0.96, 0.92)
_LEAST_FILL = 0.5
# In points. Chromium measures up from the page's foot, as if the text began at its very top.
_PAGE_HEIGHT = 842
_TEXT_HEIGHT = 740
# ziamath's fonts share one read position.
_ONE_AT_A_TIME = threading.Lock()
# LibreOffice cannot draw the reused glyphs of SVG 2.
ziamath.config.svg2 = False


def equation_image(tex: str, inline: bool) -> str:
    """Return an HTML image of a LaTeX equation, which needs no script, font or network."""
    drawn = ziamath.Latex(tex, size=16, inline=inline)
    data = base64.b64encode(drawn.svg().encode()).decode()
    return (
        f'<img class="math" alt="{html.escape(tex)}" src="data:image/svg+xml;base64,{data}" '
        f'style="vertical-align:{drawn.getyofst():.1f}px">'
    )


class _Mathematics(IPythonRenderer):
    """Typesets equations as pictures, since MathJax would need a script and a network."""

    def inline_math(self, body: str) -> str:
        return equation_image(body, inline=True)

    def block_math(self, body: str) -> str:
        return f'<span class="equation">{equation_image(body, inline=False)}</span>'


class _Exporter(HTMLExporter):
    def markdown2html(self, source: str) -> Any:
        renderer = _Mathematics(escape=False, exclude_anchor_links=True)
        return MarkdownWithMath(renderer=renderer).render(source)


def attachments(notebook: NotebookNode) -> list[dict[str, Any]]:
    """Return what the outputs carry for the report: a `title`, or a `name`, `csv` and `files`."""
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    extras = (output.get("metadata", {}).get("haztools") for output in outputs)
    return [extra for extra in extras if extra]


def to_html(notebook: NotebookNode, *, code: bool) -> str:
    """Return a page with no script and no outside request."""
    cells = reported(notebook)
    template = (Path(__file__).parent / "report.html.j2").read_text(encoding="utf-8")
    exporter = _Exporter(
        template_name="basic",
        raw_template=template,
        exclude_input=not code,
        exclude_input_prompt=True,
        exclude_output_prompt=True,
    )
    titles = [extra["title"] for extra in attachments(notebook) if "title" in extra]
    title = titles[0] if titles else cells[0].source.splitlines()[0].lstrip("# ")
    # In a style sheet, only escapes keep a user's text from being read as anything else.
    footer = "".join(f"\\{ord(letter):06x}" for letter in title[:100])
    texts = {"title": title, "footer": footer}
    with _ONE_AT_A_TIME:
        page, _ = exporter.from_notebook_node(NotebookNode(notebook, cells=cells), texts)
    return _with_contents(page) if _CONTENTS in page else page


def _with_contents(page: str) -> str:
    """Return the page with its sections listed where it has left a place for them."""
    entries: list[str] = []

    def anchored(heading: re.Match[str]) -> str:
        name = f"section-{len(entries) + 1}"
        entries.append(
            f'<li><a href="#{name}">{heading[1]}</a><span data-page="{name}"></span></li>'
        )
        return f'<h2 id="{name}">{heading[1]}</h2>'

    page = re.sub(r"<h2[^>]*>(.*?)</h2>", anchored, page)
    # Chromium records only those places that a link leads to.
    contents = f'<nav><p>Contents</p><ol>{"".join(entries)}</ol></nav><a href="#end"></a>'
    return page.replace(_CONTENTS, contents, 1)


def _usual_browsers() -> Iterator[str]:
    """Yield the names and places that a browser may have, on any system."""
    yield from _COMMANDS
    for app, folder in product(_MAC_APPS, _MAC_FOLDERS):
        yield os.path.expanduser(f"{folder}/{app}.app/Contents/MacOS/{app}")  # noqa: PTH111
    for program, variable in product(_WINDOWS_PROGRAMS, _WINDOWS_FOLDERS):
        if variable in os.environ:
            yield str(Path(os.environ[variable], program))


def find_chromium() -> str:
    """Return the browser in HAZTOOLS_CHROMIUM, or else an installed Chromium, Chrome or Edge."""
    chosen = os.environ.get("HAZTOOLS_CHROMIUM", "").strip('"')  # cmd.exe keeps the quotes
    for name in [chosen] if chosen else _usual_browsers():
        found = shutil.which(name)
        if found:
            return found
    raise InputError(
        f"A PDF needs {chosen or 'Chromium'}, which was not found. Install Chromium, Chrome or "
        "Edge, set HAZTOOLS_CHROMIUM to its path, or write .html instead."
    )


def to_pdf(page: str, timeout: float) -> bytes:
    """Return the page printed on A4. One with contents is printed again, to number them."""
    if "<nav>" not in page:
        return _printed(page, timeout)
    # A last page with little on it is drawn in by setting everything a little smaller.
    for scale in _SCALES:
        smaller = (
            f"<style>body {{ zoom: {scale}; }} figure img {{ max-width: {scale:.0%}; }}</style>"
        )
        scaled = page.replace("</head>", f"{smaller}</head>", 1)
        places = section_places(_printed(scaled, timeout))
        if places.get("end", Place(1, 1)).depth > _LEAST_FILL:
            break
    for name, place in places.items():
        scaled = scaled.replace(f'<span data-page="{name}">', f"<span>{place.page}")
    return _printed(scaled, timeout)


class Place(NamedTuple):
    """A page's number, and how far down it something lies, from 0 to 1."""

    page: int
    depth: float


def section_places(pdf: bytes) -> dict[str, Place]:
    """Return where each section begins and where the last ends, in a PDF that Chromium printed."""
    objects = sorted(map(int, re.findall(rb"(\d+) 0 obj\s*<</Type /Page\b", pdf)))
    pages = {each: number for number, each in enumerate(objects, start=1)}
    found = re.findall(rb"/(section-\d+|end) \[(\d+) 0 R /XYZ \S+ ([\d.]+)", pdf)
    return {
        name.decode(): Place(pages[int(each)], (_PAGE_HEIGHT - float(height)) / _TEXT_HEIGHT)
        for name, each, height in found
        if int(each) in pages
    }


def _printed(page: str, timeout: float) -> bytes:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        source = Path(folder, "report.html")
        target = Path(folder, "report.pdf")
        source.write_text(page, encoding="utf-8")
        command = [find_chromium(), "--headless", *OFFLINE_FLAGS, "--no-pdf-header-footer"]
        command += [f"--user-data-dir={folder}/profile", f"--print-to-pdf={target}"]
        # Chromium's sandbox refuses to start as root.
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            command.append("--no-sandbox")
        try:
            run = subprocess.run([*command, source.as_uri()], capture_output=True, timeout=timeout)
        except subprocess.TimeoutExpired:
            raise ReportError(f"Chromium did not print within {timeout:g} s.") from None
        if run.returncode or not target.is_file():
            raise ReportError(
                f"Chromium could not print: {run.stderr.decode(errors='replace')[-500:]}"
            )
        return target.read_bytes()
