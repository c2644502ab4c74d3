"""The built-in model against Cito & Iervolino (2020) and Italy's official grid."""

import numpy as np
import pandas as pd
import pytest
import shapely

import haztools as hz
from haztools import data
from haztools.papers.cito_iervolino.study import map_nodes


@pytest.fixture(scope="module")
def table_1_errors():
    path = data.FOLDER / "papers/cito_iervolino_2020_table_1.csv"
    paper = pd.read_csv(path, comment="#", index_col=[0, 1, 2])
    ours = [
        hz.site_hazard(s).pot(hz.SA(t), years).to_frame().iloc[0] for s, t, years in paper.index
    ]
    return (pd.DataFrame(ours, index=paper.index) / paper - 1).abs()


def test_laquila_matches_table_1(table_1_errors):
    assert table_1_errors.loc["laquila"].to_numpy().max() < 0.06
    assert table_1_errors.loc["laquila"][["slope", "cov"]].to_numpy().max() < 0.02


def test_milan_and_naples_match_table_1(table_1_errors):
    errors = table_1_errors.loc[["milan", "naples"]]
    assert errors[["threshold_g", "slope", "mean_g"]].to_numpy().max() < 0.10
    assert errors.to_numpy().max() < 0.16


def test_mean_error_over_table_1(table_1_errors):
    assert table_1_errors.size == 108
    assert table_1_errors.to_numpy().mean() < 0.05


def test_national_means_of_section_7(laquila):
    nodes = map_nodes(laquila, 0.2)
    with pytest.warns(hz.ModelWarning, match="1 of the 767 sites"):  # Pantelleria
        maps = hz.hazard_map("italy", *nodes, ["PGA", "SA(1.0)"], [50, 475, 2475])
    assert maps.sizes["site"] == 767 and maps.reached.all()
    for name, paper in [
        ("pot_mean", [[67, 50, 41], [104, 70, 54]]),
        ("pot_p95", [[233, 170, 134], [375, 243, 183]]),
    ]:
        np.testing.assert_allclose(
            100 * (maps[name] / maps.level - 1).mean("site"), paper, rtol=0.12
        )


def test_475_year_pga_is_near_the_official_grid(shared):
    grid = shared("italy/reference/ntc2008_grid.csv")
    land = shapely.MultiPolygon([shapely.Polygon(ring) for ring in data.outlines()["Italy"]])
    grid = grid[shapely.contains_xy(land, grid.lon, grid.lat)]
    assert len(grid) > 8900
    ours = hz.hazard_map("italy", grid.lon, grid.lat).level.squeeze().to_numpy()
    assert np.mean(np.abs(ours / grid.ag_g_475 - 1) <= 0.2) >= 0.9


def test_only_zone_923_is_shown_as_published(laquila):
    provenance = laquila.to_frame().set_index("source").provenance
    assert provenance.pop("923") == "published rates"
    assert set(provenance) == {"derived rates"}
    assert laquila.disaggregate("PGA", 475).by_source["923"] > 0.9


def test_a_city_is_italy_at_its_coordinates(laquila):
    anywhere = hz.site_hazard("italy", lon=laquila.lon, lat=laquila.lat)
    assert anywhere.level("PGA", 475) == hz.site_hazard("L'Aquila").level("PGA", 475)
