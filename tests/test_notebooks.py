"""The notebooks as one product: their frame, what they import, and their studies at odd sites."""

import ast
import re
from types import ModuleType

import numpy as np
import pytest
from helpers import ROOT, point
from notebook_tools import FIGURES, printed, read, shown

import haztools as hz
from haztools import figures, papers, risk
from haztools._base import resources
from haztools.papers.cito_iervolino.study import map_nodes
from haztools.reports.execute import make_study, tags

pytestmark = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")

PAPER_FIGURES = FIGURES | {"conditional_spectra": 15}
IMPORTS = {
    "import haztools as hz",
    "from haztools import figures",
    "from haztools import figures, papers",
    "from haztools import figures, papers, risk",
    "from haztools.figures import Figure",
}


def code(name):
    return [cell for cell in read(name).cells if cell.cell_type == "code"]


def test_the_manual_lists_the_papers_figures_and_tallies():
    page = (ROOT / "docs/figures.md").read_text(encoding="utf-8")
    tallies = (ROOT / "docs/verification.md").read_text(encoding="utf-8")
    tables = re.findall(r"notebooks/(\w+)\.ipynb.*\n\n((?:\|.*\n)+)", page)
    listed = [(name, n) for name, table in tables for n in re.findall(r"\n\| (\d+) ", table)]
    expected = [(name, str(n + 1)) for name, count in PAPER_FIGURES.items() for n in range(count)]
    assert listed == expected and len(listed) == 64
    for name, count in PAPER_FIGURES.items():
        notebook = read(name)
        prose = "\n".join(cell.source for cell in notebook.cells)
        # A figure that the paper lacks says so before its full stop.
        assert re.findall(r"\*\*Figure (\d+)\.\*\*", prose) == [str(n + 1) for n in range(count)]
        tally = shown(notebook, "scorecard")["text/plain"].splitlines()[0].rstrip(".")
        assert re.search(rf"^\| `{name}` \| [^|]+ \| {tally} \|$", tallies, re.MULTILINE)


@pytest.mark.parametrize("name", resources.notebooks())
def test_a_notebook_uses_only_public_names_in_short_cells(name):
    modules = {"hz": hz, "figures": figures, "papers": papers, "risk": risk}
    for cell in code(name):
        assert len(cell.source.splitlines()) <= 18 or "parameters" in tags(cell)
        for node in ast.walk(ast.parse(cell.source)):
            if isinstance(node, ast.Import | ast.ImportFrom) and "haztools" in ast.unparse(node):
                assert ast.unparse(node) in IMPORTS
            if isinstance(node, ast.Attribute):
                assert not node.attr.startswith("_")
                first, *rest = re.split(r"[.(]", ast.unparse(node))
                owner = modules.get(first)
                while isinstance(owner, ModuleType) and rest:
                    assert rest[0] in owner.__all__
                    owner = getattr(owner, rest.pop(0))


@pytest.mark.parametrize("name", FIGURES)
def test_a_papers_notebook_has_the_common_frame(name):
    cells = read(name).cells
    headings = re.findall(r"^## (.*)", "\n".join(cell.source for cell in cells), re.MULTILINE)
    ending = ["What we learned", "Try it", "Exercises", "The paper, claim by claim", "Limits"]
    assert [headings[0], *headings[-6:]] == ["Inputs", *ending, "References"]
    assert any("figures.explore" in c.source and "interactive" in tags(c) for c in cells)
    page = shown(read(name), "scorecard")["text/html"]
    assert page.index("Findings") < page.index("Cause") < page.index("<details>")


@pytest.mark.parametrize("name", ["introduction", *FIGURES])
def test_a_lesson_builds_its_method_in_view_and_sets_checked_exercises(name):
    by_hand = "\n".join(cell.source for cell in code(name) if "by-hand" in tags(cell))
    assert "np.testing.assert_allclose" in by_hand and len(by_hand.splitlines()) >= 15
    assert not any("as from" in cell.source for cell in code(name))
    exercises = [cell for cell in code(name) if "exercise" in tags(cell)]
    solutions = [cell for cell in read(name).cells if "solution" in tags(cell)]
    assert len(exercises) == len(solutions) >= 3
    assert all(printed(cell).splitlines()[-1].startswith("Not answered yet") for cell in exercises)
    assert all(cell.source.startswith("<details>") for cell in solutions)


@pytest.fixture(scope="module")
def two_regions(model_file):
    tree = [
        {"model": "boore_2014", "weight": 0.6, "region": "Crust"},
        {"model": "boore_atkinson_2008", "weight": 0.4, "region": "Crust"},
        {"model": "parker_2020_slab", "region": "Slab"},
    ]
    deep = point(150, rate=0.002, region="Slab", depth=60)
    return model_file(point(region="Crust"), deep, ground_motion=tree)


def test_the_zagros_study_varies_the_main_region_of_a_tree(two_regions):
    study = make_study(read("zagros_conditional_mean"), {"site": two_regions})
    assert [hazard.gmm for hazard in study.hazards.values()] == [
        {"Crust": {gmm: 1}, "Slab": {"parker_2020_slab": 1}}
        for gmm in ("boore_2014", "boore_atkinson_2008")
    ]
    # With one earthquake in the region, its mean epsilon does meet the target.
    own = study.epsilon_table().frame.iloc[-1]
    assert own["eq. 4 gives (g)"] == pytest.approx(own["target (g)"])


def test_the_tanks_epsilon_is_that_of_the_main_region(two_regions):
    crust = "boore_2014=0.6, boore_atkinson_2008=0.4"
    both, alone = (papers.TankStudy(site=two_regions, gmm=gmm) for gmm in (None, crust))
    np.testing.assert_allclose(both._predictor("epsilon", "s2"), alone._predictor("epsilon", "s2"))


def test_a_notebook_takes_models_by_region(two_regions):
    gmm = '{"Crust": {"akkar_2014": 1}, "Slab": {"parker_2020_slab": 1}}'
    study = make_study(read("site_report"), {"site": two_regions, "gmm": gmm})
    assert study.hazard.gmm == {"Crust": {"akkar_2014": 1}, "Slab": {"parker_2020_slab": 1}}


def test_a_soil_that_the_model_lacks_stops_the_pot_study_at_once():
    given = {"site": ROOT / "tests/data/job/job.ini", "lon": 10.1, "lat": 45}
    with pytest.raises(hz.InputError, match=r"soil_vs30 at .*Vs30 270"):
        make_study(read("peak_over_threshold"), given)


@pytest.mark.parametrize(
    ("band", "covers"), [("2, 4", "period elongation only"), ("1, 2", "higher modes only")]
)
def test_a_band_may_end_at_t_star(band, covers):
    table = make_study(read("conditional_spectra"), {"band": band}).table_1().frame
    assert table["covers"][0] == covers
    assert not table["measure"].str.contains("2–2").any()


def test_the_papers_levels_are_kept_at_its_site_and_held_to_likely_ones_elsewhere():
    own = make_study(read("conditional_spectra"), {})
    assert own.case(2.5, 0.15) == (2.5, 0.15)
    other = make_study(read("conditional_spectra"), {"site": "naples", "t_star": 0.8})
    period, level = other.case(2.5, 15)
    assert other.hazard.curve(hz.SA(period)).rate(level) == pytest.approx(1e-5)
    errors = own.measure_errors
    years = errors["return_period"].where(errors["weights_mean"].notnull())
    assert 10 <= years.min() < 13 and 50_000 < years.max() <= 100_000


def test_a_caption_names_only_the_stand_ins_that_a_run_uses(dam, laquila):
    study = make_study(read("conditional_spectra"), {})
    assert study.stand_ins() == "(Reconstructed sources.)"
    assert study.stand_ins(dam) == ""
    fourier = hz.site_hazard("naples", gmm="bora_2019")
    assert study.stand_ins(laquila, fourier) == "(Stand-in rates; stand-in Fourier model.)"


def test_a_model_of_distances_is_not_mapped_node_by_node():
    assert len(map_nodes(hz.site_hazard("six_zones", gmm="boore_2014"), 0.1)[0]) == 9


def test_the_damping_studys_two_panels_differ():
    study = make_study(read("multiple_damping"), {"return_period": 2475})
    assert study.return_periods == (2475, 4950)
