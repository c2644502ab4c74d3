import base64

import nbformat
import pytest
from helpers import ROOT
from notebook_tools import FIGURES, prose, read, run_with, shown

import haztools as hz
from haztools._base import resources
from haztools.cli import main
from haztools.figures import Figure
from haztools.reports.execute import default_parameters, make_study, study_class, tags

# The Italian cities warn when they take a model file's ground-motion models.
pytestmark = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")

NAME = "peak_over_threshold"
DAM = str(ROOT / "tests/data/format_1.toml")


@pytest.fixture
def small_notebook(tmp_path, monkeypatch):
    """Replaces the notebook with its parameters and some cells, to test the machinery quickly."""
    parameters = next(cell for cell in read(NAME).cells if "parameters" in tags(cell))

    def install(*sources):
        prose = nbformat.v4.new_markdown_cell("# A title\n\nLet $x^2$ be\n\n$$\\sum_i \\nu_i$$")
        code = [nbformat.v4.new_code_cell(s, metadata={"tags": ["figure-3"]}) for s in sources]
        widget = nbformat.v4.new_code_cell("1 / 0", metadata={"tags": ["interactive"]})
        path = tmp_path / "source" / "notebook.ipynb"
        path.parent.mkdir(exist_ok=True)
        cells = [prose, parameters, *code, widget]
        nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=read(NAME).metadata), path)
        monkeypatch.setattr(resources, "notebooks", lambda: {NAME: path})
        return tmp_path / "out"

    return install


@pytest.mark.parametrize("name", resources.notebooks())
def test_a_stored_notebook_is_executed_and_has_every_figure(name):
    notebook = read(name)
    assert set(default_parameters(notebook)) == set(study_class(notebook).model_fields)
    for cell in notebook.cells:
        if cell.cell_type == "code" and "interactive" not in tags(cell):
            assert cell.execution_count
            assert all(output.get("name") != "stderr" for output in cell.outputs)
    for number in range(1, FIGURES.get(name, 0) + 1):
        assert "image/png" in shown(notebook, f"figure-{number}")


def test_other_parameters_carry_the_study_to_another_site(tmp_path, dam):
    given = {
        "site": DAM,
        "return_period": "975",
        "t_star": "3",
        "other_return_periods": "100",
        "yield_sa": "0.2",
        "building_period": "0.7, 1, 1",
        "soil_vs30": "300",
        "map_spacing": "0.05",
    }
    executed = run_with(NAME, tmp_path, given)
    pot = dam.pot("SA(3)", 975)
    row = (
        f"Left abutment | Sa(3 s) | 975 | {pot.threshold:#.3g} | {pot.slope:#.3g} | {pot.mean:#.3g}"
    )
    assert row in shown(executed, "table-1")["text/plain"]
    assert "Milan | PGA | 100 |" in shown(executed, "table-1")["text/plain"]
    demand = hz.site_hazard(DAM, vs30=300).level("SA(0.7)", 975)
    assert f"0.700 | 0.200 | {demand / 0.2:#.3g}" in shown(executed, "table-2")["text/plain"]


def test_the_conditional_study_runs_with_narrower_models(tmp_path):
    given = {
        "site": "naples",
        "t_star": "0.8",
        "band": "0.3,1.9",
        "return_period": "475",
        "correlation": "baker_cornell_2006",
        "given": "exceedance",
        "method": "per_source",
        "epsilon": "mean",
    }
    executed = run_with("conditional_spectra", tmp_path, given)
    assert "econstruct" not in prose(executed)
    hazard = hz.site_hazard("naples", correlation="baker_cornell_2006")
    level = hazard.level(hz.AvgSA.between(0.3, 1.9, 20), 475)
    assert f"period elongation | {level:#.3g}" in shown(executed, "table-1")["text/plain"]


def test_a_study_whose_periods_the_model_lacks_names_models_that_have_them(capsys):
    assert main(["report", "conditional_spectra", "-p", "site", "laquila"]) == 2
    assert "akkar_2014" in capsys.readouterr().err.partition("Models that have it:")[2]


@pytest.mark.parametrize("name", [name for name in resources.notebooks() if name in FIGURES])
def test_the_html_is_self_contained_with_equations_and_no_code(tmp_path, browse, name):
    from haztools.reports.export import to_html

    path = tmp_path / "report.html"
    path.write_text(to_html(read(name), code=False), encoding="utf-8")
    page = browse(path.as_uri())
    assert page.locator("figure img").count() >= FIGURES[name]
    assert page.locator(".equation img").count() >= 3
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.locator("script").count() == 0
    text = page.inner_text("body")
    assert "DOES NOT HOLD" in text
    assert not any(word in text for word in ("$", "import ", "Try it", "Solution"))


def too_large(notebook, browse, folder):
    """The pictures that do not fit a page of A4: figures that are too tall, and equations."""
    from haztools.reports.export import to_html

    path = folder / "report.html"
    path.write_text(to_html(notebook, code=False), encoding="utf-8")
    page = browse(path.as_uri())
    # The page's size within its margins, in CSS pixels.
    width, height = (round(mm / 25.4 * 96) for mm in (178, 261))
    page.set_viewport_size({"width": width, "height": height})
    page.emulate_media(media="print")
    pictures = page.evaluate(
        "[...document.images].map(i => [i.alt, i.className, i.getBoundingClientRect().height])"
    )
    assert pictures
    # A figure leaves room for its caption, and no sound equation fills a sixth of a page.
    shares = {"math": 1 / 6}
    return [name for name, kind, tall in pictures if tall > height * shares.get(kind, 0.9)]


@pytest.mark.parametrize("name", resources.notebooks())
def test_every_figure_and_equation_fits_a_printed_page(tmp_path, browse, name):
    assert too_large(read(name), browse, tmp_path) == []


def test_a_tall_figure_and_a_stretched_equation_are_caught(tmp_path, browse, laquila):
    stretched = r"P = 1 - \exp \left( -t \sum_k \nu_k \, p_k \right)"
    cells = [nbformat.v4.new_markdown_cell(f"# Title\n\n$$x^2$$\n\n$${stretched}$$")]
    for name, height in [("short", 3), ("tall", 12)]:
        png, size = Figure([laquila.curve("PGA").plot()], height=height)._repr_png_()
        data = {"image/png": base64.b64encode(png).decode()}
        output = nbformat.v4.new_output("display_data", data, metadata={"image/png": size})
        cells.append(nbformat.v4.new_code_cell(outputs=[output], metadata={"tags": [name]}))
    assert too_large(nbformat.v4.new_notebook(cells=cells), browse, tmp_path) == [stretched, "tall"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-p", "retrun_period", "975"], "Did you mean 'return_period'"),
        (["-p", "return_period", "long"], "return_period='long'"),
        (["-p", "return_period", "-475"], "greater than 0"),
        (["-p", "return_period", "0.1"], "shortest return period"),
        (["-p", "t_star", "3"], "t_star at L'Aquila: period=3 s is outside"),
        (["-p", "t_star", "nan"], "finite"),
        (["-p", "t_star", "1", "-p", "t_star", "2"], "given 2 times"),
        (["-p", "site", "nowhere.toml"], "neither a file nor a built-in"),
        (["-p", "gmm", "boore_2014=0.5"], "sum to 0.5"),
        (["-p", "compare_with", "milan"], "at least 2"),
        (["-p", "yield_sa", "0.1,0.2"], "one for each of 3"),
        (["-p", "ductility", "0.5"], "ductility=0.5"),
        (["-p", "building_period", "5"], "building_period at"),
        (["-p", "other_return_periods", "0.2"], "other_return_periods at"),
        (["-o", "report.odt"], ".html, .pdf, .ipynb"),
        (["--timeout", "0"], "timeout=0"),
    ],
)
def test_bad_parameters_stop_before_anything_runs(tmp_path, monkeypatch, capsys, options, message):
    monkeypatch.chdir(tmp_path)
    assert main(["report", NAME, *options]) == 2
    error = capsys.readouterr().err
    assert message in error and "Running" not in error
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "gmm", ["boore_2014=0.6, ambraseys_1996=0.4", '{"boore_2014": 0.6, "ambraseys_1996": 0.4}']
)
def test_command_line_text_becomes_typed_parameters(gmm):
    given = {"gmm": gmm, "lon": "None", "compare_with": "milan, naples", "yield_sa": "[1, 2, 3]"}
    study = make_study(read(NAME), given)
    assert {key: getattr(study, key) for key in given} == {
        "gmm": {"boore_2014": 0.6, "ambraseys_1996": 0.4},
        "lon": None,
        "compare_with": ["milan", "naples"],
        "yield_sa": [1, 2, 3],
    }


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("{}['lost']", [], "Cell 3 (figure-3) failed: KeyError: 'lost'"),
        ("import time; time.sleep(600)", ["--timeout", "8"], "ran past the timeout of 8 s"),
        ("import os; os._exit(1)", [], "Cell 3 (figure-3) stopped Python"),
    ],
)
def test_a_failure_names_the_cell_and_keeps_the_old_file(
    small_notebook, capsys, source, options, message
):
    folder = small_notebook(source)
    folder.mkdir()
    (folder / "report.html").write_text("old", "utf-8")
    assert main(["report", NAME, "-o", str(folder / "report.html"), "--force", *options]) == 1
    assert message in capsys.readouterr().err
    assert [path.read_text("utf-8") for path in folder.iterdir()] == ["old"]


def test_only_an_unedited_report_is_replaced_unasked(small_notebook, capsys):
    output = small_notebook("print('years:', return_period)") / "report.html"
    command = ["report", NAME, "-o", str(output)]
    assert main(command) == 0
    assert "years: 475" in output.read_text("utf-8") and "print(" not in output.read_text("utf-8")
    assert main([*command, "-p", "return_period", "975", "--code"]) == 0
    assert "years: 975" in output.read_text("utf-8") and "print(" in output.read_text("utf-8")

    edited = output.read_bytes().replace(b"A title", b"My own title")
    output.write_bytes(edited)
    assert main(command) == 2
    assert "--force" in capsys.readouterr().err
    assert output.read_bytes() == edited


def test_a_file_name_with_quotes_and_markup_stays_text(small_notebook, tmp_path):
    site = tmp_path / "Forlì \"a\" 'b' <i>; print(1) #.toml"
    site.write_bytes((ROOT / DAM).read_bytes())
    output = small_notebook("from pathlib import Path; print(Path(site).name, Path(site).exists())")
    assert main(["report", NAME, "-p", "site", str(site), "-o", str(output / "r.html")]) == 0
    assert "&lt;i&gt;; print(1) #.toml True" in (output / "r.html").read_text("utf-8")


def test_a_pdf_is_printed_and_known_again(small_notebook, chromium):
    output = small_notebook("print('done')") / "report.pdf"
    for _ in range(2):
        assert main(["report", NAME, "-o", str(output)]) == 0
    assert output.read_bytes().startswith(b"%PDF") and b"/Font" in output.read_bytes()


def test_a_pdf_without_chromium_is_refused_at_once(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("HAZTOOLS_CHROMIUM", str(tmp_path / "missing"))
    assert main(["report", NAME, "-o", str(tmp_path / "report.pdf")]) == 2
    assert "write .html instead" in capsys.readouterr().err


def test_copying_notebooks_keeps_a_users_edits(tmp_path):
    copy = tmp_path / "course" / f"{NAME}.ipynb"
    assert main(["notebooks", str(copy.parent)]) == 0
    original = copy.read_bytes()
    copy.write_text("my answers", "utf-8")
    main(["notebooks", str(copy.parent)])
    assert copy.read_text("utf-8") == "my answers"
    main(["notebooks", str(copy.parent), "--force"])
    assert copy.read_bytes() == original == resources.notebooks()[NAME].read_bytes()
