"""The site report, for every kind of site."""

import hashlib
import io
import json
import re
import shlex
import zipfile

import docx
import numpy as np
import pandas as pd
import pytest
import shapely
from helpers import ROOT, point
from notebook_tools import read
from numpy.testing import assert_allclose

import haztools as hz
from haztools.cli import main
from haztools.figures import basemap
from haztools.figures.style import Axis
from haztools.hazard import branch_curves
from haztools.load.models import built_in_sites
from haztools.papers.site_report import pictures
from haztools.papers.site_report.comparison import ntc_shape
from haztools.reports import files
from haztools.reports.execute import make_study
from haztools.reports.export import section_places, to_html, to_pdf
from haztools.reports.word import to_docx

pytestmark = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")

NAME = "site_report"
TITLE = '=1+1 <img src=x> $a$ "سد" </style>'
FLATFILES = "records/reference/flatfiles/"
DAM = ROOT / "tests/data/format_1.toml"
TABLES = re.findall(r'study.table\("(\w+)"\)', "".join(cell.source for cell in read(NAME).cells))


def study_of(**parameters):
    return make_study(read(NAME), parameters)


def tables(**parameters):
    """The study's saved tables, after making all its panels and sentences."""
    study = study_of(**parameters)
    study.curves_panel()
    made = [study.table(name) for name in TABLES]
    words = [study.findings(), study.text("tree"), study.text("code"), study.selection_findings()]
    words += [study.caption(name) for name in pictures.FIGURES]
    assert not re.search(r"\b(nan|inf)\b", repr([*words, *made]))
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
    assert "job.ini" in set(saved["files"].file) and len(saved["files"]) > 2


def test_the_sources_curves_add_up_and_a_models_curve_is_the_hazard_with_it_alone():
    gmm = {"boore_2014": 0.7, "akkar_2014": 0.3}
    curves = study_of(site=DAM, gmm=gmm).table("contributions").full.query("imt == 'PGA'")
    rates = curves.pivot(index="level_g", columns="name", values="annual_rate")
    close = {"rtol": 0.01, "atol": 1e-7}
    total = rates.filter(regex="^source ").sum(axis=1)
    assert_allclose(total, hz.site_hazard(DAM, gmm=gmm).curve("PGA", rates.index).rates, **close)
    alone = hz.site_hazard(DAM, gmm="boore_2014").curve("PGA", rates.index)
    assert_allclose(rates["Boore et al. (2014) alone"], alone.rates, **close)


def test_a_report_says_why_it_has_no_fractiles(monkeypatch):
    assert "no fractiles" in repr(study_of().text("tree")) and study_of().figure("tree") is None
    monkeypatch.setattr(branch_curves, "MAX_PATHS", 1)
    study = study_of(site=DAM)
    assert "Fractiles are not available" in repr(study.text("tree"))
    assert "Across the models" in repr(study.caption("tree"))


def test_the_codes_ordinates_get_their_true_return_periods():
    given = {"code": "ntc_2018", "code_values": "ag=0.261, F0=2.36, tc_star=0.35", "damping": 0.1}
    study = study_of(vs30=300, adjust="never", **given)
    table = study.table("code").full
    values = {"ag": 0.261, "f0": 2.36, "tc_star": 0.35, "ground": "C", "damping": 0.1}
    assert_allclose(table.code_sa_g, hz.code_spectrum("ntc_2018", table.period_s, **values).sa)
    hazard = hz.site_hazard("laquila", vs30=300)
    assert_allclose(table.ratio * table.code_sa_g, hazard.uhs(475, table.period_s, 0.1).sa)
    for row in table[::9].itertuples():
        level = hazard.level(hz.SA(row.period_s, 0.1), row.code_return_period_yr)
        assert level == pytest.approx(row.code_sa_g)
    assert "anchored" not in repr([study.findings(), study.text("code"), study.caption("code")])
    assert "ground C (from Vs30 = 300 m/s)" in repr(study.text("code"))


@pytest.mark.parametrize(("code", "soil_factor"), [("eurocode_8", 1.15), ("standard_2800", 1.1)])
def test_without_values_the_shape_is_anchored_on_rock_and_says_so(laquila, code, soil_factor):
    study = study_of(vs30=300, code=code)
    pga = study.table("code").full.code_sa_g[0]
    assert pga == pytest.approx(soil_factor * laquila.level("PGA", 475))
    for part in study.findings(), study.text("code"), study.caption("code"), study.table("code"):
        assert "anchored on the computed rock hazard" in repr(part)


def test_the_fit_of_ntc_recovers_a_spectrum_of_its_own_shape():
    periods = np.array([0, 0.1, 0.2, 0.3, 0.5, 1, 2])
    shape = {"f0": 2.61, "tc_star": 0.37}
    sa = hz.code_spectrum("ntc_2018", periods, ag=0.2, ground="A", **shape).sa
    assert ntc_shape(periods, sa, {}) == shape


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"code": "eurocode8"}, "Did you mean 'eurocode_8'"),
        ({"code_values": "ag=0,24"}, "decimals take a point"),
        ({"code_values": "ag=2.4"}, "code_values .*m/s²"),
        ({"code_values": "a=0.3"}, "no value 'a'"),
        ({"code": "none", "code_values": "ag=0.2"}, "but no code"),
        ({"adjust": "always", "flatfile": "nga_west2"}, "no waveforms"),
    ],
)
def test_bad_parameters_are_refused_before_the_run(given, message):
    with pytest.raises(hz.InputError, match=message):
        study_of(**given)


def test_the_appendix_repeats_the_run(monkeypatch):
    study = study_of(site=DAM, gmm="boore_2014=0.5,akkar_2014=0.5", code_values="ag=0.3", title="x")
    table = study.table("files")
    assert table.full.sha256.tolist() == [hashlib.sha256(DAM.read_bytes()).hexdigest()]
    words = shlex.split(table.notes[-1])
    monkeypatch.chdir(DAM.parent)
    again = study_of(**dict(zip(words[4::3], words[5::3], strict=True)))
    pd.testing.assert_frame_equal(again.table("code").full, study.table("code").full)

    saved = study.table("source_parameters").full
    sources = [
        {"name": row.source, "type": row.type, **json.loads(row.parameters)}
        for row in saved.itertuples()
    ]
    rebuilt = hz.site_hazard(study.hazard.model.to_dict() | {"sources": sources})
    assert rebuilt.level("PGA", 475) == pytest.approx(study.hazard.level("PGA", 475))


def test_many_sources_are_summed_but_all_are_saved(model_file):
    many = [point(10 + number, name=f"P{number}") for number in range(60)]
    study = study_of(site=model_file(*many))
    assert "52 others" in repr(study.table("sources")) and len(study.table("sources").full) == 60
    parameters = study.table("source_parameters")
    assert (len(parameters.frame), len(parameters.full)) == (15, 60)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"site": "south_pars", "t_star": 6}, "ends at 4 s, short of T*"),
        ({"code": "standard_2800", "damping": 0.1, "adjust": "never"}, "5 % damping only"),
        ({"site": DAM, "code_values": "ag=1.4, ground=D"}, "nowhere exceeds"),
        ({"code": "none"}, "No building code was chosen"),
    ],
)
def test_the_summary_says_what_the_comparison_covers(given, words):
    study = study_of(**given)
    shown = [study.findings(), study.text("code"), study.caption("code"), study.table("code")]
    assert words in repr(shown) and not re.search(r"\b(nan|inf)\b", repr(shown))


def test_a_moved_site_is_named_by_its_coordinates():
    heading = repr(study_of(site="italy", lon=15.55, lat=38.19).heading())
    assert "for the site at 38.19° N, 15.55° E" in heading and "Italy at" not in heading


@pytest.mark.parametrize(
    ("lon", "lat", "is_land"),
    [
        (13.4, 42.35, True),  # L'Aquila
        (15.61, 38.15, False),  # the Strait of Messina
        (-70.65, -33.45, True),  # Santiago
        (289.35, -33.45, True),
        (-182, -17.8, True),  # Viti Levu, seen from across the antimeridian
        (51, 39, False),  # the Caspian Sea
        (-175, 67, True),  # Chukotka
    ],
)
def test_the_map_knows_land_from_sea_anywhere(lon, lat, is_land):
    paths = basemap.paths_in_view(Axis("", lon - 1, lon + 1), Axis("", lat - 1, lat + 1))
    rings = [shapely.Polygon(path) for kind, path in paths if kind != basemap.BORDER]
    assert sum(shapely.contains_xy(rings, lon, lat)) % 2 == is_land


def test_the_map_has_borders_and_a_true_scale_bar():
    x = Axis("", 9, 13)
    y = Axis("", 59, 61)
    assert basemap.BORDER in dict(basemap.paths_in_view(x, y))  # between Norway and Sweden
    bar, label = basemap.scale_bar(x, y)
    assert list(label.dimension_values(2)) == ["50 km"]
    assert np.ptp(bar.dimension_values(0)) == pytest.approx(50 / 55.6, rel=1e-3)


def test_a_flatfile_is_the_pool_unless_its_damping_is_wrong(shared_path):
    flatfile = shared_path(FLATFILES + "ngaw2_rotd50_simcenter_1000.csv")
    chosen = tables(flatfile=flatfile, damping=0.1, record_count=7)["records"].id
    assert len(chosen) == 7 and set(chosen) <= set(hz.read_flatfile(flatfile).ids)
    with pytest.raises(hz.InputError, match=r"flatfile .*0\.5 %"):
        tables(flatfile=shared_path(FLATFILES + "ngaw2_rotd50_damping0.5pct_rsn1-300.csv"))


def test_a_set_that_does_not_match_is_flagged_in_the_summary():
    study = study_of(max_scale=1.001)
    assert "The pool is too small" in repr(study.selection_findings())
    assert study.records_table().full.empty and study.selection_caption() is None
    for each in study, study_of(damping=0.2, adjust="never"):
        assert "Warning: the records do not match" in repr(each.findings())
    assert "Warning" not in repr(study_of().findings())


def test_only_unedited_accelerograms_are_replaced_or_removed(tmp_path):
    def save(records, force=False):
        report = files.Report(files.sealed_page("", files.stamp("", {}, records)), {})
        report.records = records
        files.save(report, tmp_path / "dam.html", force)
        return {path.name: path.read_bytes() for path in (tmp_path / "dam.records").iterdir()}

    save({"a.txt": b"1", "b.txt": b"2", "c.txt": b"3"})
    (tmp_path / "dam.records/c.txt").write_bytes(b"mine")
    assert save({"a.txt": b"4"}) == {"a.txt": b"4", "c.txt": b"mine"}
    with pytest.raises(hz.InputError, match=r"c\.txt exists"):
        save({"a.txt": b"5", "c.txt": b"6"})
    assert save({"c.txt": b"6"}, force=True) == {"c.txt": b"6"}


@pytest.fixture(scope="module")
def dam_report(tmp_path_factory):
    """The folder of a report whose texts all look like markup, and whose records are adjusted."""
    folder = tmp_path_factory.mktemp("report")
    model = folder / "Forlì.toml"
    text = DAM.read_text("utf-8")
    model.write_text(
        re.sub(r'(sources\]\]\nname = )".*"', r'\1"=A1 <i>zone</i>"', text, count=1), "utf-8"
    )
    given = {"site": model, "title": TITLE, "client": "<b>A & B</b>", "revision": 0}
    given |= {"damping": 0.2, "t_star": 0.7, "return_period": 1000, "record_count": 7}
    options = [word for name, value in given.items() for word in ("-p", name, str(value))]
    assert main(["report", NAME, *options, "-o", str(folder / "dam.html")]) == 0
    return folder


def test_a_users_model_gives_a_report_in_which_text_stays_text(dam_report, browse):
    page = browse((dam_report / "dam.html").as_uri())
    assert page.title() == page.inner_text("h1") == TITLE
    assert "Client\t<b>A & B</b>" in page.inner_text(".title-block")
    assert "Revision\t0" in page.inner_text(".title-block")
    assert page.locator("nav a").all_inner_texts() == page.locator("h2").all_inner_texts()
    assert page.locator("h2").first.inner_text() == "1. Summary of design values"
    assert page.locator("img").count() == 11 and page.locator("script, i").count() == 0
    assert "=A1 <i>zone</i>" in page.inner_text("body") and str(dam_report) not in page.content()

    hazard, im = hz.site_hazard(dam_report / "Forlì.toml"), hz.SA(0.7, damping=0.2)
    text = page.inner_text("body").replace("\xa0", " ")
    assert f"{hazard.level(im, 1000):#.3g} g in Sa(0.7 s) at 20 %" in text
    assert "'=A1 <i>zone</i>" in set(pd.read_csv(dam_report / "dam.sources.csv").source)
    uhs = pd.read_csv(dam_report / "dam.uhs.csv").query("damping == 0.2")
    assert uhs.sa_g.tolist() == pytest.approx(hazard.uhs(1000, uhs.period_s, 0.2).sa, rel=1e-6)
    mean = hz.read_hazard_curves(dam_report / "dam.curves.csv")[2]
    assert (mean.im, mean.level(1000)) == (im, pytest.approx(hazard.level(im, 1000), rel=1e-3))


def test_the_accelerograms_beside_a_report_match_its_target(dam_report):
    target = pd.read_csv(dam_report / "dam.conditional_spectrum.csv").query("period_s <= 2")
    records = hz.load_records(dam_report / "dam.records")
    median = np.exp(np.log(records.sa(target.period_s, 0.2)).mean(axis=0))
    assert len(records) == 7
    assert_allclose(median, target.median_g, rtol=0.1)


def test_the_summary_fills_one_page_and_the_contents_say_where(dam_report, chromium):
    pdf = to_pdf((dam_report / "dam.html").read_text("utf-8"), 120)
    pages = {name: place.page for name, place in section_places(pdf).items()}
    assert (pages["section-1"], pages["section-2"]) == (2, 3) and len(pages) == 15
    assert pages["end"] == len(re.findall(rb"/Type /Page\b", pdf)) <= 14


def test_word_gets_its_own_headings_tables_and_captions(dam_report):
    stamp = files.stamp("", dict.fromkeys(TABLES, b""), {})
    data = files.sealed(to_docx((dam_report / "dam.html").read_text("utf-8"), stamp))
    document = docx.Document(io.BytesIO(data))

    def texts(style):
        return [each.text for each in document.paragraphs if each.style.name == style]

    assert texts("Title") == [TITLE] and document.tables[0].cell(1, 1).text == "<b>A & B</b>"
    assert [each.rstrip("\t") for each in texts("toc 1")] == texts("Heading 1")
    numbers = [re.match(r"\w+ \d+", each)[0] for each in texts("Caption")]
    for kind, count in ("Figure", len(document.inline_shapes)), ("Table", len(document.tables) - 1):
        assert [each for each in numbers if kind in each] == [
            f"{kind} {n + 1}" for n in range(count)
        ]
    assert document.element.xml.count(" SEQ ") == len(numbers) == 26
    assert "=A1 <i>zone</i>" in [cell.text for cell in document.tables[3].column_cells(0)]

    # An unedited file may be replaced, but not one that a word processor has saved.
    (dam_report / "dam.docx").write_bytes(data)
    files.check_output(dam_report / "dam.docx", force=False)
    assert list(files.table_paths(dam_report / "dam.docx")) == TABLES
    with zipfile.ZipFile(dam_report / "dam.docx") as archive:
        # LibreOffice looks no further than this for an archive's directory.
        assert len(archive.comment) < 500 and archive.testzip() is None
    document.save(dam_report / "dam.docx")
    with pytest.raises(hz.InputError, match="--force"):
        files.check_output(dam_report / "dam.docx", force=False)


def test_a_lessons_equations_become_words_own():
    page = to_html(read("peak_over_threshold"), code=False)
    with zipfile.ZipFile(io.BytesIO(to_docx(page, ""))) as archive:
        text = archive.read("word/document.xml").decode()
    assert text.count("</m:oMath>") == page.count('class="math"') > 3
