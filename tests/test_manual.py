"""The manual's pages as the repository shows them. tests/built_manual checks the built site."""

import re

import pytest
from helpers import ROOT

import haztools as hz
from haztools.motion.models import MODELS
from scripts.manual import links
from scripts.manual.pages import CONTENTS, places

PAGES = [ROOT / "README.md", *sorted(page for page in places() if page.suffix == ".md")]


def read(page):
    return page.read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", read(page), re.DOTALL)


def write_model_files(page, folder):
    """Write the page's TOML examples that start with their file's name, and return the paths."""
    paths = []
    for text in blocks(page, "toml"):
        if named := re.match(r"# (\w+\.toml)\n", text):
            paths.append(folder / named[1])
            paths[-1].write_text(text, encoding="utf-8")
    return paths


def prose(page):
    return re.sub(r"```.*?```", "", read(page), flags=re.DOTALL)


def anchors(page):
    """The anchors that GitHub gives a page's headings."""
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=name_of)
def test_the_python_examples_run_and_print_what_they_say(page, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_model_files(page, tmp_path)
    code = "\n".join(blocks(page, "python"))
    exec(code, {})
    printed = capsys.readouterr().out
    assert printed and not re.search(r"\bnan\b", printed, re.IGNORECASE)
    assert set(re.findall(r"# prints (.+)", code)) <= set(printed.splitlines())


@pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
def test_the_example_model_files_open(tmp_path):
    paths = write_model_files(ROOT / "docs/model-file.md", tmp_path)
    assert [len(hz.site_hazard(path).disaggregate("PGA", 475).by_source) for path in paths] == [
        3,
        3,
    ]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_a_file_and_a_heading(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []


def test_the_contents_list_every_page_and_notebook():
    listed = re.findall(r"^- \[.+?\]\((.+?)\)", read(CONTENTS), re.MULTILINE)
    paths = [(CONTENTS.parent / each).resolve() for each in listed]
    assert sorted(paths) == sorted(places().keys() - {CONTENTS})


def test_pages_that_the_code_names_exist():
    sources = [*(ROOT / "haztools").rglob("*.py"), *(ROOT / "haztools").rglob("*.toml")]
    named = {page for source in sources for page in re.findall(r"docs/[\w-]+\.md", read(source))}
    assert named and [page for page in named if not (ROOT / page).exists()] == []


def test_every_public_function_has_a_place_to_start():
    page = read(ROOT / "docs/api.md")
    assert [name for name in hz.__all__ if name.islower() and f"`hz.{name}`" not in page] == []


def test_every_model_is_listed():
    page = read(ROOT / "docs/ground-motion-models.md")
    assert [name for name in MODELS if f"`{name}`" not in page] == []


def test_the_check_of_the_site_finds_broken_links_and_outside_files(tmp_path):
    (tmp_path / "b.html").write_text('<h1 id="here">B</h1>', encoding="utf-8")
    good = '<a href="b.html#here"></a><a href="#"></a><a href="https://example.invalid/"></a>'
    bad = (
        '<a href="b.html#gone"></a><img src="c.png"><script src="//example.invalid/x.js"></script>'
    )
    (tmp_path / "a.html").write_text(good + bad, encoding="utf-8")
    assert links.problems(tmp_path) == [
        "a.html loads //example.invalid/x.js from outside",
        "a.html links to the missing anchor b.html#gone",
        "a.html links to the missing file c.png",
    ]
