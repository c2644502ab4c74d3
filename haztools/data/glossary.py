"""The glossary, which the manual, the notebooks and the apps share."""

from functools import cache

from haztools.data import FOLDER

PAGE = FOLDER / "glossary.md"


@cache
def definitions() -> dict[str, str]:
    """Return the meaning of each term, in the order of the glossary's tables."""
    meanings = {}
    for line in PAGE.read_text(encoding="utf-8").splitlines():
        if line.startswith("| ") and not line.startswith(("| Term |", "| --- |")):
            term, meaning = line.strip("| ").split(" | ")
            meanings[term] = meaning
    return meanings
