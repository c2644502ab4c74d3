"""Random vibration theory, Fourier and duration models, and simulated records."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate

import haztools as hz
from haztools import data
from haztools.motion.coefficients import Columns
from haztools.motion.fourier import frequency_correlation, peak_factors
from haztools.motion.fourier.durations import Bora2019OscillatorDuration
from haztools.motion.fourier.point_source import CRUSTS
from haztools.motion.fourier.rvt import rvt_spectrum
from haztools.motion.models.bora_2014 import Bora2014
from haztools.records.simulation import simulate_records

pytestmark = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
GAL = 980.665
HERTZ = np.geomspace(0.01, 100, 2049)
SCENARIO = {"magnitude": 6.3, "rrup": 33, "rjb": 31, "vs30": 500, "ztor": 3}


@pytest.fixture(scope="module")
def reference(shared):
    return lambda name: shared(f"rvt/reference/{name}.csv")


def test_vanmarckes_peak_factor_matches_pyrvt(reference):
    table = reference("vanmarcke_peak_factor")
    ln_factor = peak_factors.vanmarcke(*np.log([table.n_zero_crossings, table.delta**1.2]))
    assert_allclose(np.exp(ln_factor), table.peak_factor, rtol=5e-4)


@given(ln_count=st.floats(0.7, 16), ln_shape=st.floats(-9, 0))
def test_peak_factors_equal_their_integrals_on_and_off_the_table(ln_count, ln_shape):
    count, shape = np.exp([ln_count, ln_shape])

    def vanmarcke(r):
        clumps = (1 - np.exp(-np.sqrt(np.pi / 2) * shape * r)) / np.expm1(r * r / 2)
        return 1 - (1 - np.exp(-r * r / 2)) * np.exp(-count * clumps)

    def cartwright(r):
        return 1 - (1 - shape * np.exp(-r * r / 2)) ** count

    for factor, integrand in [
        (peak_factors.vanmarcke, vanmarcke),
        (peak_factors.cartwright_longuet_higgins, cartwright),
    ]:
        found = np.exp(factor(np.array([ln_count]), np.array([ln_shape])))
        assert_allclose(found, integrate.quad(integrand, 0, 10)[0], rtol=5e-4)


@pytest.mark.parametrize(
    ("column", "peak_factor", "rms_duration"),
    [
        ("psa_v75_bt15", "vanmarcke", None),
        ("psa_v75", "vanmarcke", "ground_motion"),
        ("psa_clh56", "cartwright_longuet_higgins", None),
        ("psa_clh56_bj84", "cartwright_longuet_higgins", "boore_joyner_1984"),
    ],
)
def test_every_convention_matches_pyrvt(reference, column, peak_factor, rms_duration):
    cases = reference("pyrvt_point_source_psa").groupby(["region", "mag", "rps_km", "damping"])
    for (region, magnitude, distance, damping), rows in cases:
        crust = CRUSTS[region]
        sa = rvt_spectrum(
            HERTZ, np.exp(crust.ln_amplitude(HERTZ, magnitude, distance)),
            crust.duration(magnitude, distance), rows.period_s, damping, magnitude=magnitude,
            distance=distance, region=region, peak_factor=peak_factor, rms_duration=rms_duration,
        )  # fmt: skip
        assert_allclose(sa, rows[column], rtol=1e-3)


def test_the_point_source_matches_smsim(reference):
    model = hz.ground_motion_model("boore_2003")
    rows = reference("smsim_fas")
    spectrum = model.fourier_spectrum(rows.freq_hz, magnitude=6, rrup=20)
    assert_allclose(GAL * np.exp(spectrum.ln_median), rows.fas_cm_s, rtol=1e-4)
    rows, spectrum = reference("smsim_psa"), model.fourier_spectrum(magnitude=6, rrup=20)
    assert spectrum.duration == pytest.approx(rows.d_ex_s[0], abs=1e-3)
    sa = rvt_spectrum(
        spectrum.frequencies, np.exp(spectrum.ln_median), spectrum.duration, rows.period_s,
        magnitude=6, distance=21.25,
    )  # fmt: skip
    assert_allclose(GAL * sa, rows.psa_cm_s2, rtol=3e-3)
    for row in rows[rows.period_s <= 10][::8].itertuples():
        ln_median = model.predict(hz.SA(row.period_s), magnitude=6, rrup=20).ln_median
        assert GAL * np.exp(ln_median) == pytest.approx(row.psa_cm_s2, rel=3e-3)


def test_both_regions_spectra_and_durations(reference):
    for (region, m, r), rows in reference("point_source_fas").groupby(["region", "mag", "rps_km"]):
        crust = CRUSTS[region]
        assert_allclose(np.exp(crust.ln_amplitude(rows.freq_hz, m, r)), rows.fas_cm_s, rtol=1e-4)
        assert_allclose(crust.duration(m, r), rows.d_ex_s, rtol=1e-4)


def test_bora_2019_matches_openquake(reference):
    model, keys = hz.ground_motion_model("bora_2019"), ["mag", "rrup_km", "vs30_mps"]
    for (m, r, vs30), rows in reference("bora2019_fas").groupby(keys):
        spectrum = model.fourier_spectrum(rows.freq_hz, magnitude=m, rrup=r, vs30=vs30)
        assert_allclose(spectrum.ln_median + np.log(9.80665), rows.ln_median, atol=1e-5)
        assert_allclose(spectrum.sigma, rows.sigma, atol=1e-5)
    for (m, r, vs30), rows in reference("bora2019_duration").groupby(keys):
        scenario = Columns({"magnitude": m, "rrup": r, "vs30": vs30})
        found = Bora2019OscillatorDuration().evaluate(1 / rows.freq_hz.to_numpy(), scenario)
        assert_allclose(found, [rows.ln_median, rows.sigma], atol=1e-5)


def test_bora_2019s_median_spectra_match_pyrvt(reference):
    older = {"duration": "bora_2019_oscillator", "peak_factor": "cartwright_longuet_higgins"}
    for options, column in [({}, "psa_g_v75_bt15"), (older, "psa_g_clh56")]:
        model = hz.ground_motion_model("bora_2019", **options)
        for (period, damping), rows in reference("pyrvt_bora2019_psa").groupby(
            ["period_s", "damping"]
        ):
            found = model.predict(
                hz.SA(period, damping), magnitude=rows.mag, rrup=rows.rrup_km, vs30=rows.vs30_mps
            )
            assert_allclose(np.exp(found.ln_median), rows[column], rtol=2e-3)


def test_bayless_abrahamson_matches_openquake_and_pygmm(reference):
    model = hz.ground_motion_model("bayless_abrahamson_2018")
    keys = ["mag", "rrup_km", "vs30_mps", "rake", "ztor_km", "z1_m"]
    for (m, r, vs30, rake, ztor, z1), rows in reference("ba18_eas").groupby(keys, dropna=False):
        spectrum = model.fourier_spectrum(
            rows.freq_hz, magnitude=m, rrup=r, vs30=vs30, rake=rake, ztor=ztor, z1p0=z1 / 1000
        )
        assert_allclose(spectrum.ln_median, rows.ln_median, atol=2e-3)
        known = rows.sigma.notna()
        assert_allclose(spectrum.sigma[known], rows.sigma[known], atol=2e-3)
    for first, second, rho in reference("ba18_correlation").to_numpy():
        matrix = frequency_correlation.bayless_abrahamson_2018(np.array([first, second]))
        assert_allclose(matrix, [[1, rho], [rho, 1]], atol=1e-6)


@pytest.mark.parametrize("damping", [0.005, 0.02, 0.05, 0.5])
def test_a_coarse_spectrum_is_refined_for_the_damping(damping):
    coarse, fine = np.geomspace(0.1, 50, 12), np.geomspace(0.1, 50, 20_000)
    found, converged = (
        rvt_spectrum(f, f**-0.5, 10, np.geomspace(0.05, 5, 30), damping, magnitude=6, distance=20)
        for f in (coarse, fine)
    )
    assert_allclose(found, converged, rtol=2e-4)


@given(scale=st.floats(1e-6, 1e3), damping=st.floats(0.005, 0.5))
def test_spectra_are_batched_and_proportional_to_the_amplitude(scale, damping):
    f, options = HERTZ[::32], {"magnitude": [5, 7], "distance": 40}
    amplitudes = f / (1 + f**2)
    both = rvt_spectrum(f, [amplitudes, scale * amplitudes], [5, 20], [0, 1], damping, **options)
    alone = rvt_spectrum(f, amplitudes, 20, [0, 1], damping, magnitude=7, distance=40)
    assert_allclose(both[1], scale * alone, rtol=1e-9)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"damping": 5}, "pass 0.05"),
        ({"damping": 0.7}, "0.005, 0.5"),
        ({"frequencies": [2, 1]}, "rising"),
        ({"amplitudes": [1, 2, 3]}, "last axis"),
        ({"amplitudes": [0, 0]}, "zero throughout"),
        ({"amplitudes": [1, -1]}, "absolute"),
        ({"duration": 0}, "duration=0"),
        ({"magnitude": None}, "needs magnitude and distance"),
        ({"magnitude": [5, 6], "distance": [1, 2, 3]}, "must broadcast"),
        ({"peak_factor": "vanmarke"}, "Did you mean 'vanmarcke'"),
    ],
)
def test_bad_spectra_are_named(change, message):
    good = {"frequencies": [1, 2], "amplitudes": [1, 1], "duration": 5, "periods": [1]}
    with pytest.raises(hz.InputError, match=message):
        rvt_spectrum(**good | {"magnitude": 6, "distance": 20} | change)


def test_a_fourier_models_limits_are_named():
    model = hz.ground_motion_model("bora_2019")
    with pytest.warns(hz.ModelWarning, match="no motion below 0.1 Hz"):
        model.predict("SA(10)", **SCENARIO)
    for call, message in [
        (lambda: model.predict("SA(12)", **SCENARIO), "0.01 to 10 s"),
        (lambda: model.predict(hz.SA(1, 0.6), **SCENARIO), "0.005, 0.5"),
        (lambda: model.fourier_spectrum([50], **SCENARIO), "0.1 to 45 Hz"),
        (lambda: hz.ground_motion_model("bora_2019", duration="long"), "bora_2019_oscillator"),
        (lambda: hz.ground_motion_model("bora_2014"), "fourier_table and duration_table"),
        (lambda: simulate_records("boore_2014", **SCENARIO), "no Fourier spectrum"),
        (lambda: simulate_records(model, 100_000, **SCENARIO), "past the limit"),
    ]:
        with pytest.raises(hz.InputError, match=message):
            call()


def test_simulated_records_are_seeded_and_have_the_models_spectrum_and_duration():
    records = simulate_records("bora_2019", 400, seed=1, **SCENARIO)
    assert isinstance(records[0], hz.Record)
    again, other = (simulate_records("bora_2019", seed=seed, **SCENARIO)[0] for seed in (1, 2))
    assert np.array_equal(again.acceleration, records[0].acceleration)
    assert other.pga != again.pga

    motions = np.array([record.acceleration for record in records])
    hertz, power = np.fft.rfftfreq(motions.shape[1], 0.005), np.abs(np.fft.rfft(motions)) ** 2
    band = (hertz > 0.5) & (hertz < 20)
    target = hz.ground_motion_model("bora_2019").fourier_spectrum(hertz[band], **SCENARIO)
    ratio = 0.005**2 * power[:, band] / np.exp(2 * target.ln_median)
    assert ratio.mean() == pytest.approx(1, abs=0.02)
    energy = np.cumsum(np.mean(motions**2, axis=0))
    start, end = np.searchsorted(energy / energy[-1], [0.05, 0.95])
    assert 0.005 * (end - start) == pytest.approx(target.duration, rel=0.05)


def test_rvt_and_simulations_match_smsims_time_series(reference):
    model = hz.ground_motion_model("boore_2003", stress=250, finite_fault=False)
    for (m, r), rows in reference("smsim_time_domain_psa").groupby(["mag", "rps_km"]):
        scenario = {"magnitude": m, "rrup": r}
        ln_sa = [model.predict(hz.SA(period), **scenario).ln_median for period in rows.period_s]
        assert_allclose(GAL * np.exp(ln_sa), rows.psa_mean_cm_s2, rtol=0.06)
        records = simulate_records(model, 300, **scenario)
        mean = np.mean([record.spectrum(rows.period_s).sa for record in records], axis=0)
        assert_allclose(GAL * mean, rows.psa_mean_cm_s2, rtol=0.09)


def test_rvt_follows_the_mean_of_200_records_at_every_damping():
    model, errors = hz.ground_motion_model("boore_2003", finite_fault=False), []
    periods = [0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10]
    for magnitude, distance in [(4, 20), (5, 200.01), (6, 50.24), (7, 126.2), (8, 50.24)]:
        scenario = {"magnitude": magnitude, "rrup": distance}
        records = simulate_records(model, 200, seed=magnitude, **scenario)
        for damping in (0.05, 0.1, 0.3, 0.5):
            mean = np.mean([record.spectrum(periods, damping).sa for record in records], axis=0)
            ln_sa = [model.predict(hz.SA(t, damping), **scenario).ln_median for t in periods]
            errors.append(np.abs(np.exp(ln_sa) / mean - 1))
    assert np.sqrt(np.mean(np.square(errors))) < 0.035
    assert np.percentile(errors, 95) < 0.07
    assert np.max(errors) < 0.15


# Invented coefficients, in the form of Bora et al. (2014).
FOURIER = pd.DataFrame(
    {
        "Frequency (Hz)": [0.2, 1, 5, 30],
        "c0": [-12.5, -9.5, -7.5, -9.0],
        "c1": 2.2,
        "c2": -0.1,
        "c3": -1.6,
        "c4": 0.1,
        "c5": [4.5, 5.5, 6.5, 7.5],
        "c6": [0, 0.001, 0.004, 0.009],
        "c7": -0.2,
        "tau": 0.45,
        "phi": 0.6,
    }
)
DURATION = "c0,c1,c2,c3,c4,c5,sigma\n-1.5,0.6,0.9,-0.1,3.5,-0.15,0.45\n"


@pytest.fixture
def tables(tmp_path):
    def write(fourier=FOURIER, duration=DURATION, **options):
        fourier.to_csv(tmp_path / "f.csv", index=False, **options)
        (tmp_path / "d.csv").write_text(duration, "utf-8")
        return {"fourier_table": tmp_path / "f.csv", "duration_table": tmp_path / "d.csv"}

    return write


@pytest.mark.parametrize("saved", [{}, {"sep": ";", "decimal": ",", "encoding": "utf-16"}])
def test_bora_2014_evaluates_a_users_tables(tables, saved):
    model = hz.ground_motion_model("bora_2014", **tables(FOURIER[::-1], **saved))
    spectrum = model.fourier_spectrum([1], magnitude=6, rjb=20, vs30=760)
    r = np.hypot(20, 5.5)
    ln_y = -9.5 + 2.2 * 6 - 3.6 - np.log(r) - 0.001 * r - 0.2 * np.log(760)
    assert_allclose([spectrum.ln_median, spectrum.sigma], [[ln_y - np.log(9.80665)], [0.75]])
    ln_d = -1.5 + 3.6 + 0.3 * np.log(np.hypot(20, 3.5)) - 0.15 * np.log(760)
    assert_allclose([spectrum.duration, spectrum.duration_sigma], [np.exp(ln_d), 0.45])


def test_an_edited_table_gives_a_new_hazard(tables):
    first, second = (
        hz.site_hazard("six_zones", gmm=Bora2014(**tables(FOURIER.assign(c0=FOURIER.c0 + shift))))
        for shift in (0, np.log(2))
    )
    assert_allclose(second.uhs(475, damping=0.2).sa, 2 * first.uhs(475, damping=0.2).sa, rtol=1e-6)
    with pytest.raises(hz.InputError, match=r"0\.01 to 5 s"):
        first.level("SA(6)", 475)


def test_a_model_file_finds_its_tables_beside_it(tables, tmp_path):
    model = Bora2014(**tables())
    options = 'options = { fourier_table = "f.csv", duration_table = "d.csv" }'
    text = (data.FOLDER / "models/six_zones.toml").read_text("utf-8")
    (tmp_path / "site.toml").write_text(
        text.replace('"bora_2019"', f'"bora_2014"\n{options}'), "utf-8"
    )
    level = hz.site_hazard("six_zones", gmm=model).level("SA(1)", 475)
    assert hz.site_hazard(tmp_path / "site.toml").level("SA(1)", 475) == level


def test_a_users_duration_pairs_with_another_fourier_model(tables):
    duration = Bora2014(**tables()).duration_model
    model = hz.ground_motion_model("bora_2019", duration=duration)
    spectrum = model.fourier_spectrum(**SCENARIO)
    sa = rvt_spectrum(
        spectrum.frequencies, np.exp(spectrum.ln_median), spectrum.duration, [1],
        magnitude=6.3, distance=33,
    )  # fmt: skip
    assert np.exp(model.predict("SA(1)", **SCENARIO).ln_median) == pytest.approx(sa[0], rel=2e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"fourier": FOURIER.drop(columns="c6")}, "no column 'c6'"),
        ({"fourier": FOURIER.iloc[[0, 1, 1]]}, "line 4: this frequency is there twice"),
        ({"fourier": FOURIER.assign(c2=[0, 0, None, 0])}, "line 4: column 'c2' is empty"),
        ({"fourier": FOURIER.assign(c1=22)}, "Check unit and the columns"),
        ({"fourier": FOURIER.assign(phi=60)}, "line 2: sigma is outside"),
        ({"duration": FOURIER.to_csv()}, "ends at c5"),
        ({"duration": DURATION + "1,1,1,1,1,1,1\n"}, "line 3: a second row"),
    ],
)
def test_bad_tables_are_named(tables, change, message):
    with pytest.raises(hz.InputError, match=message):
        Bora2014(**tables(**change))


def test_a_wrong_unit_warns(tables):
    with pytest.warns(hz.ModelWarning, match="Check unit"):
        Bora2014(**tables(), unit="cm/s")
