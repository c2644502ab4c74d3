import io

import holoviews as hv
import numpy as np
import pytest
from helpers import point, table
from PIL import Image

import haztools as hz
from haztools import figures, papers
from haztools.figures import style
from haztools.figures.contour import labelled_contours
from haztools.figures.names import cited
from haztools.papers.ebrahimian.approximations import approximation_errors
from haztools.papers.scorecard import PAPER_ERROR, STAND_IN, Cause, Scorecard
from haztools.risk.oscillator import Oscillator


def drawn(panel, label):
    (element,) = (element for element in panel if element.label == label)
    return element.dimension_values(0), element.dimension_values(1)


def limits(panel):
    options = panel.opts.get(backend="matplotlib").kwargs
    return options["xlim"], options["ylim"]


def cells(panel):
    (mesh,) = panel.traverse(specs=[hv.QuadMesh])
    return mesh.dimension_values(2, flat=False)


def test_the_three_hazard_terms_multiply_and_sum_to_the_rate(hazard):
    result = hazard.disaggregate("SA(1.0)", 475)
    earthquakes, probability, product = (
        cells(figures.hazard_term(result, term))
        for term in ("earthquakes", "probability", "exceedances")
    )
    # Cells below the colour scale are drawn at its floor.
    assert np.nansum(product) == pytest.approx(1 / 475, rel=5e-3)
    large = product > np.nanmax(product) / 20
    np.testing.assert_allclose((earthquakes * probability)[large], product[large])


def test_the_drawn_density_starts_at_the_threshold_and_holds_99_per_cent(hazard):
    pot = hazard.pot("PGA", 475)
    x, y = drawn(figures.pot_density(pot), "Density")
    assert x[0] == pytest.approx(pot.threshold)
    assert np.trapezoid(y, x) == pytest.approx(0.99, abs=1e-3)


@pytest.mark.parametrize("show", ["spectra", "absolute", "relative"])
def test_pot_spectra_draw_the_right_difference_within_their_axes(hazard, show):
    spectrum = hazard.pot_spectrum(2475)
    p95, uhs = spectrum.percentile(95), spectrum.threshold
    expected = {"spectra": p95, "absolute": p95 - uhs, "relative": 100 * (p95 / uhs - 1)}[show]
    panel = figures.pot_spectra(spectrum, show)
    np.testing.assert_allclose(drawn(panel, "95th percentile")[1], expected)
    assert limits(panel)[1][1] > expected.max()


def test_the_elastic_line_meets_the_demand_at_the_performance_point(laquila):
    building, spectrum = Oscillator(1.0, 0.1, 5), laquila.pot_spectrum(475)
    pot = laquila.pot("SA(1.0)", 475)
    panel = figures.capacity_and_demand(building, spectrum, pot)
    ductility, factor = drawn(panel, f"Expected POT, R = {pot.mean / 0.1:.2f}")
    star = spectrum.periods == 1
    assert (ductility[star], factor[star]) == pytest.approx((pot.mean / 0.1,) * 2)
    assert building.backbone()[0][1] == pytest.approx(0.02484, rel=1e-3)


def test_disaggregation_figures_hold_the_whole_share(hazard):
    result = hazard.disaggregate(hz.AvgSA([0.5, 1]), 475, "occurrence")
    assert np.nansum(cells(figures.disaggregation_map(result))) == pytest.approx(100, abs=0.01)
    *_, top, _ = figures.disaggregation_bars(result)
    assert top.dimension_values(2)[::2].sum() == pytest.approx(100, abs=0.01)


def test_a_conditional_band_is_two_sigmas_wide_and_within_its_axes(hazard):
    spectrum = hazard.conditional_spectrum("SA(1.0)", 475, [0.1, 0.5, 1, 2])
    panel = figures.conditional_spectra({"Exact": spectrum})
    (band,) = panel.traverse(specs=[hv.Area])
    low, high = band.dimension_values(1), band.dimension_values(2)
    np.testing.assert_allclose(np.log(high / low), 4 * spectrum.sigma, atol=1e-12)
    np.testing.assert_allclose(np.sqrt(high * low), drawn(panel, "Exact, ±2σ")[1])
    assert limits(panel)[1][0] < low.min() and high.max() < limits(panel)[1][1]


def test_a_map_puts_each_value_in_its_cell(laquila):
    levels = hz.hazard_map("italy", [13, 13.5, 13], [42, 42, 42.5]).level.squeeze()
    expected = [[levels[0], levels[1]], [levels[2], np.nan]]
    np.testing.assert_allclose(cells(figures.value_map(levels, laquila)), expected)


@pytest.mark.parametrize("name", ["<b onclick=x>A & B</b>", r"$\nope{x}$ {0} {label}", "_hidden"])
def test_a_users_names_stay_text(model_file, name):
    ring = {"type": "distance", "mean": 50, "std": 5, "magnitudes": table(6.0, 0.1)}
    path = model_file(point(name=name, provenance=name), ring, name=name, notes=[name])
    hazard = hz.site_hazard(path)
    curve, pot = hazard.curve("PGA"), hazard.pot("PGA", 475)
    panels = figures.source_map(hazard), figures.hazard_curves([curve]), figures.pot_density(pot)
    assert figures.Figure(panels).png().startswith(b"\x89PNG")
    for shown in (hazard, pot, figures.site_table(hazard), figures.Table(hazard.to_frame(), name)):
        assert "<b onclick" not in shown._repr_html_()
        assert name in repr(shown)


def test_a_scorecards_verdicts_follow_from_the_numbers_and_only_a_miss_has_a_cause():
    card = Scorecard()
    card.number("1", "within the bar", 2.0, 2.1, 6, Cause(STAND_IN, "Not shown."))
    card.number("1", "outside it", 2.0, 2.2, 6, Cause(STAND_IN, "The rates."))
    card.number("1", "equal as printed", 0.2, 0.18, 6)
    card.always("2", "all but one", [True, True, False])
    card.mostly("2", "two of three", [True, True, False])
    card.claim("3", "a faulty equation", 2, "1", False, Cause(PAPER_ERROR, "A <term> is lost."))
    card.finding("The <first> thing to read.")
    table = card.table()
    assert table.frame[["Number or claim", "Verdict", "Cause"]].to_numpy().tolist() == [
        ["a faulty equation", "DOES NOT HOLD", "error in the paper"],
        ["all but one", "DOES NOT HOLD", "unexplained"],
        ["outside it", "DOES NOT HOLD", "stand-in input"],
        ["within the bar", "holds", ""],
        ["equal as printed", "holds", ""],
        ["two of three", "holds", ""],
    ]
    in_view, folded = table._repr_html_().split("<details>")
    assert in_view.index("&lt;first&gt;") < in_view.index("A &lt;term&gt; is lost")
    assert "within the bar" in folded and "within the bar" not in in_view
    assert "Not shown" not in repr(table)


@pytest.mark.parametrize(
    ("answer", "verdict"),
    [
        ([0, 1.005, 2], "Right."),
        ([0, 1, 3], "1 of 3 values are off. That at index 2 is 50 % too high."),
        ([0.1, 1, 2], "That at index 0 is too high."),
        ([0, 1, np.nan], "NaN"),
        ([0, ..., 2], "Not answered"),
        (1, "shape"),
        ("many", "must be numbers"),
    ],
)
def test_an_answer_is_judged_without_an_error(capsys, answer, verdict):
    papers.check_answer(answer, [0, 1, 2])
    assert verdict in capsys.readouterr().out


def test_computed_prose_keeps_a_users_names_as_text():
    page = papers.Prose("**Figure 1.** At <b>**a**</b>\n  and $5", "")._repr_html_()
    assert page.count("<p") == 1 and "mathjax_ignore" in page
    assert page.endswith("<strong>Figure 1.</strong> At &lt;b&gt;**a**&lt;/b&gt; and $5</p>")


@pytest.mark.parametrize(
    ("gmm", "name"),
    [
        ("boore_atkinson_2008", "Boore & Atkinson (2008)"),
        ("boore_2014", "Boore et al. (2014)"),
        ("parker_2020_slab", "Parker et al. (2020), slab"),
    ],
)
def test_a_model_is_named_as_it_is_cited(gmm, name):
    assert cited(gmm) == name


def test_lines_leave_out_what_a_log_axis_cannot_show():
    panel = figures.labelled_lines([1, 2, 3], {"Rates": [1, 0.1, 0]}, "", "x", "y", log="y")
    np.testing.assert_allclose(drawn(panel, "Rates")[1], [1, 0.1, np.nan])
    with pytest.raises(hz.InputError, match="shape of x"):
        figures.labelled_lines([1, 2, 3], {"Short": [1, 2]}, "", "x", "y")


def test_a_spectrum_given_pga_passes_through_its_marked_level(laquila):
    spectrum = laquila.conditional_spectrum("PGA", 475)
    panel = figures.conditional_spectra({"Exact": spectrum})
    curve, mark = (
        np.transpose(drawn(panel, each)) for each in ("Exact, ±2σ", "Conditioning level")
    )
    np.testing.assert_allclose([curve[0], mark[0]], [[0, spectrum.level]] * 2)


def rising(top, label="y"):
    x = style.Axis("x", 0, 1)
    return style.panel([style.line([0, 1], [0, top])], "Title", x, style.Axis(label, 0, top))


@pytest.mark.parametrize(
    ("sharing", "tops"),
    [
        ("none", [1, 2, 3, 4]),
        ("row", [2, 2, 3, 4]),
        ("column", [3, 2, 3, 4]),
        ("all", [3, 3, 3, 4]),
    ],
)
def test_panels_are_lettered_and_share_only_axes_that_are_alike(sharing, tops):
    panels = [rising(1), rising(2), rising(3), rising(4, "another quantity")]
    cells = figures.Figure(panels, 2, share_y=sharing)._drawn(30).axes
    assert [axes.get_ylim()[1] for axes in cells] == tops
    assert [axes.get_title() for axes in cells] == [f"({letter}) Title" for letter in "abcd"]


def test_a_notebooks_picture_is_half_the_size_and_looks_the_same(laquila):
    earthquakes = laquila.disaggregate("PGA", 475)
    figure = figures.Figure([earthquakes.plot(), laquila.pot_spectrum(475).plot()])
    files = figure.png(), figure._repr_png_()[0]
    full, stored = (np.asarray(Image.open(io.BytesIO(each)).convert("RGB"), int) for each in files)
    assert len(files[1]) < len(files[0]) / 2
    assert np.abs(full - stored).mean() < 0.3 and (stored[0, 0] == 255).all()


def test_a_contours_label_lies_on_it_in_a_gap():
    axis = style.Axis("", 0.1, 10, log=True)
    grid = np.geomspace(0.1, 10, 40)
    labels = {0: "one", 1: "ten", 9: "absent"}
    line, texts = labelled_contours(grid, grid, np.log10(np.outer(grid, grid)), labels, axis, axis)
    x, y, words = (texts.dimension_values(column) for column in range(3))
    assert words.tolist() == ["one", "ten"]
    np.testing.assert_allclose(x * y, [1, 10])
    offsets = np.log(line.array() / [x[0], y[0]])
    assert 0.05 < np.nanmin(np.hypot(*offsets.T)) < 0.3


@pytest.mark.parametrize(("y", "moves"), [([0, 0.2], False), ([0.95, 0.95], True)])
def test_a_legend_moves_only_if_it_covers_data(y, moves):
    axis = style.Axis("", 0, 1)
    panel = style.panel([style.line([0, 1], y, "Curve")], "", axis, axis)
    (axes,) = figures.Figure([panel])._drawn(100).axes
    box = axes.get_legend().get_window_extent().transformed(axes.transAxes.inverted())
    assert (box.y1 < 0.9) == moves


def test_square_maps_leave_room_for_their_labels(dam, model_file):
    lons, lats = np.meshgrid([-0.5, 0, 0.5], [-0.5, 0, 0.5])
    levels = hz.hazard_map(model_file(point()), lons.ravel(), lats.ravel()).level.squeeze()
    figure = figures.Figure([figures.value_map(levels, dam) for _ in range(3)], height=3.5)
    drawn = figure._drawn(100)
    edges = [x for axes in drawn.axes for x in axes.get_tightbbox().intervalx]
    assert np.all(np.diff([0, *edges, drawn.bbox.width]) > 0)


@pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
def test_a_site_without_coordinates_is_drawn_in_km_as_far_as_its_shares_go():
    hazard = hz.site_hazard("six_zones", gmm="boore_2014")
    assert style.page_options(figures.source_map(hazard))["xlabel"] == "Distance (km)"
    result = hazard.disaggregate("PGA", 475)
    (_, reach), _ = limits(figures.disaggregation_map(result))
    bins = result.binned(rjb=10)
    assert reach <= 300 and bins["share"][bins["rjb_to"] <= reach].sum() >= 0.999


def test_densities_of_unlike_measures_keep_their_area_on_a_log_axis(dam):
    panel = figures.pot_density(dam.pot("PGA", 475), dam.pot("SA(5)", 475))
    x, y = drawn(panel, "PGA")
    assert style.page_options(panel)["logx"]
    assert np.trapezoid(y, np.log(x)) == pytest.approx(0.99, abs=1e-3)


def test_the_records_correlation_is_drawn_at_any_period():
    residuals = hz.record_residuals(hz.load_records("nga_west2"), "boore_2014", [0.63, 2])
    panel = figures.correlation_curves({}, 0.63, residuals)
    both = residuals.epsilon[~np.isnan(residuals.epsilon).any(axis=1)]
    np.testing.assert_allclose(drawn(panel, "In the records (eq. 1)")[1], np.corrcoef(both.T)[0])


def test_an_error_of_zero_is_said_to_be(model_file):
    hazard = hz.site_hazard(model_file(point()))
    errors = approximation_errors(hazard, [hz.SA(0.5), hz.SA(1)], [0.1, 0.2], np.array([0.2, 2]))
    panel = figures.error_contours(errors["weights_mean"])
    assert "zero everywhere" in style.page_options(panel)["title"]
    assert "Largest" not in [element.label for element in panel]


def test_the_site_table_says_what_a_damping_rests_on(laquila):
    assert "Rezaeian" in repr(figures.site_table(laquila, damping=0.2))
    assert "Rezaeian" not in repr(figures.site_table(laquila))
