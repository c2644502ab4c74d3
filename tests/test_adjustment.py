"""Adjusted records: the match, what becomes of the seeds, the export, and a yielding oscillator."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import cumulative_trapezoid

import haztools as hz
from haztools.figures import Figure
from haztools.records.target import Target

SCENARIO = {"magnitude": 6.5, "rjb": 20, "vs30": 400, "rake": 0}


def measured(adjusted, periods, damping, component):
    """Return ln Sa of the accelerograms themselves."""
    pairs = adjusted.records.pairs
    return np.log([pair.spectrum(periods, damping, component).sa for pair in pairs])


@pytest.fixture(scope="module")
def target(laquila):
    return laquila.conditional_spectrum("SA(1.0)", 475)


@pytest.fixture(scope="module")
def adjusted(target):
    return hz.adjust_records(target)


@pytest.fixture(scope="module")
def few_pairs():
    return hz.load_records("fema_p695").subset([1, 10, 16, 17, 20])


@pytest.mark.filterwarnings("ignore:.*extrapolated:haztools.ModelWarning")
@pytest.mark.parametrize(
    ("site", "im"),
    [
        # The hardest of benchmarks/adjustment.py's grid: a small earthquake, and a distant one.
        ("bakhtiari", hz.SA(0.2, 0.2)),
        ("six_zones", hz.SA(3.0)),
        ("south_pars", hz.AvgSA([0.45, 0.9, 1.8], damping=0.2)),
    ],
)
def test_the_set_has_the_targets_median_and_sigma(site, im):
    target = hz.site_hazard(site).conditional_spectrum(im, 475)
    adjusted = hz.adjust_records(target)
    ln_sa = measured(adjusted, target.periods, im.damping, target.component)
    assert np.exp(ln_sa.mean(axis=0)) == pytest.approx(target.median, rel=0.1)
    assert ln_sa.std(axis=0, ddof=1) == pytest.approx(target.sigma, abs=0.1)
    assert adjusted.records.intensity(im) == pytest.approx(target.level, rel=1e-6)


def test_the_set_follows_its_draws_and_keeps_the_correlation(target, adjusted):
    ln_sa = measured(adjusted, target.periods, 0.05, "larger")
    assert adjusted.sa == pytest.approx(np.exp(ln_sa)) and np.all(adjusted.scales == 1)
    assert np.std(ln_sa - np.log(adjusted.draws)) < 0.1
    free = target.sigma > 0
    wanted = target.covariance[np.ix_(free, free)] / np.outer(*[target.sigma[free]] * 2)
    assert np.std(np.corrcoef(ln_sa[:, free].T) - wanted) < 0.06


@given(count=st.integers(5, 70), seed=st.integers(0, 1000))
def test_draws_have_the_targets_moments(target, count, seed):
    draws = Target.of(target).draw(count, np.random.default_rng(seed))
    assert draws.mean(axis=0) == pytest.approx(np.log(target.median))
    assert draws.std(axis=0, ddof=1) == pytest.approx(target.sigma, abs=1e-6)
    if count > len(target.periods):
        assert np.cov(draws.T) == pytest.approx(target.covariance, abs=1e-6)


def fourier_ratios(pair):
    """Return one component's transform over the other's, from 0.5 to 8 Hz."""
    hertz = np.fft.rfftfreq(2**16, pair.dt)
    x, y = np.fft.rfft(pair.components, 2**16)[:, (hertz > 0.5) & (hertz < 8)]
    return x / y


def test_the_ground_ends_at_rest_and_the_components_keep_their_character(adjusted):
    for pair, seed in zip(adjusted.records.pairs, adjusted.seeds.pairs, strict=True):
        velocity = cumulative_trapezoid(pair.components, dx=pair.dt)
        displacement = cumulative_trapezoid(velocity, dx=pair.dt)
        for history in (*velocity, *displacement):
            assert abs(history[-1]) < 1e-3 * np.abs(history).max()
        pad = (len(pair.components[0]) - len(seed.components[0])) // 2
        for new, old in zip(pair.components, seed.components, strict=True):
            assert np.corrcoef(new[pad:-pad], old)[0, 1] > 0.7
        # Amplitude and phase both count. Only the pulses that trim peaks can change this ratio.
        assert np.median(np.abs(fourier_ratios(pair) / fourier_ratios(seed) - 1)) < 0.2


def test_the_table_says_how_far_each_seed_was_changed(adjusted):
    row = adjusted.to_frame().iloc[4]
    pool = hz.load_records("fema_p695")
    seed = pool.pairs[pool.ids.index(row["seed_id"])]
    assert seed is adjusted.seeds.pairs[4]
    ratios = adjusted.sa[4] / (
        row["seed_scale"] * seed.spectrum(adjusted.periods, 0.05, "larger").sa
    )
    assert np.prod(ratios) == pytest.approx(1)
    assert row["spectral_ratio"] == pytest.approx(max(ratios.max(), 1 / ratios.min()))
    x, y = adjusted.records.pairs[4].components
    husid = np.cumsum(x**2 + y**2) / np.sum(x**2 + y**2)
    inside = (husid > 0.05) & (husid < 0.95)
    assert row["duration_s"] == pytest.approx(inside.sum() * seed.dt, abs=2 * seed.dt)
    assert len(Figure(adjusted.plot_record(4)).panels) == 4


def test_an_export_is_labelled_opens_in_opensees_and_reads_back(target, few_pairs, tmp_path):
    adjusted = hz.adjust_records(target, few_pairs, n=7)
    assert "serve more than once" in repr(adjusted) and set(adjusted.seeds.ids) == set(
        few_pairs.ids
    )
    adjusted.export(tmp_path)
    table = pd.read_csv(tmp_path / "selection.csv")
    for row, pair in zip(table.itertuples(), adjusted.records.pairs, strict=True):
        for name in (row.id, row.file_1, row.file_2, pair.name, repr(pair.spectrum([1]))):
            assert "adjusted" in name
        # A Path time series reads numbers until it meets anything else.
        values = [float(word) for word in (tmp_path / row.file_2).read_text("utf-8").split()]
        assert (len(values), row.dt_s) == (row.points, pair.dt)
        assert values == pytest.approx(pair.second.acceleration, rel=1e-6)
    assert hz.load_records(tmp_path).sa(adjusted.periods) == pytest.approx(adjusted.sa, rel=1e-5)


def test_the_seed_decides(target):
    first, again, other = (hz.adjust_records(target, n=2, seed=seed).sa for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.allclose(first, other, rtol=0.05)


@pytest.mark.parametrize("component", ["geometric_mean", "rotd50"])
def test_every_record_follows_a_code_spectrum(few_pairs, component):
    code = hz.code_spectrum("eurocode_8", np.linspace(0, 4, 41), ag=0.24, ground="B")
    adjusted = hz.adjust_records(code, few_pairs, n=3, component=component)
    misfits = measured(adjusted, code.periods, 0.05, component) - np.log(code.sa)
    assert np.abs(misfits.mean(axis=0)).max() < np.log(1.1)
    assert misfits.std(axis=1).max() < 0.06


def test_a_uniform_hazard_spectrum_is_matched_in_its_own_component(laquila):
    uhs = laquila.uhs(475)
    for chosen, bar in [(hz.adjust_records(uhs, n=3), 1.1), (hz.select_records(uhs, n=7), 1.25)]:
        assert chosen.records.component == "larger" and chosen.worst_ratio < bar
        assert "475-year uniform hazard spectrum" in chosen.summary
        assert Figure(chosen.plot()).png(20)


def test_a_spectrum_that_no_motion_has_is_warned_of(few_pairs):
    impossible = SimpleNamespace(periods=[0, 0.02, 0.5, 1], sa=[1, 0.1, 0.1, 1], damping=0.05)
    with pytest.warns(hz.ModelWarning, match="times the target .* too far off for design"):
        assert hz.adjust_records(impossible, few_pairs, n=1).worst_ratio > 1.25


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pool": "nga_west2"}, "no waveforms to adjust"),
        ({"pool": [hz.RecordPair(hz.Record([0, 1, 0], 0.01), hz.Record([0, 0], 0.01))]}, "zeros"),
        ({"pool": [hz.RecordPair(*[hz.Record([0, 1, 0], 1e-6)] * 2)]}, "time steps in all"),
        ({"n": 0}, "n=0"),
        ({"periods": (3, 4)}, "run from 0 to 2 s"),
        ({"component": "rotd50"}, "predict 'larger'"),
        ({"target": "laquila"}, "target is a str"),
        ({"target": SimpleNamespace(periods=[1, 2], sa=[0.1, 0], damping=0.05)}, "target's sa"),
        ({"target": SimpleNamespace(periods=[1, 2], sa=[0.1], damping=0.05)}, "one spectrum"),
    ],
)
def test_bad_input_names_its_cause(target, options, message):
    with pytest.raises(hz.InputError, match=message):
        hz.adjust_records(**{"target": target} | options)


def ln_ductilities(selection, period, strength_ratio):
    """Shake an elastoplastic oscillator with 5 % damping, by central differences.

    It yields at the target's level over `strength_ratio`. A pair gives its components' mean.
    """
    dt = 0.005
    records = [record for pair in selection.records.pairs for record in (pair.first, pair.second)]
    times = np.arange(0, max(record.times[-1] for record in records), dt)
    ground = np.array([np.interp(times, r.times, r.acceleration, right=0) for r in records])
    ground *= np.repeat(selection.scales, 2)[:, None] * strength_ratio / selection.target.level
    # Displacement and force are in units of their yield values.
    step = 2 * np.pi / period * dt
    displacement, change, force, peak = np.zeros((4, len(records)))
    for load in ground.T:
        change = ((1 - 0.05 * step) * change - step**2 * (force + load)) / (1 + 0.05 * step)
        displacement = displacement + change
        force = np.clip(force + change, -1, 1)
        peak = np.maximum(peak, np.abs(displacement))
    return np.log(peak).reshape(-1, 2).mean(axis=1)


def test_a_yielding_oscillator_responds_as_under_well_matched_real_records(shared_path):
    periods = np.geomspace(0.1, 4, 25)
    target = hz.conditional_mean_spectrum(
        "boore_atkinson_2008", "SA(1.0)", level=0.25, periods=periods, **SCENARIO
    )
    real = hz.select_records(target, shared_path("records/reference/pairs"), max_scale=10)
    assert real.worst_ratio < 1.15
    under_real = ln_ductilities(real, 1.0, 4)
    under_adjusted = ln_ductilities(hz.adjust_records(target), 1.0, 4)
    # Each bar is two standard errors of the difference between two sets of 30.
    assert under_adjusted.mean() == pytest.approx(under_real.mean(), abs=0.15)
    assert under_adjusted.std() == pytest.approx(under_real.std(), abs=0.1)
