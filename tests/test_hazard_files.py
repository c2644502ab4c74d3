"""Hazard curves and disaggregations from other programs."""

import json
import random
import warnings

import numpy as np
import pandas as pd
import pytest

import haztools as hz
from haztools import read_disaggregation, read_hazard_curves, uniform_hazard_spectrum
from haztools.risk import Fragility

FORMATS = "records/reference/formats/"
JOBS = "verification/reference/openquake/"
LEVELS, RATES = np.array([0.05, 0.1, 0.4, 1.2]), np.array([0.02, 0.008, 5e-4, 1e-5])
POES = -np.expm1(-50 * RATES)


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True)), ""])


def row(values):
    return ",".join(map(str, values))


def usgs(levels="xvals", rates="yvals", **curve):
    about = {"imt": {"value": "PGA"}, "latitude": 34, "longitude": -118, levels: LEVELS.tolist()}
    return json.dumps({"response": [{"metadata": about, "data": [{rates: list(RATES), **curve}]}]})


BY_COMPONENT = {
    "imt": {"value": "PGA"},
    "data": [
        {"component": name, "values": {"xs": list(LEVELS), "ys": list(share * RATES)}}
        for name, share in [("Grid", 0.3), ("Total", 1)]
    ],
}
CURVES = {
    "rate": table("PGA (g),Annual rate of exceedance", LEVELS, RATES),
    "falling levels": table("lambda,pga_g", RATES[::-1], LEVELS[::-1]),
    "gal": table("PGA [cm/s²],Return period (yr)", LEVELS * 980.665, 1 / RATES),
    "si": table("Tr,ag (m/s^2)", 1 / RATES, LEVELS * 9.80665),
    "per cent": table("PGA (%g),Probability in 50 years (%)", 100 * LEVELS, 100 * POES),
    "annual": table("PGA (g),annual PoE", LEVELS, -np.expm1(-RATES)),
    "long": table("imt,iml (g),rate,return period", ["PGA", "", "", ""], LEVELS, RATES, 1 / RATES),
    "openquake": "#,,\"kind='mean', investigation_time=50.0, imt='PGA'\"\n"
    f"lon,lat,depth,poe-0.01,{row(f'poe-{x}' for x in LEVELS)}\n13,42,0,1.0,{row(POES)}\n",
    "usgs csv": f"name,lon,lat,{row(LEVELS)}\nA,13,42,{row(RATES)}\n",
    "usgs json": usgs(),
    "usgs later json": usgs("xvalues", "yvalues", component="Total"),
    "usgs json by component": json.dumps({"response": {"hazardCurves": [BY_COMPONENT]}}),
    "per year": table("PGA (g),ANNUAL RATE (1/YR)", LEVELS, RATES),
    "rate in per cent": table("PGA (g),Annual rate (%)", LEVELS, 100 * RATES),
    "beside a frequency": table("Frequency (Hz),PGA (g),Tr", [100] * 4, LEVELS, 1 / RATES),
}
BINS = [5.5, 6.5, 6.5], [10, 10, 50], [0.2, 0.5, 0.3]
CHANCES = -np.expm1(-50 * np.array(BINS[2]) / 475)
TARGET = -np.expm1(-50 / 475)
DISAGGREGATIONS = {
    "plain": table("Mw,Rrup (km),contribution", *BINS),
    "ranges": table("M,Distance,%", ["5-6", "6–7", "6 to 7"], BINS[1], [20, 50, 30]),
    "edges": table("mag_from,mag_to,R,share", [5, 6, 6], [6, 7, 7], *BINS[1:]),
    "old": f"#,,\"imt='PGA', investigation_time=50.0, poe='{TARGET}', iml='0.3'\"\n"
    + table("mag,dist,poe", *BINS[:2], CHANCES),
    "new": '#,,"investigation_time=50.0, lon=13.0, lat=42.0"\n'
    + table("imt,iml,poe,mag,dist,mean", ["PGA"] * 3, [0.3] * 3, [TARGET] * 3, *BINS[:2], CHANCES),
}


@pytest.fixture
def saved(tmp_path):
    def save(text, name="Forlì.csv"):
        (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return tmp_path / name

    return save


@pytest.mark.parametrize("form", CURVES)
def test_every_form_gives_the_same_curve(saved, form):
    (curve,) = read_hazard_curves(saved(CURVES[form], "PGA_total.txt"))
    assert curve.im == hz.SA(0)
    np.testing.assert_allclose([curve.levels, curve.rates], [LEVELS, RATES], rtol=1e-12)


def test_exported_curves_give_the_models_levels_spectrum_peak_and_risk(tmp_path, laquila):
    curves = [laquila.curve(im) for im in ("SA(1.0)", "PGA", "SA(0.2)")]
    frames = [curve.to_frame().assign(imt=str(curve.im)) for curve in curves]
    pd.concat(frames).to_excel(tmp_path / "curves.xlsx", index=False)
    read = read_hazard_curves(tmp_path / "curves.xlsx")
    assert [curve.im for curve in read] == [curve.im for curve in curves]
    spectrum = uniform_hazard_spectrum(read, 475)
    assert spectrum.sa == pytest.approx(laquila.uhs(475, [0, 0.2, 1]).sa, rel=1e-4)
    assert read[1].pot(475).mean == pytest.approx(laquila.pot("PGA", 475).mean, rel=1e-3)
    fragility = Fragility("PGA", 0.4, 0.5)
    assert fragility.rate(read[1]) == pytest.approx(fragility.rate(curves[1]), rel=1e-3)


def test_curves_side_by_side_are_told_apart(saved):
    header = "Return period,PGA (g),Sa(T=0.2 s) (g),PGV (cm/s),Sa(1 s) at 10 % damping (g)"
    path = saved(table(header, 1 / RATES, LEVELS, 2 * LEVELS, 90 * LEVELS, [*LEVELS[:3], ""]))
    with pytest.warns(hz.ModelWarning, match="PGV were left out"):
        curves = read_hazard_curves(path)
    assert [curve.im for curve in curves] == [hz.SA(0), hz.SA(0.2), hz.SA(1, damping=0.1)]
    assert [curve.level(125) for curve in curves] == pytest.approx([0.1, 0.2, 0.1])
    assert len(read_hazard_curves(path, im="SA(0.2)")) == 1


def test_what_a_file_leaves_open_can_be_passed(saved):
    path = saved(table("level,probability", 980.665 * LEVELS, POES))
    (curve,) = read_hazard_curves(path, im="SA(1)", units="cm/s²", years=50)
    assert (curve.im, curve.level(125)) == (hz.SA(1), pytest.approx(0.1))
    with pytest.warns(hz.ModelWarning, match="taken to be in g"):
        read_hazard_curves(saved(table("PGA,rate", LEVELS, RATES)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("PGA,rate", 981 * LEVELS, RATES), "no unit.*too high to be in g"),
        (table("PGA (g),exceedance", LEVELS, RATES), "a rate, a probability"),
        (table("PGA (g),probability", LEVELS, POES), "in how many years"),
        (table("PGA (g),annual probability", LEVELS, 100 * POES), "line 2: .*per cent"),
        (table("PGA (g),rate", LEVELS, 1 / RATES), "more frequent after 0.05 g"),
        (table("PGA (g),rate", LEVELS, -RATES), "negative"),
        (table("PGA (g),rate", [0.1, 0.1, 0.2, 0.3], RATES), "0.1 g comes twice"),
        (CURVES["openquake"].replace("PGA", "PGV"), "lacks PGV"),
        (CURVES["openquake"][:-30], "line 3 stops short"),
        (table("PGA (g),rate (×10^-3)", LEVELS, 1000 * RATES), "holds a factor"),
        (table("PGA (g),return period (kyr)", LEVELS, 0.001 / RATES), "holds a factor"),
        (table("PGA (g),log10 return period", LEVELS, -np.log10(RATES)), "no plain return"),
        (table("T,level (g),rate", [1, "n/a", 1, 1], LEVELS, RATES), "line 3: 'n/a' is no period"),
        (CURVES["usgs json"][:-9], "not valid JSON"),
        ("[" * 100_000, "nested too deeply"),
        (DISAGGREGATIONS["new"], "read_disaggregation"),
    ],
    ids=lambda value: value[:20],
)
def test_a_doubtful_curve_is_refused_with_the_cause(saved, text, message):
    with pytest.raises(hz.InputError, match=message):
        read_hazard_curves(saved(text))


def test_real_files_give_their_check_values(shared_path):
    index = pd.read_csv(shared_path(FORMATS + "expected.csv"), usecols=range(19))
    curves, disaggregations = (index[index.kind == k] for k in ("hazard curve", "disaggregation"))
    assert (len(curves), len(disaggregations)) == (6, 3)
    for entry in curves.itertuples():
        read = read_hazard_curves(shared_path(FORMATS + entry.file))
        assert (len(read), len(read[0].levels)) == (entry.n_rows, entry.n_levels)
        assert str(read[0].im) == entry.imt.split()[0]
        value = float(entry.check_value)
        expected = value if np.isnan(entry.years) else -np.log1p(-value) / entry.years
        assert read[0].rate(float(entry.check.split()[-1])) == pytest.approx(expected)
    for entry in disaggregations.itertuples():
        first = read_disaggregation(shared_path(FORMATS + entry.file))[0]
        # The check values weigh by probability rather than by rate.
        expected = [float(part) for part in entry.check_value.split(";")]
        assert [first.mean_magnitude, first.mean_distance] == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("openquake/hazard_uhs.csv", "uniform hazard spectra"),
        ("openquake/hazard_map-mean_36.csv", "hazard map"),
        ("ingv/AllegatoB_head.txt", "Italian building code"),
        ("flatfile/peer_SearchResults.csv", "PEER search report"),
    ],
)
def test_other_exports_are_refused_by_name(shared_path, name, kind):
    with pytest.raises(hz.InputError, match=kind):
        read_hazard_curves(shared_path(FORMATS + name))


def test_openquakes_curves_give_its_spectrum(shared_path):
    folder = shared_path(JOBS + "bench/expected_a_curves_exact")
    curves = read_hazard_curves(sorted(folder.glob("hazard_curve-mean-*.csv")))
    spectrum = uniform_hazard_spectrum(curves, -50 / np.log(0.9))
    published = pd.read_csv(folder / "hazard_uhs-mean.csv", skiprows=1).filter(like="0.100000~")
    assert spectrum.sa == pytest.approx(published.iloc[0].to_numpy(), rel=0.005)


@pytest.mark.parametrize("form", DISAGGREGATIONS)
def test_every_form_gives_the_same_disaggregation(saved, form):
    (read,) = read_disaggregation(saved(DISAGGREGATIONS[form]), im="PGA", level=0.3)
    np.testing.assert_allclose([read.magnitudes, read.distances, read.shares], BINS)
    assert (read.im, read.level, read.distance) == (hz.SA(0), 0.3, "rrup")
    assert read.return_period == (pytest.approx(475) if form in ("old", "new") else None)


@pytest.mark.parametrize("given", ["occurrence", "exceedance"])
def test_a_disaggregation_gives_the_spectrum_of_the_model_behind_it(tmp_path, model_file, given):
    def point(lon, magnitudes, rates):
        law = {"type": "table", "magnitudes": magnitudes, "rates": rates}
        place = {"type": "point", "lon": lon, "lat": 0, "depth": 8, "rake": 90}
        return {"name": str(lon), **place, "magnitudes": law}

    gmm = {"boore_2014": 0.6, "campbell_bozorgnia_2008": 0.4}
    path = model_file(point(0.1, [5.5, 6.0], [0.02, 0.004]), point(0.5, [7.5], [0.005]))
    hazard = hz.site_hazard(path, lon=0, lat=0, vs30=400, gmm=gmm)
    exact = hazard.conditional_spectrum("SA(0.5)", 975, given=given)
    bins = hazard.disaggregate("SA(0.5)", 975).binned(magnitude=1e-5, rrup=1e-5)
    bins.to_csv(tmp_path / "bins.csv", index=False)
    (read,) = read_disaggregation(tmp_path / "bins.csv", im="SA(0.5)", level=exact.level)
    spectrum = read.conditional_spectrum(gmm, 400, given=given, rake=90, ztor=8)
    assert spectrum.median == pytest.approx(exact.median, rel=1e-4)
    assert spectrum.covariance == pytest.approx(exact.covariance, abs=1e-5)


@pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
def test_openquakes_bins_give_nearly_the_spectrum_of_its_job_and_a_selection(shared_path):
    folder = shared_path(JOBS + "bench")
    hazard = hz.site_hazard(folder / "job_b_disagg_exact.ini")
    bins = read_disaggregation(folder / "expected_b_disagg_exact/Mag_Dist_Eps-0.csv", im="SA(1)")[0]
    exact = hazard.conditional_spectrum(bins.im, level=bins.level, periods=[0, 0.1, 0.3, 1, 2, 5])
    target = bins.conditional_spectrum(hazard.gmm, hazard.vs30, exact.periods)
    assert target.median == pytest.approx(exact.median, rel=0.02)
    assert target.sigma == pytest.approx(exact.sigma, abs=0.03)
    assert hz.select_records(target, n=11).median[3] == pytest.approx(bins.level)


def test_openquakes_axes_and_branches_agree(shared_path):
    folder = shared_path(JOBS + "3_fault_area_disagg/expected")
    means, flat, branches = (
        read_disaggregation(folder / f"{name}-0.csv", im="PGA")
        for name in ("Mag_Dist_Eps-mean", "Mag_Dist-mean", "Mag_Dist")
    )
    assert [round(each.return_period) for each in means] == [2475, 475]
    assert means[0].shares == pytest.approx(flat[0].shares, abs=1e-4)
    assert [each.branch for each in branches] == ["rlz1", "rlz0"] * 2
    with pytest.raises(hz.InputError, match="has no distance"):
        read_disaggregation(folder / "Mag-0.csv")


def test_a_spectrum_needs_the_level_and_the_measure(saved):
    path = saved(DISAGGREGATIONS["plain"])
    for options, message in [({"im": "PGA"}, "level="), ({"level": 0.3}, "im=")]:
        with pytest.raises(hz.InputError, match=message):
            read_disaggregation(path, **options)[0].conditional_spectrum("boore_2014", 760)
    with pytest.warns(hz.ModelWarning, match="Check its unit"):
        read_disaggregation(path, im="PGA", level=30)[0].conditional_spectrum("boore_2014", 760)
    with pytest.warns(hz.ModelWarning, match="add up to 0.7"):
        read_disaggregation(saved(DISAGGREGATIONS["plain"].rsplit("6.5", 1)[0]))


PIECES = [
    b"",
    b",",
    b";",
    b"\n",
    b'"',
    b"-",
    b"0",
    b"1e308",
    b"1e-320",
    b"nan",
    b"%",
    b"#",
    b"\xff",
]


@pytest.mark.parametrize(
    ("reader", "samples"), [(read_hazard_curves, CURVES), (read_disaggregation, DISAGGREGATIONS)]
)
def test_a_mutated_file_is_read_or_refused(saved, reader, samples):
    chance, read = random.Random(7), 0
    for _ in range(1500):
        data = bytearray(chance.choice(list(samples.values())).encode())
        for _ in range(chance.randint(1, 3)):
            start, other = chance.randrange(len(data)), chance.randrange(len(data))
            piece = chance.choice([*PIECES, data[other : other + 12]])
            data[start : start + chance.choice([0, 1, 3, 8])] = piece
        with warnings.catch_warnings(action="ignore", category=hz.ModelWarning):
            try:
                results = reader(saved(bytes(data)))
            except hz.InputError:
                continue
        read += 1
        assert all(np.isfinite(each.to_frame().to_numpy()).all() and repr(each) for each in results)
    assert 0 < read < 1500


@pytest.mark.parametrize("form", ["{:.3e}", "{:.7f}"])
def test_a_table_cut_inside_its_last_number_is_refused(saved, form):
    rates = [form.format(rate) for rate in (0.02, 0.004, 0.0012, 5.5e-4, 2.5e-4, 1.234e-4)]
    text = table("PGA (g),annual rate", np.arange(1, 7) / 10, rates)
    assert read_hazard_curves(saved(text[:-1]))[0].rates[-1] == 1.234e-4
    for lost in range(2, len(rates[-1])):
        with pytest.raises(hz.InputError, match=r"line 7: .*cut off"):
            read_hazard_curves(saved(text[:-lost]))
    with pytest.warns(hz.ModelWarning, match="not cut off"):
        read_disaggregation(saved("M,R,rate\n6,10,1.2e-03\n7,30,2.5e-04\n7,50,2.5"))


def test_a_curve_keeps_the_damping_that_its_file_states(saved):
    damped = hz.SA(1, damping=0.2)
    both = saved(table("Tr,Sa(1 s) (g),Sa(1 s) 20 % (g)", 1 / RATES, 2 * LEVELS, LEVELS))
    (curve,) = read_hazard_curves(both, im=damped)
    assert curve.levels == pytest.approx(LEVELS)
    with pytest.raises(hz.InputError, match="Sa is at 5 % unless"):
        read_hazard_curves(both, im=hz.SA(1, damping=0.1))
    for text in [
        table("period,damping (%),level (g),rate", [1] * 4, [20] * 4, LEVELS, RATES),
        table("period,damping,level (g),rate", ["10.0E-01"] * 4, [0.2] * 4, LEVELS, RATES),
        table("Dam site at 20 % damping\nSa(1 s) (g),rate", LEVELS, RATES),
    ]:
        assert read_hazard_curves(saved(text))[0].im == damped


@pytest.mark.parametrize(
    ("name", "measure"),
    [("Sa(T1)", "Sa at an unstated period"), ("Sa(200 ms)", "SA(0.2)"), ("Sa(5 Hz)", "SA(0.2)")],
)
def test_what_is_no_period_in_seconds_is_not_read_as_one(saved, name, measure):
    (curve,) = read_hazard_curves(saved(table(f"{name} (g),rate", LEVELS, RATES)))
    assert str(curve.im) == measure


def test_bins_are_told_apart_by_period_and_not_read_from_running_totals(saved):
    rows = "0.2,6,10,40,40\n0.2,7,30,60,100\n1,6,10,10,10\n1,7,30,90,100\n"
    short, long = read_disaggregation(saved(f"period,M,R,share (%),cumulative share\n{rows}"))
    assert (short.im, long.im) == (hz.SA(0.2), hz.SA(1))
    assert [short.mean_magnitude, long.mean_magnitude] == pytest.approx([6.6, 6.9])
