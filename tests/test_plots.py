"""Every result's `plot`, and saving figures."""

import subprocess
import sys
from xml.etree import ElementTree

import holoviews as hv
import nbformat
import numpy as np
import pytest
from all_results import all_results
from nbclient import NotebookClient
from numpy.testing import assert_allclose

import haztools as hz
from haztools.figures import Figure


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return all_results(tmp_path_factory.mktemp("results"))


@pytest.fixture(scope="module")
def figure(laquila):
    return Figure([laquila.curve("PGA").plot() * laquila.curve("SA(1.0)").plot()])


def test_every_plot_draws_in_both_back_ends(results, tmp_path):
    panels = [result.plot() for result in results]
    assert all(isinstance(panel, hv.Element | hv.Overlay) for panel in panels)
    assert Figure(panels).png(30).startswith(b"\x89PNG")
    page = Figure(panels).save(tmp_path / "all.html").read_text(encoding="utf-8")
    assert page.count('"name":"HoverTool"') >= len(panels)


def test_a_plot_holds_the_results_numbers(laquila):
    curve = laquila.curve("PGA", [0.1, 0.2, 0.4])
    assert_allclose(curve.plot().array(), np.column_stack([curve.levels, curve.rates]))


def test_overlaid_plots_get_their_own_colours_and_a_legend(figure):
    axes = figure._drawn(50).axes[0]
    labels = [text.get_text() for text in axes.get_legend().get_texts()]
    assert [label.split(", ")[1] for label in labels] == ["PGA", "Sa(1 s)"]
    assert len({str(line.get_color()) for line in axes.lines}) == 2
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")


def test_plots_show_in_bare_cells_before_and_after_the_bokeh_extension():
    cells = [
        "import haztools as hz; hazard = hz.site_hazard('laquila'); hazard.curve('PGA').plot()",
        "hazard.uhs(475).plot() * hazard.uhs(2475).plot()",
        "early = hazard.uhs(475).plot() + hazard.disaggregate('PGA').plot(); early",
        "import holoviews as hv; hv.extension('bokeh')",
        "hazard.curve('PGA').plot()",
    ]
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, cells)])
    NotebookClient(notebook, timeout=120).execute()
    shown = [cell.outputs[-1].data for cell in notebook.cells]
    assert all("image/png" in each for each in shown[:3])
    assert "image/png" not in shown[4]
    assert "HoverTool" in shown[4]["text/html"] and "WheelZoomTool" in shown[4]["text/html"]


def test_each_format_is_what_its_name_says(figure, tmp_path):
    assert figure.save(tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert figure.save(tmp_path / "a.PDF").read_bytes().startswith(b"%PDF")
    assert ElementTree.parse(figure.save(tmp_path / "a.svg")).getroot().tag.endswith("svg")
    with pytest.raises(hz.InputError, match=r"\.svg"):
        figure.save(tmp_path / "a.docx")


def test_a_saved_page_answers_the_mouse_offline(figure, tmp_path, browse):
    page = browse(figure.save(tmp_path / "curves.html").as_uri())
    box = page.locator(".bk-events").bounding_box()
    shown = []
    for y in range(int(box["y"]), int(box["y"] + box["height"]), 3):
        page.mouse.move(box["x"] + box["width"] / 2, y)
        shown += page.locator(".bk-tooltip-content:visible").all_inner_texts()
    assert any("Annual rate" in text for text in shown)


def test_saving_replaces_its_own_file_but_not_a_users(figure, laquila, tmp_path):
    path = figure.save(tmp_path / "a.svg")
    before = path.read_bytes()
    Figure([laquila.uhs(475).plot()]).save(path)
    assert path.read_bytes() != before
    path.write_text("retouched", "utf-8")
    with pytest.raises(hz.InputError, match="overwrite=True"):
        figure.save(path)
    assert path.read_text("utf-8") == "retouched"
    assert figure.save(path, overwrite=True).read_bytes() == before


def test_a_sites_name_stays_text_in_a_page(laquila, tmp_path):
    content = laquila.model.to_dict()
    content["site"]["name"] = "</script><b>$x$"
    page = Figure([hz.site_hazard(content).uhs(475).plot()]).save(tmp_path / "a.html")
    assert "</script><b>" not in page.read_text(encoding="utf-8")


def test_computing_loads_no_plotting():
    code = "import sys, haztools as hz; hz.site_hazard('laquila').uhs(475); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "haztools.hazard.site" in loaded.split()
    assert not {"holoviews", "matplotlib", "bokeh"} & set(loaded.split())
