"""One report for each row of a table. A stand-in notebook with the site report's study is quick."""

import re
import threading

import nbformat
import pandas as pd
import pytest
from helpers import ROOT
from notebook_tools import read

import haztools as hz
from haztools._base import resources
from haztools._base.errors import ReportError
from haztools.cli import main
from haztools.reports import render_report, report, write_reports
from haztools.reports.execute import make_study, tags

NAME = "site_report"


@pytest.fixture
def runs(monkeypatch):
    """Runs only the summary, and without a kernel. Lists the parameters of each run."""

    def execute(notebook, parameters, timeout, quiet):
        listed.append(parameters)
        if parameters.get("title") == "crash":
            raise ReportError("Cell 1 stopped Python")
        _, metadata = make_study(notebook, parameters).summary_table()._repr_mimebundle_()
        output = nbformat.v4.new_output("display_data", {"text/plain": ""}, metadata=metadata)
        return nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("1", outputs=[output])])

    listed = []
    monkeypatch.setattr(report, "execute", execute)
    return listed


def statuses(table, folder, **options):
    return [row.status for row in write_reports(NAME, table, folder, **options)]


def test_a_spreadsheets_cells_become_parameters(tmp_path, runs):
    table = tmp_path / "sites.csv"
    text = "Our sites\nName;Longitude;Lat;Return period (yr);T* (s);Damping (%)\n"
    table.write_text(text + "#1 سد;۱۳,۴;42,35;2.475;0,5;10\n;13;42;;;\n", encoding="utf-16")
    rows = write_reports(NAME, table, tmp_path, {"site": "italy", "t_star": "0.3"})
    place = {"site": "italy", "lon": 13.4, "lat": 42.35, "title": "#1 سد"}
    assert runs[0] == place | {"return_period": 2475, "t_star": 0.5, "damping": 0.1}
    assert runs[1] == {"site": "italy", "lon": 13, "lat": 42, "t_star": 0.3}
    assert [row.path.name for row in rows] == ["1-سد.html", "13-42.html"]


def test_bad_rows_stop_no_other_and_the_status_tells(tmp_path, runs, capsys, browse):
    rows = ["<b>x</b>,milan,x", "crash,milan,1", "a,b,milan,1", "../../index,milan,1", "A,naples,1"]
    (tmp_path / "s.csv").write_text(
        "\n".join(["name,site,t_star", *rows, "a,milan,1", "Source: a survey\n"]), "utf-8"
    )
    command = ["report", NAME, "--each", str(tmp_path / "s.csv"), "-o", str(tmp_path / "out")]
    assert main([*command, "--jobs", "1"]) == 1
    error = capsys.readouterr().err
    assert "4 of 7 rows failed" in error
    assert all(
        cause in error
        for cause in ("holds 'x'", "stopped Python", "line 4 has 4 cells", "names no place")
    )
    assert len(list(tmp_path.rglob("*.html"))) == len(list(tmp_path.glob("out/*.html"))) == 4
    page = browse((tmp_path / "out/index.html").as_uri())
    assert "<b>x</b>" in page.inner_text("table")
    assert f"PGA: {hz.site_hazard('naples').level('PGA', 475):#.3g} g" in page.inner_text("table")
    links = page.eval_on_selector_all("a", "links => links.map(a => a.getAttribute('href'))")
    assert len(links) == 6 and all((tmp_path / "out" / link).is_file() for link in links)


def test_a_rerun_does_only_what_is_missing_or_changed(tmp_path, runs):
    table, model, out = tmp_path / "s.csv", tmp_path / "dam.toml", tmp_path / "out"
    model.write_bytes((ROOT / "tests/data/format_1.toml").read_bytes())
    table.write_text("name,site\na,milan\nb,dam.toml\nc,naples\n", "utf-8")
    assert statuses(table, out) == ["written"] * 3
    assert statuses(table, out) == ["current"] * 3 and len(runs) == 3

    model.write_text(re.sub(r"vs30 = \d+", "vs30 = 333", model.read_text("utf-8")), "utf-8")
    (out / "c.summary.csv").unlink()
    assert statuses(table, out) == ["current", "written", "written"]
    table.write_text("name,site\nnew,milan\na,laquila\nb,dam.toml\n", "utf-8")
    assert statuses(table, out) == ["written", "written", "current"]


@pytest.mark.parametrize("edited", ["a.html", "a.summary.csv"])
def test_an_edited_file_is_replaced_only_by_force(tmp_path, runs, edited):
    (table := tmp_path / "s.csv").write_text("name,site\na,milan\n", "utf-8")
    statuses(table, tmp_path)
    mine = (tmp_path / edited).read_bytes() + b"my remark"
    (tmp_path / edited).write_bytes(mine)
    assert statuses(table, tmp_path) == ["current"]
    assert statuses(table, tmp_path, parameters={"t_star": 0.5}) == ["failed"]
    assert (tmp_path / edited).read_bytes() == mine
    assert statuses(table, tmp_path, parameters={"t_star": 0.5}, force=True) == ["written"]
    assert "0.5 s" in pd.read_csv(tmp_path / "a.summary.csv").quantity[1]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("site,retrun_period\nmilan,475\n", [], "Did you mean 'return_period'"),
        ("site\nmilan\n", ["-p", "tstar", "1"], "Did you mean 't_star'"),
        ("1,2\n", [], "columns named after parameters"),
        ("site\n" + "milan\n" * 10_001, [], "past the limit of 10,000"),
    ],
    ids=["column", "parameter", "header", "size"],
)
def test_a_fault_of_the_whole_table_stops_at_once(tmp_path, capsys, text, options, message):
    (tmp_path / "s.csv").write_text(text, "utf-8")
    each = ["--each", str(tmp_path / "s.csv"), "-o", str(tmp_path / "out")]
    assert main(["report", NAME, *each, *options]) == 2
    assert message in capsys.readouterr().err and not (tmp_path / "out").exists()


@pytest.fixture
def summary_only(tmp_path, monkeypatch):
    notebook = read(NAME)
    last = next(index for index, cell in enumerate(notebook.cells) if "table-1" in tags(cell))
    del notebook.cells[last + 1 :]
    nbformat.write(notebook, tmp_path / "short.ipynb")
    monkeypatch.setattr(resources, "notebooks", lambda: {NAME: tmp_path / "short.ipynb"})


def test_a_thread_gets_a_report_as_bytes(summary_only, capsys):
    made = []
    thread = threading.Thread(target=lambda: made.append(render_report(NAME, {"site": "milan"})))
    thread.start()
    thread.join()
    assert b"<title>Seismic hazard report: Milan</title>" in made[0].data
    assert list(made[0].tables) == ["summary"] and capsys.readouterr().err == ""


def test_a_rerun_notices_a_change_inside_a_folder_of_records(tmp_path, runs):
    (folder := tmp_path / "pairs").mkdir()
    wave = "time,acc (g)\n" + "".join(f"{n / 100},{(-1) ** n / 10}\n" for n in range(50))
    for name in "xy":
        (folder / f"a_{name}.csv").write_text(wave, "utf-8")
    (table := tmp_path / "s.csv").write_text("id,name,site,flatfile\n7,a,milan,pairs\n", "utf-8")
    assert statuses(table, tmp_path) + statuses(table, tmp_path) == ["written", "current"]
    (folder / "a_y.csv").write_text(wave.replace(",0.1", ",0.2"), "utf-8")
    assert statuses(table, tmp_path) == ["written"]
