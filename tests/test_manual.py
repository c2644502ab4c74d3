import re

import pytest
from helpers import ROOT

import haztools as hz
from haztools.motion.models import MODELS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_the_python_examples_run(page, capsys):
    exec("\n".join(blocks(page, "python")), {})
    printed = capsys.readouterr().out
    assert printed and not re.search(r"\bnan\b", printed, re.IGNORECASE)


def test_the_example_model_file_opens(tmp_path):
    path = tmp_path / "dam.toml"
    path.write_text(blocks(ROOT / "docs/model-file.md", "toml")[0], encoding="utf-8")
    assert len(hz.site_hazard(path).disaggregate("PGA", 475).by_source) == 3


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_every_public_name_is_listed():
    page = (ROOT / "docs/interface.md").read_text(encoding="utf-8")
    assert [name for name in hz.__all__ if not re.search(rf"[`.]{name}`", page)] == []


def test_every_model_is_listed():
    page = (ROOT / "docs/ground-motion-models.md").read_text(encoding="utf-8")
    assert [name for name in MODELS if f"`{name}`" not in page] == []
