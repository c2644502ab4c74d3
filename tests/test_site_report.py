"""The site report, for every kind of site."""

import re

import pandas as pd
import pytest
from helpers import ROOT
from notebook_tools import read

import haztools as hz
from haztools import figures
from haztools.cli import main
from haztools.load.models import built_in_sites
from haztools.reports.execute import make_study
from haztools.reports.export import to_pdf

pytestmark = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")

NAME = "site_report"
TITLE = '=1+1 <img src=x> $a$ "سد"'
FLATFILES = "records/reference/flatfiles/"


def tables(**parameters):
    """The study's saved tables, after drawing all its panels."""
    study = make_study(read(NAME), parameters)
    study.curves_panel(), figures.design_spectra(study.spectra), figures.source_map(study.hazard)
    figures.disaggregation_map(study.disaggregation), figures.pot_spectra(study.pot_spectrum)
    made = [getattr(study, name)() for name in vars(type(study)) if name.endswith("_table")]
    assert not re.search(r"\b(nan|inf)\b", repr([study.findings(), *made]))
    return {table.name: table.full for table in made}


@pytest.mark.parametrize("site", sorted(built_in_sites().keys() - {"italy"}))
def test_every_built_in_site_has_all_its_parts(site):
    saved = tables(site=site)
    design = saved["summary"].value[1]
    assert design == hz.site_hazard(site).level("SA(1)", 475)
    assert saved["conditional_spectrum"].set_index("period_s").median_g[1] == pytest.approx(design)
    assert saved["sources"].share.sum() == pytest.approx(1)
    assert len(saved["records"]) == 20


def test_a_job_with_faults_and_a_logic_tree_shows_its_spread(shared_path):
    job = shared_path("verification/reference/openquake/3_fault_area_disagg/job.ini")
    saved = tables(site=job)
    assert set(saved["curves"].name) == {"mean", "16th percentile", "84th percentile"}
    assert "fault" in " ".join(saved["sources"].type) and len(saved["records"]) == 20


def test_a_flatfile_is_the_pool_unless_its_damping_is_wrong(shared_path):
    flatfile = shared_path(FLATFILES + "ngaw2_rotd50_simcenter_1000.csv")
    chosen = tables(flatfile=flatfile, damping=0.1, record_count=7)["records"].id
    assert len(chosen) == 7 and set(chosen) <= set(hz.read_flatfile(flatfile).ids)
    with pytest.raises(hz.InputError, match=r"flatfile .*0\.5 %"):
        tables(flatfile=shared_path(FLATFILES + "ngaw2_rotd50_damping0.5pct_rsn1-300.csv"))


def test_a_pool_that_is_too_small_is_said_to_be():
    study = make_study(read(NAME), {"max_scale": 1.001})
    assert "The pool is too small" in repr(study.selection_findings())
    assert study.records_table().full.empty and study.selection_caption() is None


def test_a_users_model_gives_a_report_in_which_text_stays_text(tmp_path, browse):
    model = tmp_path / "Forlì.toml"
    text = (ROOT / "tests/data/format_1.toml").read_text("utf-8")
    model.write_text(
        re.sub(r'(sources\]\]\nname = )".*"', r'\1"=A1 <i>zone</i>"', text, count=1), "utf-8"
    )
    given = {"site": model, "title": TITLE, "damping": 0.2, "t_star": 0.7, "return_period": 1000}
    options = [word for name, value in given.items() for word in ("-p", name, str(value))]
    assert main(["report", NAME, *options, "-o", str(tmp_path / "dam.html")]) == 0

    page = browse((tmp_path / "dam.html").as_uri())
    assert page.title() == page.inner_text("h1") == TITLE
    assert page.locator("h2").first.inner_text() == "1. Summary of design values"
    assert page.locator("img").count() == 7 and page.locator("script, i").count() == 0
    assert "=A1 <i>zone</i>" in page.inner_text("body") and str(tmp_path) not in page.content()

    hazard, im = hz.site_hazard(model), hz.SA(0.7, damping=0.2)
    assert f"{hazard.level(im, 1000):#.3g} g in Sa(0.7 s) at 20 %" in page.inner_text("body")
    assert "'=A1 <i>zone</i>" in set(pd.read_csv(tmp_path / "dam.sources.csv").source)
    uhs = pd.read_csv(tmp_path / "dam.uhs.csv").query("damping == 0.2")
    assert uhs.sa_g.tolist() == pytest.approx(hazard.uhs(1000, uhs.period_s, 0.2).sa, rel=1e-6)
    mean = hz.read_hazard_curves(tmp_path / "dam.curves.csv")[2]
    assert (mean.im, mean.level(1000)) == (im, pytest.approx(hazard.level(im, 1000), rel=1e-3))

    pdf = to_pdf((tmp_path / "dam.html").read_text("utf-8"), 120)
    assert 9 <= len(re.findall(rb"/Type /Page\b", pdf)) <= 11
