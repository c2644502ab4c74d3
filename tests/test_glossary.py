import re

import pytest
from helpers import ROOT

import haztools as hz
from haztools import papers
from haztools.data import glossary
from haztools.web.symbols import explained


def test_every_row_of_the_glossary_is_a_term_of_its_own():
    page = glossary.PAGE.read_text(encoding="utf-8")
    rows = len(re.findall(r"^\|", page, re.MULTILINE)) - 2 * page.count("\n## ")
    assert len(glossary.definitions()) == rows > 50


@pytest.mark.parametrize("app", sorted((ROOT / "apps").glob("*.py")), ids=lambda app: app.stem)
def test_an_app_and_a_notebook_explain_a_symbol_in_the_same_words(app):
    listed = re.search(r"^SYMBOLS = (.*)", app.read_text(encoding="utf-8"), re.MULTILINE)[1]
    lines = explained(re.findall(r'"(.+?)"', listed))
    assert len(lines) > 3
    for symbol, meaning in lines.items():
        assert repr(papers.glossary(symbol)) == f"**{symbol}.** {meaning}"


def test_a_misspelt_term_is_refused_with_the_right_one():
    with pytest.raises(hz.InputError, match="disaggregation"):
        papers.glossary("disagregation")
