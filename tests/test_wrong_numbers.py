"""Ordinary combinations of features give the right number, or say why they may not."""

import math

import numpy as np
import pandas as pd
import pytest
from helpers import KM_PER_DEGREE, ROOT, area, gutenberg_richter, point, table
from scipy.optimize import brentq

import haztools as hz
from haztools import papers, risk

FILES = ROOT / "tests/data/faults"
quiet = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")


def test_a_spectrum_conditioned_on_pga_keeps_its_damping(laquila):
    periods = [0, 0.2, 1]
    standard = laquila.conditional_spectrum("PGA", 475, periods)
    damped = laquila.conditional_spectrum(hz.SA(0, damping=0.2), 475, periods)
    assert damped.median[1:] == pytest.approx([0.323, 0.055], abs=5e-4)
    assert standard.median[1] == pytest.approx(0.533, abs=5e-4)
    assert (damped.im, damped.level) == (hz.SA(0), standard.level)
    peak = laquila.conditional_pot_spectrum(hz.SA(0, damping=0.2), 475, periods)
    assert peak.median[1] < 0.7 * laquila.conditional_pot_spectrum("PGA", 475, periods).median[1]


def test_one_earthquakes_spectrum_keeps_its_damping_at_pga():
    scenario = {"magnitude": 6.5, "rjb": 10, "rrup": 12, "vs30": 400}
    im = hz.SA(0, damping=0.2)
    spectrum = hz.conditional_mean_spectrum("boore_2014", im, epsilon=0, periods=[1], **scenario)
    own = hz.ground_motion_model("boore_2014").predict(hz.SA(1, damping=0.2), **scenario)
    assert spectrum.median[0] == pytest.approx(math.exp(own.ln_median))


@quiet
def test_a_slip_rate_in_a_model_of_ms_releases_the_moment_of_mw():
    ms, mw = (hz.site_hazard(FILES / name).level("PGA", 2475) for name in ("ms.toml", "mw.toml"))
    assert ms == pytest.approx(mw) == pytest.approx(0.679, abs=5e-4)


@quiet
def test_rupture_areas_in_a_model_of_ms_are_those_of_mw(model_file):
    finite = {"scaling": "wells_coppersmith_1994", "lower_depth": 20, "strike": 0}
    line = {"to": "Mw", "intercept": 1.46, "slope": 0.77}
    ms = model_file(point(40, 7.3, **finite), magnitude_scale="Ms", magnitude_conversion=line)
    mw = model_file(point(40, 7.081, **finite))
    assert hz.site_hazard(ms).level("PGA", 475) == pytest.approx(
        hz.site_hazard(mw).level("PGA", 475)
    )


def test_ms_without_a_conversion_is_warned_of(model_file):
    source = point(40, 7.3, scaling="peer", lower_depth=20)
    with pytest.warns(hz.ModelWarning, match="need Mw"):
        hz.site_hazard(model_file(source, magnitude_scale="Ms"), gmm="ambraseys_1996")


def test_a_long_fault_dips_as_in_openquake():
    hazard = hz.site_hazard(FILES / "dip-direction/job.ini")
    for imt, rows in pd.read_csv(FILES / "dip-direction/compare.csv").groupby("imt"):
        assert hazard.curve(imt, rows.level).rates == pytest.approx(rows.hazardlib_rate, rel=5e-3)


@pytest.mark.parametrize("cut", [0, 0.05, 0.2])
def test_results_by_occurrence_hold_under_a_narrow_truncation(model_file, cut):
    angles = np.linspace(0, 2 * np.pi, 180, endpoint=False)
    disc = 100 / KM_PER_DEGREE * np.column_stack([np.cos(angles), np.sin(angles)])
    zone = area(disc, magnitudes=gutenberg_richter(a=4, max=7.5))
    hazard = hz.site_hazard(model_file(zone, truncation=cut))
    for years in (475, 480):
        assert hazard.pot("PGA", years).slope == pytest.approx(2.10, abs=0.02)
        earthquakes = hazard.disaggregate("PGA", years, given="occurrence")
        assert earthquakes.mean_magnitude == pytest.approx(5.82, abs=0.01)


def test_a_staircase_has_no_slope_of_its_own(model_file):
    with pytest.warns(hz.ModelWarning, match="staircase"):
        assert hz.site_hazard(model_file(point(), truncation=0)).pot("PGA", 475).slope > 0


def test_by_default_the_periods_that_matter_are_matched():
    target = hz.site_hazard("south_pars").conditional_spectrum("SA(0.2)", 475)
    chosen = hz.select_records(target)
    ratios = dict(
        zip(chosen.periods, chosen.median / target.median[target.periods <= 2], strict=True)
    )
    assert [ratios[0.3], ratios[1]] == pytest.approx([1, 1], abs=0.02)
    assert chosen.worst_ratio == pytest.approx(max(max(ratios.values()), 1 / min(ratios.values())))


@quiet
@pytest.mark.parametrize("site", ["laquila", "naples", "milan", "south_pars", "elefsina"])
@pytest.mark.parametrize("t_star", [0.3, 1, 2])
def test_built_in_sites_are_matched_within_a_quarter(site, t_star):
    target = hz.site_hazard(site).conditional_spectrum(hz.SA(t_star), 475)
    assert hz.select_records(target).worst_ratio <= 1.25


def test_a_report_says_in_plain_words_that_its_set_is_poor():
    with pytest.warns(hz.ModelWarning):
        study = papers.SiteReport(site=FILES / "hospital.toml", return_period=2475, t_star=2.5)
        assert "too far off for design" in repr(study.selection_findings())


def test_a_limit_on_what_most_records_lack_says_how_many(tmp_path, laquila):
    frame = hz.load_records().to_frame()
    frame.loc[300:, "rrup"] = np.nan
    frame.to_csv(tmp_path / "pool.csv", index=False)
    target = laquila.conditional_spectrum("SA(1.0)", 475)
    with pytest.warns(hz.ModelWarning, match="602 of the 902 records lack rrup"):
        hz.select_records(target, tmp_path / "pool.csv", n=5, rrup=(0, 200))


@quiet
def test_waveforms_are_scaled_in_the_component_of_the_sites_model(laquila):
    target = laquila.conditional_spectrum("SA(1.0)", 2475)
    chosen = hz.select_records(target, "fema_p695", n=7)
    larger = [
        max(pair.first.spectrum([1]).sa[0], pair.second.spectrum([1]).sa[0])
        for pair in chosen.records.pairs
    ]
    assert chosen.scales * larger == pytest.approx(target.level)


def test_tabulated_spectra_are_converted_by_a_ratio_that_real_pairs_bear_out(laquila, shared_path):
    chosen = hz.select_records(laquila.conditional_spectrum("SA(1.0)", 475), n=5)
    assert "Boore & Kishida" in " ".join(chosen.notes)
    table, pairs = hz.load_records(), hz.load_records(shared_path("records/reference/pairs"))
    published, measured = (
        each.in_component("larger").sa([0, 0.5, 2]) / each.in_component("rotd50").sa([0, 0.5, 2])
        for each in (table, pairs)
    )
    assert np.exp(np.log(measured).mean(axis=0)) == pytest.approx(published[0], rel=0.02)


@quiet
def test_a_tree_of_unlike_components_gets_a_note():
    hazard = hz.site_hazard("laquila", gmm={"ambraseys_1996": 0.5, "boore_2014": 0.5})
    assert "ambraseys_1996: larger horizontal; boore_2014: RotD50" in hazard.notes[-1]


def ductility(pair):
    """Of an elastoplastic oscillator of 1 s that yields at 0.2 g, and collapses at 6."""
    stiffness, strength, dt = (2 * math.pi) ** 2, 0.2 * 9.80665, pair.dt
    u = v = force = peak = 0.0
    for ground in (9.80665 * pair.first.acceleration).tolist():
        v -= dt * (ground + force + 0.2 * math.pi * v)
        u += dt * v
        force = max(-strength, min(strength, force + stiffness * dt * v))
        peak = max(peak, abs(u))
    demand = peak * stiffness / strength
    return {"ductility": demand if demand < 6 else math.inf}


def test_collapse_capacities_are_found_by_bisection():
    records = hz.load_records("fema_p695").subset(range(8))
    analysis = risk.ida(ductility, records)
    for pair, pga, found in zip(
        records.pairs, records.intensity("PGA"), analysis.capacities({"ductility": 6}), strict=True
    ):

        def stands(level, first=pair.first, pga=pga):
            scaled = hz.Record(level / pga * first.acceleration, first.dt)
            return 1 if ductility(hz.RecordPair(scaled, scaled))["ductility"] < 6 else -1

        assert found == pytest.approx(brentq(stands, 0.99 * found, 1.06 * found, xtol=1e-4), 3e-3)
    part = analysis.subset([5, 2]).capacities({"ductility": 5.9})
    assert part.tolist() == analysis.capacities({"ductility": 5.9})[[5, 2]].tolist()


def peak_of_first(pair):
    return {"demand": pair.first.pga}


def test_a_failure_rate_measures_records_in_the_curves_component(laquila):
    records = hz.load_records("fema_p695").subset(range(20))
    analysis, curve = risk.ida(peak_of_first, records), laquila.curve("PGA")
    ln_capacity = np.log([0.4 * max(1, p.second.pga / p.first.pga) for p in records.pairs])
    by_hand = risk.Fragility("PGA", math.exp(ln_capacity.mean()), ln_capacity.std(ddof=1))
    fitted = risk.fit_fragility(analysis, {"demand": 0.4}, "PGA")
    assert fitted.rate(curve) == pytest.approx(by_hand.rate(curve))
    demand = risk.demand_hazard(analysis, "demand", [0.4], curve)
    assert demand.rates[0] == pytest.approx(by_hand.rate(curve))


def test_a_fragility_says_how_many_records_are_usable():
    records = hz.load_records("fema_p695").subset(range(17))
    analysis = risk.ida(peak_of_first, records, until={"demand": 0.1})
    message = f"Only {records.usable(10).sum()} of the 17 records"
    with pytest.warns(hz.ModelWarning, match=message):
        assert message in risk.fit_fragility(analysis, {"demand": 0.1}, "SA(10)").notes[-1]


def test_a_model_warns_outside_the_region_that_it_covers():
    with pytest.warns(hz.ModelWarning, match="Italy does not cover this site"):
        hz.site_hazard("italy", lon=15.98, lat=45.81)
    with pytest.warns(hz.ModelWarning, match="1 of the 2 sites"):
        hz.hazard_map("italy", [15.98, 12.5], [45.81, 41.9])
    with pytest.warns(hz.ModelWarning, match="does not cover"):
        hz.site_hazard("south_pars", lon=53.5, lat=28)
    with pytest.raises(hz.InputError, match="does not cover") as refusal:
        hz.site_hazard("italy", lon=9.11, lat=39.22)
    assert "longitude" not in str(refusal.value)


@pytest.mark.parametrize(
    ("source", "slip"),
    [
        (point(magnitudes=gutenberg_richter(a=9.21, b=2.303)), "α and β"),
        (point(magnitudes=table([6.5], [500])), "for a return period, give 1 / years"),
        (point(magnitudes=gutenberg_richter(rate=475)), "for a return period"),
        (point(depth=100), "shallow earthquakes.*depth of 100 km"),
        (point(dip=0.79), "radians"),
    ],
)
def test_a_likely_slip_in_a_model_is_named(model_file, source, slip):
    with pytest.warns(hz.ModelWarning, match=slip):
        hz.site_hazard(model_file(source))


def test_a_likely_slip_in_an_argument_is_named(laquila):
    with pytest.warns(hz.ModelWarning, match="cm/s²"):
        hz.HazardCurve("PGA", [50, 100, 300], [3e-2, 9e-3, 7e-4])
    with pytest.warns(hz.ModelWarning, match="cm/s²"):
        laquila.disaggregate("PGA", level=250)
    with pytest.warns(hz.ModelWarning, match="cm/s²"):
        risk.Fragility("PGA", 400, 0.4)
    with pytest.warns(hz.ModelWarning, match="rrup is less than rjb"):
        hz.ground_motion_model("boore_2014").predict("PGA", magnitude=6, rjb=20, rrup=10, vs30=760)
    with pytest.raises(hz.InputError, match="annual rate, pass 1 / rate"):
        laquila.level("PGA", 0.0021)


def test_a_subclass_has_no_effect_on_other_models():
    built_in = type(hz.ground_motion_model("boore_2014"))

    class Twin(built_in):
        name = "boore_2014"

    assert type(hz.ground_motion_model("boore_2014")) is built_in is not Twin
