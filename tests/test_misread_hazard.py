"""Hazard files are understood in full, or what is not understood is named."""

import warnings

import numpy as np
import pytest
from helpers import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st

import haztools as hz
from haztools import read_disaggregation, read_hazard_curves

FILES = ROOT / "tests/data/faults"
ROWS = "0.1,0.01\n0.3,0.002\n0.6,0.0002\n"
BY_YEARS = "50,0.1\n475,0.3\n2475,0.6\n"
WIDE = "site,lon,lat,0.1,0.3,0.6\nOakvale,10,45,0.39,0.095,0.01\n"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")

    def save(text, name="file.csv"):
        (folder / name).write_text(text, encoding="utf-8")
        return folder / name

    return save


def test_im_selects_among_files_that_are_named_after_their_measures(saved):
    both = sorted(FILES.glob("usgs-im-relabels/*/curves.csv"))
    (curve,) = read_hazard_curves(both, im="SA(1.0)")
    assert curve.rate(0.3) == pytest.approx(0.001)
    with pytest.raises(hz.InputError, match="another measure"):
        read_hazard_curves(both[0], im="SA(1.0)")
    typed = [saved("level (g),rate\n" + ROWS, name) for name in ("PGA.csv", "SA1P0.csv")]
    assert len(read_hazard_curves(typed, im="PGA")) == 1
    with pytest.warns(hz.ModelWarning, match="name suggests PGA"):
        assert read_hazard_curves(typed[0], im="SA(2)")[0].im == hz.SA(2)


def test_a_wide_table_follows_its_title():
    (curve,) = read_hazard_curves(FILES / "wide-curves-ignore-title/probabilities.csv", im="PGA")
    assert curve.rate(0.3) == pytest.approx(0.0020, abs=5e-6)


def test_a_fractile_is_no_damping_and_periods_may_lack_their_point():
    (curve,) = read_hazard_curves(FILES / "measure-titles-misread/fractile.csv")
    assert curve.im == hz.SA(1) and "84% fractile" in curve.notes[0]
    curves = read_hazard_curves(FILES / "measure-titles-misread/no_point.csv")
    assert [curve.im for curve in curves] == [hz.SA(0.2), hz.SA(1)]


def test_a_site_name_may_hold_spaces():
    pga, _ = read_hazard_curves(FILES / "site-name-splits-on-spaces/curves.csv")
    assert (pga.site, pga.level(475)) == ("San Marco in Valle", pytest.approx(0.26))


def test_new_zealands_layout():
    pga, sa = read_hazard_curves(FILES / "published-layouts-refused/nz.csv")
    assert (pga.rate(0.3), sa.im) == (pytest.approx(0.00401, abs=5e-6), hz.SA(1))
    assert pga.unread_columns == ("vs30",) and "'vs30'" in pga.notes[0]


def test_one_saturated_site_does_not_stop_a_file():
    with pytest.warns(hz.ModelWarning, match="1 of 2 curves.*line 4"):
        (curve,) = read_hazard_curves(next(FILES.glob("one-site-stops-the-file/*")))
    assert curve.rate(0.05) == pytest.approx(0.002107, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "im", "level"),
    [
        ("All levels in CM/S2\nTr,PGA\n50,98.0665\n475,294.1995\n", hz.SA(0), 0.3),
        ("Tr,PGA\n50,0.980665\n475,2.941995\n\nNote: values in m/s2\n", hz.SA(0), 0.3),
        ("Design value: 2.9 m/s2\nTr,PGA (g)\n" + BY_YEARS, hz.SA(0), 0.3),
        ("Spectral acceleration, T = 0.5 s\nTr,Sa (g)\n" + BY_YEARS, hz.SA(0.5), 0.3),
        ("Hazard of SA(2.0), 10 % DAMPING\nTr,level (g)\n" + BY_YEARS, hz.SA(2, 0.1), 0.3),
        ("Tr,SA_0_5 (g)\n" + BY_YEARS, hz.SA(0.5), 0.3),
        ("Tr,Sa(1 s) ξ=2% (g)\n" + BY_YEARS, hz.SA(1, 0.02), 0.3),
        ("Tr,PGA (milli-g)\n50,100\n475,300\n", hz.SA(0), 0.3),
        ("period (ms),Tr,Sa (g)\n200,50,0.1\n200,475,0.3\n", hz.SA(0.2), 0.3),
        ("Tr,PGA,Units\n50,10,%g\n475,30,%g\n", hz.SA(0), 0.3),
        ("PGA (g),rate 84% fractile\n0.1,0.01\n0.3,0.002105263\n0.6,1e-4\n", hz.SA(0), 0.3),
        ("Probability in 50 years (%)\nPGA (g),PoE\n0.1,50\n0.3,9.991237\n0.6,1\n", hz.SA(0), 0.3),
        ("Return periods of PGA (gal)\nsite,98.0665,294.1995\nA,50,475\n", hz.SA(0), 0.3),
    ],
)
def test_titles_notes_and_columns_are_followed(saved, text, im, level):
    (curve,) = read_hazard_curves(saved(text))
    assert (curve.im, curve.im.damping) == (im, im.damping)
    assert curve.level(475) == pytest.approx(level, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Tr,SA(1.0) 84% (g)\n" + BY_YEARS, {}, "a damping, a fractile or a probability"),
        ("Tr,SA10 (g)\n" + BY_YEARS, {}, "10 s or at 1.0 s"),
        ("Tr,PGA (0.1 g)\n" + BY_YEARS, {}, "holds a factor"),
        ("Tr,PGA (g/50)\n" + BY_YEARS, {}, "holds a factor"),
        ("Tr,LN PGA (g)\n" + BY_YEARS, {}, "no plain level"),
        ("Return period (MONTHS),PGA (g)\n" + BY_YEARS, {}, "no plain return period"),
        ("PGA (g),rate per century\n" + ROWS, {}, "no plain rate"),
        ("PGA (g),rate per 1000 years\n" + ROWS, {}, "annual rate or a probability"),
        ("PGA (g),annual probability of non-exceedance\n" + ROWS, {}, "non-exceedance"),
        ("PGA (g),rate of SA(1.0)\n" + ROWS, {}, "gives PGA and SA as its measure"),
        ("Values in m/s2\nTr,PGA\n" + BY_YEARS, {"units": "g"}, "is in m/s2"),
        ("Curve of PGA\nTr,level (g)\n" + BY_YEARS, {"im": "SA(1)"}, "no curve of SA"),
        ("Tr,Sa(T1) (g)\n" + BY_YEARS, {"im": "PGA"}, "no curve of PGA"),
        ("Tr,Sa(T1) (g),Sa(T2) (g)\n50,0.1,0.2\n475,0.3,0.4\n", {"im": "SA(1)"}, "several"),
        ("Probability in 50 years, PGA (g)\n" + WIDE, {"years": 1}, "states 50 years"),
        ("Probabilities of exceeding PGA (g)\n" + WIDE, {}, "in how many years"),
        (
            "#,\"investigation_time=50.0, imt='PGA'\"\nlon,lat,poe-0.1,poe-0.3\n1,2,0.5,0.1\n",
            {"units": "m/s2"},
            "is in g",
        ),
    ],
)
def test_what_is_not_understood_is_refused_by_name(saved, text, options, message):
    with pytest.raises(hz.InputError, match=message):
        read_hazard_curves(saved(text), **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Rates are multiplied by 1000\nPGA (g),rate\n" + ROWS, "'multiplied'"),
        ("Vertical motion\nPGA (g),rate\n" + ROWS, "component is 'vertical'"),
        ("PGA RotD100 (g),rate\n" + ROWS, "component is 'rotd100'"),
        ("PGA (g),rate,scale factor\n0.1,0.01,2\n0.3,0.002,2\n", "'scale factor' was not read"),
        ("PGA (g)\n" + WIDE, "taken to be annual rates"),
    ],
)
def test_what_may_matter_is_warned_of(saved, text, message):
    with pytest.warns(hz.ModelWarning, match=message):
        read_hazard_curves(saved(text))


@pytest.mark.parametrize(
    ("text", "sites"),
    [
        (
            "soil,Tr,PGA (g)\nA,50,0.1\nA,475,0.2\nC,975,0.5\nC,2475,0.6\n",
            ["soil = A", "soil = C"],
        ),
        (
            "Dam,,Town,\nTr,PGA (g),Tr,PGA (g)\n50,0.1,50,0.2\n475,0.2,475,0.4\n",
            ["PGA (g) Dam, Tr Dam", "PGA (g) Town, Tr Town"],
        ),
    ],
)
def test_curves_are_never_merged(saved, text, sites):
    assert [curve.site for curve in read_hazard_curves(saved(text))] == sites


def test_columns_of_different_kinds_keep_their_partners(saved):
    text = "PGA (g),rate,SA(1) (g),return period\n0.1,0.01,0.2,50\n0.3,0.002,0.4,475\n"
    pga, sa = read_hazard_curves(saved(text))
    assert [pga.level(500), sa.level(475)] == pytest.approx([0.3, 0.4])


def test_openquakes_traditional_export_holds_shares(saved):
    path = FILES / "openquake-traditional/Mag_Dist-traditional-0.csv"
    for file in (path, saved(path.read_text("utf-8"))):
        (bins,) = read_disaggregation(file)
        assert bins.shares == pytest.approx([0.8, 0.05, 0.15])
        assert [bins.mean_magnitude, bins.mean_distance] == pytest.approx([5.6, 23])
    (one,) = read_disaggregation(path.with_name("Mag_Dist-traditional-1.csv"))
    assert (one.mean_magnitude, one.mean_distance) == (5.25, 10)


def test_an_old_export_has_its_period_in_its_name():
    (bins,) = read_disaggregation(next(FILES.glob("openquake-3.7-sa/*")))
    assert (bins.im, bins.level) == (hz.SA(0.3), 0.4)
    assert bins.shares == pytest.approx([0.588, 0.412], abs=5e-4)


def test_the_usgs_disaggregation():
    (bins,) = read_disaggregation(FILES / "published-layouts-refused/usgs_data.csv")
    assert bins.shares == pytest.approx([0.6, 0.4])


def test_return_periods_and_unknown_columns_part_a_disaggregation(saved):
    path = FILES / "disaggregations-merged/tr.csv"
    short, long = read_disaggregation(path, im="PGA")
    assert [short.mean_magnitude, long.mean_magnitude] == pytest.approx([5.95, 6.7])
    assert [short.return_period, long.return_period] == pytest.approx([475, 2475])
    with pytest.warns(hz.ModelWarning, match="'Limit state' is unknown"):
        parts = read_disaggregation(
            saved(path.read_text("utf-8").replace("Tr (years)", "Limit state"))
        )
    assert [each.mean_magnitude for each in parts] == pytest.approx([5.95, 6.7])
    with pytest.raises(hz.InputError, match="also on line 2"):
        read_disaggregation(saved("M,R,rate\n5.5,10,0.01\n7,40,0.02\n5.5,10,0.03\n7,40,0.01\n"))


def test_arguments_never_relabel_a_disaggregation(saved):
    path = saved("level (g),M,Rjb (M),share\n0.1,6,10000,1\n0.3,7,20000,1\n")
    (bins,) = read_disaggregation(path, level=0.3)
    assert (bins.mean_magnitude, bins.mean_distance, bins.distance) == (7, 20, "rjb")
    with pytest.raises(hz.InputError, match="gives rjb"):
        read_disaggregation(path, distance="rrup")
    titled = saved("SA(1.0) = 0.35 g, 2 % in 50 years\nM,R,%\n6,10,40\n7,30,60\n")
    (bins,) = read_disaggregation(titled)
    assert (bins.im, bins.level, round(bins.return_period)) == (hz.SA(1), 0.35, 2475)
    with pytest.raises(hz.InputError, match="no disaggregation of PGA"):
        read_disaggregation(titled, im="PGA")


def test_round_off_below_zero_is_zero(saved):
    (bins,) = read_disaggregation(saved("M,R,share\n5,10,-2e-16\n6,10,0.4\n7,30,0.6\n"))
    assert bins.shares == pytest.approx([0.4, 0.6])


UNITS = {"g": 1, "%g": 100, "cm/s2": 980.665, "m/s²": 9.80665, "gal": 980.665, "mg": 1000}
MEASURES = {"PGA": hz.SA(0), "SA(0.2)": hz.SA(0.2), "Sa(T=1.5 s)": hz.SA(1.5), "SA3P0": hz.SA(3)}
ORDINATES = {
    "annual rate": lambda rates: rates,
    "return period": lambda rates: 1 / rates,
    "probability in 50 years": lambda rates: -np.expm1(-50 * rates),
    "probability in 30 years (%)": lambda rates: -100 * np.expm1(-30 * rates),
}
# Where a fact stands, how cells and decimals are marked, and the letter case.
PLACE = st.sampled_from(["heading", "title", "column"])
DIALECT = st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ",")])
CASE = st.sampled_from([str, str.upper, str.lower])


def written(titles, columns, dialect, case, order=None):
    separator, point = dialect

    def cell(value):
        return value if isinstance(value, str) else f"{value:.12e}".replace(".", point)

    names = list(columns) if order is None else [n for n in order if n in columns]
    rows = zip(*np.broadcast_arrays(*(np.array(columns[n], object) for n in names)), strict=True)
    lines = [*titles, separator.join(names), *(separator.join(map(cell, row)) for row in rows)]
    return case("\n".join(lines) + "\n")


def read_or_named(reader, path):
    """The result, or None if the reader refused the file or warned of it."""
    with warnings.catch_warnings(action="error"):
        try:
            return reader(path)
        except (hz.InputError, hz.ModelWarning):
            return None


@settings(max_examples=250)
@given(
    *map(st.sampled_from, map(list, (UNITS, MEASURES, ORDINATES))),
    PLACE, PLACE, st.booleans(), DIALECT, CASE,
    st.sampled_from(["", "Peak value: 3.1 m/s2", "Prepared in 2020 by G. Rossi", "x 10^-3"]),
)  # fmt: skip
def test_a_curve_in_any_layout_reads_back_or_is_named(
    saved, unit, measure, ordinate, unit_place, measure_place, wide, dialect, case, remark
):
    levels, rates = np.array([0.05, 0.2, 0.9]), np.array([0.02, 1e-3, 2e-5])
    titles, columns = [remark], {"site": "Old Town 2"}
    for place, name, value in [(unit_place, "unit", unit), (measure_place, "imt", measure)]:
        if place == "column":
            columns[name] = value
        elif place == "title" or wide:
            titles.append(f"Levels in {value}" if name == "unit" else f"Hazard of {value}")
    values = ORDINATES[ordinate](rates)
    if wide:
        titles.append(ordinate)
        names = [f"{x:.10g}".replace(".", dialect[1]) for x in UNITS[unit] * levels]
        columns |= {name: [value] for name, value in zip(names, values, strict=True)}
    else:
        heading = measure if measure_place == "heading" else "level"
        heading += f" ({unit})" if unit_place == "heading" else ""
        columns |= {heading: UNITS[unit] * levels, ordinate: values}

    read = read_or_named(read_hazard_curves, saved(written(titles, columns, dialect, case)))
    if "10^" in remark:
        assert read is None
    else:
        (curve,) = read
        assert curve.im == MEASURES[measure]
        np.testing.assert_allclose([curve.levels, curve.rates], [levels, rates], rtol=1e-6)


@settings(max_examples=150)
@given(
    st.sampled_from(["Tr (years)", "return_period", "site", "damping", "case", "level (g)", "T"]),
    st.sampled_from([("share", 1), ("Contribution (%)", 100), ("annual rate", 1e-3)]),
    st.sampled_from([("Rrup (km)", 1), ("R", 1), ("distance [m]", 1000)]),
    st.permutations(range(4)), st.booleans(), DIALECT, CASE,
)  # fmt: skip
def test_disaggregations_in_any_layout_read_back_apart(
    saved, parting, share, distance, order, same_bins, dialect, case
):
    magnitudes = np.array([5.5, 7, 5.5, 7] if same_bins else [5.5, 7, 6, 7.5])
    columns = {
        parting: [0.2, 0.2, 0.4, 0.4],
        "Mw": magnitudes,
        distance[0]: distance[1] * np.array([10.0, 40, 10, 40]),
        share[0]: share[1] * np.array([0.7, 0.3, 0.2, 0.8]),
    }
    text = written([], columns, dialect, case, [list(columns)[index] for index in order])
    with warnings.catch_warnings(action="ignore"):
        first, second = read_disaggregation(saved(text))
    assert [*first.shares, *second.shares] == pytest.approx([0.7, 0.3, 0.2, 0.8])
    assert [*first.magnitudes, *second.magnitudes] == pytest.approx(magnitudes)
    assert second.distances == pytest.approx([10, 40])
