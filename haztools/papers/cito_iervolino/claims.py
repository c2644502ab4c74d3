"""The numbers and claims of Cito & Iervolino (2020), recomputed on the paper's own cases."""

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from haztools.data import FOLDER
from haztools.figures import Table
from haztools.hazard.site import SiteHazard
from haztools.load.maps import hazard_map
from haztools.load.sites import site_hazard
from haztools.motion.measures import SA
from haztools.papers.cito_iervolino.study import (
    CITIES,
    FIGURE_5_YEARS,
    PAPER_SLOPE,
    QUANTITIES,
    YEARS,
    map_nodes,
)
from haztools.papers.scorecard import PAPER_ERROR, STAND_IN, UNEXPLAINED, Cause, Scorecard

MEASURES = (SA(0), SA(1))
SOIL_C_VS30 = 270
NATIONAL_BAR = 12
# A flat curve peaks wherever it is within this share of its highest value.
NEAR_THE_TOP = 0.95

# Section 4: excess (%) of the expected POT and of the 95th percentile at 2475 years.
EXCESS = {
    ("laquila", 0): (52, 172),
    ("laquila", 1): (68, 234),
    ("milan", 0): (26, 83),
    ("milan", 1): (38, 125),
}
# Section 5: (largest value, its period) at each of YEARS. Our copy lacks one of Naples' periods.
RELATIVE_PEAKS = {
    "laquila": [(150, 1.4), (106, 0.75), (80, 0.6)],
    "naples": [(100, 1.4), (55, 0.7), (43, 0.7)],
    "milan": [(73, 1.8), (50, 1.5), (40, 1.8)],
}
ABSOLUTE_PEAKS: dict[str, list[tuple[float, float | None]]] = {
    "laquila": [(0.2, 0.32), (0.5, 0.32), (0.8, 0.32)],
    "naples": [(0.11, 0.19), (0.19, None), (0.26, 0.32)],
    "milan": [(0.03, 0.17), (0.05, 0.32), (0.065, 0.32)],
}
P95_PEAKS = {"laquila": (2.3, 0.32), "naples": (1.0, 0.19), "milan": (0.3, 0.19)}
# Table 2: R_UHS, R_POT, and the annual rates of collapse and of usability-preventing damage.
TABLE_2 = {
    "laquila": (1.10, 2.19, "8.47e-5, 1.08e-2"),
    "naples": (0.77, 1.16, "< 1e-5, 5.97e-3"),
    "milan": (0.28, 0.41, "< 1e-5, 1.86e-4"),
}
# Section 7: national mean excess (%) at each of YEARS, and the maps' maxima (g) at 2475 years.
NATIONAL_MEANS = {
    ("PGA", "pot_mean"): (67, 50, 41),
    ("SA(1.0)", "pot_mean"): (104, 70, 54),
    ("PGA", "pot_p95"): (233, 170, 134),
    ("SA(1.0)", "pot_p95"): (375, 243, 183),
}
MAP_MAXIMA = {"PGA": (0.6, 1.0, 1.5), "SA(1.0)": (0.6, 1.0, 2.0)}
MAPPED = {"level": "threshold", "pot_mean": "expected POT", "pot_p95": "95th percentile"}

Cities = dict[str, SiteHazard]


def _bar(city: str, quantity: str = "") -> int:
    """Tolerance in per cent: tightest where the rates are the published ones."""
    if city == "laquila":
        return 6
    return 10 if quantity in ("threshold_g", "slope", "mean_g") else 16


def pot_scorecard() -> Table:
    """Test the numbers and claims of Cito & Iervolino (2020), at the paper's own settings.

    Returns
    -------
    Table
        A verdict on each.
    """
    card = Scorecard()
    cities = {city: site_hazard(city) for city in CITIES}
    for section in (_table_1, _slips, _method, _distributions, _spectra, _buildings, _maps):
        section(card, cities)
    return card.table()


def _statistics(cities: Cities, years: tuple[int, ...]) -> pd.DataFrame:
    return pd.concat(
        {
            (city, int(im.period), return_period): hazard.pot(im, return_period).to_frame()
            for city, hazard in cities.items()
            for im in MEASURES
            for return_period in years
        },
        names=["site", "period_s", "return_period_yr"],
    ).droplevel(-1)


def _table_1(card: Scorecard, cities: Cities) -> None:
    computed = _statistics(cities, YEARS).to_dict("index")
    paper = pd.read_csv(FOLDER / "papers" / "cito_iervolino_2020_table_1.csv", comment="#")
    errors: dict[str, list[float]] = {city: [] for city in cities}
    for row in paper.to_dict("records"):
        city, period, years = case = row["site"], row["period_s"], row["return_period_yr"]
        for quantity, name in QUANTITIES.items():
            what = f"{cities[city].site}, {SA(period).symbol}, {years} yr: {name}"
            card.number(
                "Table 1", what, row[quantity], computed[case][quantity], _bar(city, quantity)
            )
            errors[city].append(100 * abs(computed[case][quantity] / row[quantity] - 1))
    card.finding(
        f"The method reproduces the paper's Table 1. Its {len(errors['laquila'])} numbers for "
        f"L'Aquila, where the rates are published, are met within {max(errors['laquila']):.1f} %. "
        "Those for Naples and Milan, on stand-in rates, are met within "
        f"{max(errors['naples'] + errors['milan']):.0f} %."
    )


def _slips(card: Scorecard, cities: Cities) -> None:
    peak = cities["laquila"].pot(SA(1), 475).mean
    # At T*, the correlation is 1, and eq. 12 returns whatever stands in its numerator.
    misprinted = float(np.exp(peak))
    what = "Eq. 12, as first printed, meets the expected POT at T* (g)"
    cause = Cause(PAPER_ERROR, "It lacks a logarithm, which the paper's erratum supplies.")
    card.number("§5.1", what, 0.412, misprinted, _bar("laquila"), cause)
    card.finding(
        f"Eq. 12 as first printed lacks a logarithm. At L'Aquila it would give {misprinted:.2f} g "
        f"at 1 s in place of {peak:.2f} g. Use the form in the erratum, as this notebook does."
    )
    rare = cities["laquila"].pot(SA(1), 2475)
    what = "L'Aquila, Sa(1 s), 2475 yr: excess of the expected POT, as the conclusions quote it (%)"
    cause = Cause(PAPER_ERROR, "Its own §4 gives 52 % for PGA, and 68 % for Sa(1 s).")
    card.number("§8", what, 52, 100 * (rare.mean / rare.threshold - 1), _bar("laquila"), cause)


def _method(card: Scorecard, cities: Cities) -> None:
    hazard = cities["laquila"]
    bins = hazard.disaggregate(SA(1), 475).binned(magnitude=0.1, rjb=5)
    large = bins[bins["magnitude_from"] >= 6]
    share = 100 * large["earthquake_rate"].sum() / bins["earthquake_rate"].sum()
    what = "Near L'Aquila, earthquakes above M 6 are a negligible share of all"
    card.claim("§2.1", what, f"{share:.1f} %", "under 5 %", share < 5)

    def chances(distance: float) -> pd.Series:
        """The chance of exceedance in each class of magnitude, anywhere within a distance (km)."""
        near = large[large["rjb_to"] <= distance].groupby("magnitude_from").sum()
        return near["share"] / 475 / near["earthquake_rate"]

    what = "Within 15 km they exceed the 475-year Sa(1 s) with a probability of"
    evidence = (
        "The paper reads it off bins that it does not state. "
        f"Within 10 km it is {chances(10).min():.2f}."
    )
    cause = Cause(UNEXPLAINED, evidence)
    card.number("§2.1", f"{what} at least", 0.4, chances(15).min(), _bar("laquila"), cause)
    what = "In the worst case, within 5 km, that probability is almost"
    card.number("§2.1", what, 1, chances(5).max(), _bar("laquila"))

    cases = [(site, im, years) for site in cities.values() for im in MEASURES for years in YEARS]
    gaps = [
        site.curve(im).pot(years).mean / site.pot(im, years).mean - 1 for site, im, years in cases
    ]
    card.always("§3", "Eqs 5 and 11 give the same expected POT, to 0.1 %", np.abs(gaps) < 1e-3)
    epsilons = [
        [site.disaggregate(im, years).mean_epsilon for site in cities.values()]
        for im in MEASURES
        for years in YEARS
    ]
    what = "Mean ε is larger in Milan than in L'Aquila"
    card.always("§4", what, [milan > laquila for laquila, _, milan in epsilons])
    excess = [
        site.pot(im, years).mean / site.level(im, years)
        for im in MEASURES
        for years in YEARS
        for site in cities.values()
    ]
    rank = pd.Series(np.ravel(epsilons)).corr(pd.Series(excess), method="spearman")
    card.claim(
        "§3",
        "The lower the mean ε, the larger the relative POT",
        rank,
        "rank correlation < 0",
        rank < 0,
    )


def _distributions(card: Scorecard, cities: Cities) -> None:
    table = _statistics(cities, FIGURE_5_YEARS)
    table["excess"] = 100 * (table["mean_g"] / table["threshold_g"] - 1)
    table["excess_95"] = 100 * (table["p95_g"] / table["threshold_g"] - 1)
    three = table[table.index.isin(YEARS, level="return_period_yr")]

    def rises(values: pd.Series, along: str) -> pd.DataFrame:
        wide = values.unstack(along)
        ordered = wide[list(CITIES[::-1])] if along == "site" else wide.sort_index(axis=1)
        return ordered.diff(axis=1).iloc[:, 1:] > 0

    for what, values, along in [
        ("The standard deviation grows with the site's hazard", three["std_g"], "site"),
        ("The CoV grows with the site's hazard", three["cov"], "site"),
        ("The standard deviation grows with the return period", three["std_g"], "return_period_yr"),
        ("The CoV falls with the return period", -three["cov"], "return_period_yr"),
        ("The slope grows with the return period", three["slope"], "return_period_yr"),
        ("The relative excess is larger for Sa(1 s) than for PGA", table["excess"], "period_s"),
    ]:
        card.always("§4", what, rises(values, along))
    for what, values, along in [
        ("The slope generally falls with the site's hazard", -three["slope"], "site"),
        ("The relative excess generally grows with the site's hazard", table["excess"], "site"),
        (
            "The relative excess tends to fall with the return period",
            -table["excess"],
            "return_period_yr",
        ),
    ]:
        card.mostly("§4", what, rises(values, along))
    rows = table.to_dict("index")
    for (city, period), published in EXCESS.items():
        for column, name, paper in zip(
            ("excess", "excess_95"), ("expected POT", "95th percentile"), published, strict=True
        ):
            what = f"{cities[city].site}, {SA(period).symbol}, 2475 yr: excess of the {name} (%)"
            card.number("§4", what, paper, rows[city, period, 2475][column], _bar(city))


def _spectra(card: Scorecard, cities: Cities) -> None:
    spectra = {city: [cities[city].pot_spectrum(years) for years in YEARS] for city in cities}
    for city, hazard in cities.items():
        peaks: list[tuple[str, np.ndarray, tuple[float, float | None]]] = []
        for index, spectrum in enumerate(spectra[city]):
            excess = spectrum.mean - spectrum.threshold
            years = YEARS[index]
            peaks += [
                (
                    f"{years} yr: largest expected excess (%)",
                    100 * excess / spectrum.threshold,
                    RELATIVE_PEAKS[city][index],
                ),
                (f"{years} yr: largest expected excess (g)", excess, ABSOLUTE_PEAKS[city][index]),
            ]
        peaks.append(
            (
                "475 yr: top of the 95th percentile (g)",
                spectra[city][1].percentile(95),
                P95_PEAKS[city],
            )
        )
        for what, values, (value, period) in peaks:
            card.number("§5", f"{hazard.site}, {what}", value, values.max(), _bar(city))
            if period is not None:
                height = np.interp(period, hazard.periods, values) / values.max()
                claim = f"{hazard.site}, {what} lies at {period:g} s"
                test = f"{NEAR_THE_TOP:.0%} of the top or more"
                card.claim("§5", claim, f"{height:.1%} of the top", test, height >= NEAR_THE_TOP)
    below = [
        np.append(naples.mean < laquila.mean, naples.percentile(95) < laquila.percentile(95))
        for naples, laquila in zip(spectra["naples"], spectra["laquila"], strict=True)
    ]
    card.always("§5", "Both POT spectra are lower in Naples than in L'Aquila", below)
    growth = [np.diff([s.mean - s.threshold for s in three], axis=0) for three in spectra.values()]
    card.always("§5", "The absolute excess grows with the return period", np.greater(growth, 0))


def _buildings(card: Scorecard, cities: Cities) -> None:
    scaling = []
    for city, (uhs, peak, failures) in TABLE_2.items():
        rock = cities[city].pot(SA(1), 475)
        soil = site_hazard(city, vs30=SOIL_C_VS30).pot(SA(1), 475)
        scaled = rock.scaled(soil.threshold / rock.threshold)
        scaling += [scaled.mean / soil.mean - 1, scaled.slope / soil.slope - 1]
        what = f"{soil.site}: R_POT / R_UHS, at a stand-in period of 1 s"
        card.number(
            "Table 2", what, round(peak / uhs, 2), soil.mean / soil.threshold, _bar(city, "mean_g")
        )
        card.untested(
            "Table 2",
            f"{soil.site}: R_UHS and R_POT themselves",
            f"{uhs:g}, {peak:g}",
            "yield strength not printed",
        )
        card.untested(
            "Table 2",
            f"{soil.site}: annual rates of collapse and of damage",
            failures,
            "structural models not printed",
        )
    card.always(
        "§3, §7.1",
        "Soil scales the POT (eq. 6) and leaves the slope unchanged",
        np.abs(scaling) < 1e-6,
    )


def _rates_behind(highest: xr.DataArray, im: str) -> Cause:
    """Return the cause of a miss at one site of a map: the stand-in zone that rules there."""
    lon = float(highest["lon"])
    lat = float(highest["lat"])
    shares = site_hazard("italy", lon=lon, lat=lat).disaggregate(im, 2475).by_source
    zone = next(iter(shares))
    if zone == "923":
        return Cause(UNEXPLAINED, "The rates there are the published ones.")
    evidence = (
        f"It lies at {lon:g}° E, {lat:g}° N. Zone {zone}, whose rates are stand-ins, gives "
        f"{shares[zone]:.0%} of the hazard there."
    )
    return Cause(STAND_IN, evidence)


def _maps(card: Scorecard, cities: Cities) -> None:
    nodes = map_nodes(cities["laquila"], 0.2)
    maps = hazard_map("italy", *nodes, MEASURES, YEARS)
    paper: float
    for (im, variable), published in NATIONAL_MEANS.items():
        means = 100 * (maps[variable] / maps["level"] - 1).sel(im=im).mean("site")
        for years, paper, mean in zip(YEARS, published, means.to_numpy(), strict=True):
            what = f"{im}, {years} yr: national mean excess of the {MAPPED[variable]} (%)"
            card.number("§7", what, paper, mean, NATIONAL_BAR)
    for im, maxima in MAP_MAXIMA.items():
        for (variable, name), paper in zip(MAPPED.items(), maxima, strict=True):
            values = maps[variable].sel(im=im, return_period=2475)
            highest = values[values.argmax(...)]
            what = f"{im}, 2475 yr: highest {name}, about (g)"
            card.number("§7", what, paper, float(highest), NATIONAL_BAR, _rates_behind(highest, im))
    # Zone 927 follows the southern Apennines, from Molise to Basilicata.
    (zone,) = (s for s in cities["laquila"].model.sources if s.type == "area" and s.name == "927")
    is_south = shapely.contains_xy(shapely.Polygon(zone.outline), *nodes)
    ratio = (maps["pot_mean"] / maps["level"]).sel(im="PGA").isel(site=is_south)
    there = ratio[ratio.sel(return_period=50, drop=True).argmax(...)]
    for years, paper in [(50, 2), (2475, 1.5)]:
        what = f"PGA, {years} yr: POT over threshold in the southern Apennines, where it is highest"
        found = float(there.sel(return_period=years))
        card.number("§7", what, paper, found, NATIONAL_BAR, _rates_behind(there, "PGA"))
    what = (
        "The largest thresholds lie in the central and southern Apennines or Calabria (below 43° N)"
    )
    card.always("§7", what, maps["lat"].isel(maps["level"].argmax(["site"])).to_numpy() < 43)
    what = "The expected POT grows with the return period at every site"
    card.always("§7", what, maps["pot_mean"].diff("return_period").to_numpy() > 0)

    pga = maps.sel(im="PGA", return_period=475).to_dataframe()
    rank = pga["slope"].corr(pga["pot_mean"], method="spearman")
    card.claim(
        "§7.1",
        "Shallower slopes generally go with a larger POT (PGA, 475 yr)",
        rank,
        "rank correlation < 0",
        rank < 0,
    )
    alike = pga[pga["slope"].round(1) == PAPER_SLOPE]
    spread = alike["pot_mean"].max() / alike["pot_mean"].min()
    what = "Sites with a slope of 2.3 can have very different POT (in its example, almost fourfold)"
    card.claim("§7.1", what, f"{spread:.1f}-fold", "over twofold", spread > 2)
    what = "At such sites, threshold over expected POT (0.62 to 0.64)"
    card.number("§7.1", what, 0.63, (alike["level"] / alike["pot_mean"]).median(), NATIONAL_BAR)
