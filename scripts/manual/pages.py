"""Copy the Markdown pages for Sphinx, with links that suit their new places."""

import re
import shutil
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CONTENTS = ROOT / "docs/README.md"
GLOSSARY = ROOT / "haztools/data/glossary.md"
_LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")
# Code, which stays as it is, or else the space between a number and its unit.
_UNIT = re.compile(r"(```.*?```|`[^`]*`)|(?<=\d) (?=%|(?:s|g|km)\b)", re.DOTALL)
_TERM = re.compile(r"^\| (?!Term |--- )(.+?) \|", re.MULTILINE)
_ENTRY = re.compile(r"^- \[(.+?)\]\(([^)#]+)\)", re.MULTILINE)


def places() -> dict[Path, str]:
    """Return where each page and notebook of the repository goes among the site's sources."""
    found = {page: page.name for page in (ROOT / "docs").glob("*.md")}
    found |= {each: f"notebooks/{each.name}" for each in (ROOT / "notebooks").glob("*.ipynb")}
    found[CONTENTS] = "index.md"
    found[ROOT / "CONTRIBUTING.md"] = "contributing.md"
    found[GLOSSARY] = "glossary.md"
    return found


def write_pages(folder: Path) -> None:
    """Write every page into `folder`, with the other files that they link to."""
    (folder / "files").mkdir(parents=True)
    for page, place in places().items():
        if page.suffix == ".md":
            text = _UNIT.sub(_unbroken, _relinked(page, folder))
            if page == CONTENTS:
                text += _sidebar(text)
            elif page == GLOSSARY:
                # A search for a term finds a main entry of the index first.
                text = _TERM.sub(r"| {index}`\1 <! \1>` |", text)
            (folder / place).write_text(text, encoding="utf-8")


def _unbroken(found: re.Match[str]) -> str:
    return found[1] or "\N{NO-BREAK SPACE}"


def _relinked(page: Path, folder: Path) -> str:
    """Return a page's text for the site. A linked file that is no page is copied to download."""
    known = places() | {ROOT / "README.md": "index.md"}

    def new_target(link: re.Match[str]) -> str:
        target = (page.parent / link[0]).resolve()
        if target in known:
            return known[target]
        if not target.is_file():
            # Sphinx reports it, with the page and the line.
            return link[0]
        shutil.copy(target, folder / "files")
        return f"files/{target.name}"

    return _LINK.sub(new_target, page.read_text(encoding="utf-8"))


def _sidebar(contents: str) -> str:
    """Return a table of contents for each section of the first page, from the links it lists."""
    trees = ""
    for section in contents.split("\n## ")[1:]:
        heading = section.splitlines()[0]
        entries = [f"{title} <{target}>" for title, target in _ENTRY.findall(section)]
        if entries:
            trees += toctree(entries, caption=heading)
    return trees


def toctree(entries: list[str], caption: str = "") -> str:
    """Return the Markdown that puts some pages in the sidebar, below the page that holds it."""
    options = [":hidden:", f":caption: {caption}"] if caption else [":hidden:"]
    return "\n".join(["", "```{toctree}", *options, "", *entries, "```", ""])
