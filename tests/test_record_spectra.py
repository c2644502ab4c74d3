import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import haztools as hz
from haztools.records.built_in import p695_file


def noise(seed, count=120):
    return np.random.default_rng(seed).normal(size=count) * np.hanning(count)


def finely_solved(acceleration, dt, period, damping):
    """Pseudo-acceleration in time by SciPy, at 500 steps a cycle, with the free vibration."""
    omega, parts = 2 * np.pi / period, max(int(500 * dt / period), 20)
    padded = np.pad(acceleration, (0, int(2 * period / dt) + 2))
    fine = np.interp(np.arange(parts * len(padded)) / parts, np.arange(len(padded)), padded)
    system = [omega**2], [1, 2 * damping * omega, omega**2]
    top, bottom, _ = signal.cont2discrete(system, dt / parts, "foh")
    return signal.lfilter(top.ravel(), bottom, fine)


def test_rotd50_matches_peers_published_spectra(shared, shared_path):
    published = shared("records/reference/pairs/index.csv").filter(like="rotd50_sa").to_numpy()
    pairs = hz.load_records(shared_path("records/reference/pairs")).pairs
    periods = [0.1, 0.2, 0.5, 1, 2, 5]
    computed = [pair.spectrum(periods, component="rotd50", like_peer=True).sa for pair in pairs]
    errors = np.abs(computed / published - 1)
    assert np.isfinite(errors).sum() == 6 * 134
    assert np.nanmax(errors) < 0.01


@given(st.integers(0, 99), st.floats(-2.5, 0.8), st.sampled_from([0, 0.005, 0.05, 0.3, 0.9]))
def test_any_period_and_damping_match_a_fine_solution(seed, log_period, damping):
    x, y, period = noise(seed), noise(seed + 100, 90), 10**log_period
    along, across = (finely_solved(a, 0.01, period, damping) for a in (x, np.pad(y, (0, 30))))
    pair = hz.RecordPair(hz.Record(x, 0.01), hz.Record(y, 0.01))
    assert pair.first.spectrum(period, damping).sa == pytest.approx(np.abs(along).max(), 1e-3)
    mean = np.sqrt(np.abs(along).max() * np.abs(across).max())
    assert pair.spectrum(period, damping).sa == pytest.approx(mean, 1e-3)
    angles = np.radians(np.arange(180))
    peaks = [np.abs(along * np.cos(a) + across * np.sin(a)).max() for a in angles]
    assert pair.spectrum(period, damping, "rotd50").sa == pytest.approx(np.median(peaks), 1e-3)


@pytest.mark.parametrize("damping", [0, 0.05, 0.5])
def test_a_sudden_step_overshoots_by_the_textbook_factor(damping):
    spectrum = hz.Record(np.ones(300), 0.01).spectrum([0.013, 0.1, 1], damping)
    overshoot = np.exp(-np.pi * damping / np.sqrt(1 - damping**2))
    assert spectrum.sa == pytest.approx(1 + overshoot, 2e-4)


def test_an_impulse_peaks_after_the_record_ends():
    impulse = hz.Record([0, 1, 0], 0.01)
    spectrum = impulse.spectrum([5], 0)
    assert spectrum.sa == pytest.approx(0.01 * 2 * np.pi / 5, 1e-4)
    assert spectrum.displacement == pytest.approx(9.80665 * 0.01 * 5 / (2 * np.pi), 1e-4)
    assert impulse.spectrum([5], 0, like_peer=True).sa < spectrum.sa / 50


def test_a_rigid_oscillator_gives_the_pga():
    record = hz.Record(noise(1), 0.01)
    assert record.spectrum([0, 1e-9, 1e-4]).sa == pytest.approx(record.pga, 5e-3)


def test_the_built_in_waveforms_agree_with_their_packages_own_spectra():
    stored = pd.read_hdf(p695_file("farfield"), "spectra").pseudo_accel.to_xarray()
    stored = stored.sel(component="a")
    stored = stored.sel(period=slice(0.12, 10, 25))
    records = hz.load_records("fema_p695")
    computed = [pair.first.spectrum(stored["period"]).sa for pair in records.pairs[:22]]
    assert np.median(np.abs(computed / stored.transpose("record", ...).to_numpy() - 1)) < 1e-3
    assert (len(records), records.usable([5.6]).sum()) == (50, 43)


def test_correcting_removes_drift_and_keeps_the_pass_band():
    times = 0.01 * np.arange(6000)
    wave = 0.1 * np.sin(2 * np.pi * 2 * times) * np.hanning(6000)
    spoilt = wave + 0.02 + 0.001 * times + 0.05 * np.sin(2 * np.pi * 45 * times) * np.hanning(6000)
    clean, corrected = hz.Record(wave, 0.01), hz.Record(spoilt, 0.01).corrected(0.1, 20)
    assert corrected.spectrum([0, 0.5]).sa == pytest.approx(clean.spectrum([0, 0.5]).sa, 2e-3)
    displacement = 9.81 * np.cumsum(np.cumsum(corrected.acceleration)) * 0.01**2
    assert abs(displacement[-1]) < 0.01 * np.abs(displacement).max()


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda record: record.spectrum([1], 5), "pass 0.05"),
        (lambda record: record.spectrum([-1]), "periods=-1"),
        (lambda record: record.spectrum([1e9]), "periods=1e"),
        (lambda record: record.corrected(0.1, 60), "lowpass=60"),
        (lambda record: hz.Record([0, np.nan], 0.01), "acceleration=nan"),
        (lambda record: hz.Record([0, 1], 0), "dt=0"),
        (lambda record: hz.RecordPair(record, hz.Record([0, 1], 0.02)), "one step"),
        (lambda record: hz.RecordPair(record, hz.Record([0, 1], 0.01, vertical=True)), "vertical"),
    ],
)
def test_bad_input_names_its_cause(work, message):
    with pytest.raises(hz.InputError, match=message):
        work(hz.Record(noise(0), 0.01))
