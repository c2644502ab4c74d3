import numpy as np
import pandas as pd
import pytest

import haztools as hz
from haztools.records.regional import USUAL_PERIODS


@pytest.fixture(scope="module")
def target():
    scenario = {"magnitude": 7, "rjb": 10, "vs30": 400, "rake": 0}
    return hz.conditional_mean_spectrum(
        "boore_2014", "SA(1.0)", level=0.6, periods=USUAL_PERIODS, **scenario
    )


def test_thirty_records_match_in_mean_and_sigma(target):
    chosen, table = hz.select_records(target), hz.load_records().to_frame().set_index("id")
    assert len(set(chosen.ids)) == 30 and chosen.scales.max() <= 4
    columns = [f"SA({period:g})_g" for period in USUAL_PERIODS]
    ln_sa = np.log(table.loc[chosen.ids, columns].mul(chosen.scales, axis="index"))
    assert ln_sa["SA(1)_g"].tolist() == pytest.approx([np.log(0.6)] * 30)
    assert chosen.mean_error == pytest.approx(np.sum((ln_sa.mean() - np.log(target.median)) ** 2))
    assert chosen.sigma_error == pytest.approx(np.sum((ln_sa.std() - target.sigma) ** 2))
    assert max(chosen.mean_error, chosen.sigma_error) <= 0.003
    assert table.loc[chosen.ids, "longest_period"].min() >= 5


def test_the_seed_decides(target):
    first, again, other = (hz.select_records(target, seed=seed).ids for seed in (0, 0, 1))
    assert first == again != other


@pytest.mark.parametrize("im", [hz.SA(1.37), hz.AvgSA.between(0.2, 1.5)], ids=["Sa", "average"])
def test_every_limit_holds(laquila, im):
    target = laquila.conditional_spectrum(im, 475)
    limits = {"magnitude": (6, 7.2), "rjb": (15, None), "vs30": (None, 600), "usable_period": 4}
    chosen = hz.select_records(target, n=20, max_scale=3, max_per_event=4, **limits)
    table = chosen.records.metadata
    assert table["magnitude"].between(6, 7.2).all() and table["rjb"].min() >= 15
    assert table["vs30"].max() <= 600 and table["longest_period"].min() >= 4
    assert table["event"].value_counts().max() <= 4
    assert np.all((chosen.scales >= 1 / 3) & (chosen.scales <= 3))
    own = np.isin(chosen.periods, im.periods)
    assert np.exp(np.log(chosen.sa[:, own]).mean(axis=1)) == pytest.approx(target.level)


def test_a_small_pool_is_reported(target):
    with pytest.raises(hz.InputError, match=r"too small: n=30, but \d+ of the 902.*magnitude"):
        hz.select_records(target, magnitude=(7.3, 8))
    with pytest.raises(hz.InputError, match="max_per_event=1 allows"):
        hz.select_records(target, max_per_event=1)
    with pytest.warns(hz.ModelWarning, match="pool is small"):
        assert "pool is small" in hz.select_records(target, n=100).notes[-1]


def test_a_flatfile_at_another_damping_is_refused(target, shared_path):
    path = shared_path("records/reference/flatfiles/ngaw2_rotd50_damping0.5pct_rsn1-300.csv")
    with pytest.raises(hz.InputError, match=r"rsn1-300.csv holds spectra at 0.5 % damping"):
        hz.select_records(target, path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n": 0}, "n=0"),
        ({"n": 2.5}, "whole number"),
        ({"max_scale": -1}, "max_scale=-1"),
        ({"rjb": 15}, "lowest, highest"),
        ({"magnitude": (7, 6)}, "lowest value first"),
        ({"pool": "nga_west"}, "Did you mean 'nga_west2'"),
        ({"periods": (20, 30)}, "none of the target's periods"),
    ],
)
def test_bad_options_name_their_cause(target, options, message):
    with pytest.raises(hz.InputError, match=message):
        hz.select_records(target, **options)


def test_waveforms_are_selected_at_any_damping_and_exported_scaled(dam, tmp_path):
    im = hz.AvgSA([0.5, 1, 2], damping=0.2)
    target = dam.conditional_spectrum(im, level=0.15, periods=[0.1, 0.3, 0.5, 1, 2])
    chosen = hz.select_records(target, n=7)
    assert len(chosen.export(tmp_path)) == 15
    assert pd.read_csv(tmp_path / "selection.csv")["scale"].tolist() == pytest.approx(chosen.scales)
    written = hz.load_records(tmp_path)
    assert written.ids == chosen.ids
    assert written.intensity(im) == pytest.approx(0.15, 1e-5)

    (tmp_path / "selection.csv").write_text("my notes", "utf-8")
    with pytest.raises(hz.InputError, match="overwrite=True"):
        chosen.export(tmp_path)
    assert (tmp_path / "selection.csv").read_text("utf-8") == "my notes"


@pytest.mark.parametrize(("site", "longest"), [("milan", 2), ("south_pars", 2)])
def test_the_papers_compose_with_default_arguments(site, longest):
    im = hz.AvgSA([0.5, 1, 2], damping=0.2)
    target = hz.site_hazard(site).conditional_pot_spectrum(im, 475)
    with pytest.warns(hz.ModelWarning, match="The pool is small"):
        chosen = hz.select_records(target)
    assert len(set(chosen.ids)) == 30 and chosen.records.usable([longest]).all()
    assert chosen.scales * chosen.records.intensity(im) == pytest.approx(target.level)


def test_the_lowest_scale_gives_way_only_if_it_was_not_asked_for():
    target = hz.site_hazard("milan").conditional_pot_spectrum(hz.SA(1, damping=0.2), 475)
    with pytest.warns(hz.ModelWarning, match=r"below 0.25 are allowed.*up to 2 s"):
        assert hz.select_records(target).scales.min() < 0.25
    with pytest.raises(hz.InputError, match="too small"):
        hz.select_records(target, min_scale=0.25)


def test_a_subset_has_its_own_rows_of_spectra_computed_before():
    pool = hz.load_records("fema_p695")
    assert np.array_equal(pool.sa([0.37])[[7, 2]], pool.subset([7, 2]).sa([0.37]))
