"""One result of every kind that has a picture."""

import warnings

import numpy as np

import haztools as hz
from haztools import risk


def oscillators(pair):
    """A linear structure with two demands."""
    short, long = pair.spectrum([0.3, 2.0]).sa
    return {"drift": 0.02 * short, "sway": 0.1 * long}


def all_results(folder):
    with warnings.catch_warnings(action="ignore"):
        return [*_of_hazard(folder), *_of_records()]


def _of_hazard(folder):
    site = hz.site_hazard("south_pars", gmm={"boore_2014": 0.6, "kale_2015_iran": 0.4})
    path = folder / "bins.csv"
    path.write_text(
        "PGA = 0.2 g\nMw,Rrup (km),share\n5.5,10,0.5\n6.5,10,0.2\n6.5,30,0.3\n", "utf-8"
    )
    fourier = hz.ground_motion_model("bora_2019")
    return [
        site,
        site.curve("PGA"),
        site.branch_curves("SA(1.0)"),
        site.uhs(475, damping=0.1),
        site.pot("PGA", 475),
        site.pot_spectrum(475),
        site.disaggregate("SA(1.0)", 2475),
        site.conditional_spectrum("SA(1.0)", 475),
        site.joint("PGA", "SA(1.0)"),
        hz.code_spectrum("eurocode_8", ag=0.24, ground="B"),
        site.deterministic_spectrum(),
        site.mce_spectrum(),
        hz.code_scaling(site, 475, damping=0.2),
        hz.estimate_hazard(site, [0.2, 1], [0.05, 0.2]),
        hz.read_disaggregation(path)[0],
        fourier.predict("PGA", magnitude=[5, 7], rrup=20, vs30=500),
        fourier.fourier_spectrum(magnitude=[5, 7], rrup=20, vs30=500),
    ]


def _of_records():
    site = hz.site_hazard("laquila")
    records = hz.load_records("fema_p695").subset(range(20))
    pair = records.pairs[0]
    analysis = risk.ida(oscillators, records, levels=[0.1, 1, 10])
    limits, drifts = {"drift": 0.01, "sway": 0.02}, np.linspace(0.002, 0.02, 8)
    return [
        pair,
        pair.first,
        pair.spectrum(),
        records,
        hz.record_residuals(records, "boore_2014", [0.1, 0.3, 1, 3]),
        hz.fit_correlation(resamples=20),
        hz.select_records(site.conditional_spectrum("SA(1.0)", 475), n=11),
        hz.adjust_records(site.conditional_spectrum("SA(1.0)", 475), n=3),
        analysis,
        risk.fit_fragility(analysis, limits, "PGA"),
        risk.demand_hazard(analysis, "drift", drifts, site.curve("PGA")),
        risk.efficiency(analysis, "drift", drifts, "PGA"),
        risk.sufficiency(analysis, "drift", drifts, "PGA", records.metadata["magnitude"]),
        risk.running_quantiles(analysis, {"drift": 0.01}, "PGA", "SA(2.0)"),
        risk.fragility_surface(analysis, limits, "PGA", "SA(2.0)", ["sway"]),
        risk.compound_rates(analysis, limits, site.joint("PGA", "SA(2.0)"), ["sway"]),
    ]
