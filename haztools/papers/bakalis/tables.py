"""The tables of the tank study."""

import numpy as np
import pandas as pd

from haztools import risk
from haztools._base.results import describe_years
from haztools.figures import Table
from haztools.motion.measures import describe_damping
from haztools.papers.bakalis.cases import LABELS
from haztools.papers.bakalis.study import TankStudy
from haztools.records.adjustment import AdjustedSelection
from haztools.records.selection import matched_target
from haztools.risk.measure_tests import primary

__all__ = [
    "case_table",
    "damage_state_table",
    "dispersion_table",
    "measure_table",
    "misfit_table",
    "tank_inputs",
    "union_table",
]

_WORDS = {
    "sloshing": "sloshing > {:.3g} m",
    "plastic_rotation": "plastic rotation > {:.3g} rad",
    "bolt_deformation": "bolt deformation > {:.3g} m",
    "buckling_ratio": "wall stress > the buckling stress",
}


def describe_limits(limits: dict[str, float]) -> str:
    """Return a damage state in words."""
    return " or ".join(_WORDS[name].format(limit) for name, limit in limits.items())


def tank_inputs(study: TankStudy) -> Table:
    """Tabulate the tank's parameters and the records, with where each comes from.

    Parameters
    ----------
    study : TankStudy
        The study.

    Returns
    -------
    Table
    """
    tank = study.tanks["Anchored"]
    pairs = study.pairs.metadata
    assert tank.bolts is not None
    bolts = tank.bolts
    sloshing = (
        f"{tank.sloshing_factor:g} × Sa(Tc) at 5 %"
        if tank.sloshing_factor
        else f"Sa(Tc) at {describe_damping(tank.sloshing_damping)}"
    )
    rows = [
        (
            "Radius, height, fill",
            f"{tank.radius:g} m, {tank.height:g} m, {100 * tank.fill:g} %",
            "paper",
        ),
        (
            "Floor, rim",
            f"{1e3 * tank.base_plate:g}, {1e3 * tank.strip.annular_plate:g} mm",
            "paper",
        ),
        ("Bolt fracture", f"{1e3 * bolts.fracture:g} mm", "paper"),
        (
            "Bolts",
            f"{bolts.count} × {1e6 * bolts.area:g} mm², {bolts.yield_stress:g} MPa, "
            f"{bolts.length:g} m, " + ("tension only" if bolts.tension_only else "elastoplastic"),
            "assumed",
        ),
        ("Impulsive mode", describe_damping(tank.damping), "assumed"),
        ("Sloshing follows", sloshing, "assumed"),
        ("Contact stiffness", f"{tank.contact_stiffness / 1e6:g} MN/m per metre", "assumed"),
        ("Spokes", str(tank.spokes), "assumed"),
        (
            "Records",
            f"{study.pairs.name}: {len(pairs)} of {len(study.all_records)} pairs, M "
            f"{pairs['magnitude'].min():.1f} to {pairs['magnitude'].max():.1f}, "
            f"{(pairs['pulse'] == 1).sum()} marked as having a pulse",
            "stand-ins for the paper's 103 without pulses"
            if study.records == "fema_p695"
            else "yours",
        ),
        (
            "Records for risk",
            "30 for each measure, adjusted to its conditional spectrum"
            if study.adjust
            else "up to 30 for each measure, selected and scaled",
            "the paper selects real ones, among thousands",
        ),
    ]
    frame = pd.DataFrame(rows, columns=["input", "value", "source of the default"])
    return Table(frame, notes=(*tank.notes, *study.pairs.notes))


def damage_state_table(study: TankStudy) -> Table:
    """Tabulate the damage states of the paper's Table 1, with this tank's limits.

    Parameters
    ----------
    study : TankStudy
        The study.

    Returns
    -------
    Table
    """
    rows = [
        (support, f"DS{state}", describe_limits(limits))
        for support, tank in study.tanks.items()
        for state, limits in tank.damage_states.items()
    ]
    return Table(pd.DataFrame(rows, columns=["support", "damage state", "exceeded if"]))


def measure_table(study: TankStudy) -> Table:
    """Tabulate the measures of the paper's Table 2, with their levels at the site.

    Parameters
    ----------
    study : TankStudy
        The study.

    Returns
    -------
    Table
    """
    rows = []
    for code, im in study.measures.items():
        parts = [primary(im), study.scalars["s3"]][: 1 + isinstance(im, risk.Vector)]
        levels = (f"{study.hazard.level(part, study.return_period):#.3g}" for part in parts)
        symbols = ", ".join(part.symbol for part in parts)
        rows.append((*LABELS[code].split("  "), symbols, ", ".join(levels)))
    caption = (
        f"{study.hazard.site}: {study.return_period:g} years, {describe_damping(study.damping)}"
    )
    return Table(pd.DataFrame(rows, columns=["IM", "measure", "here", "level (g)"]), caption)


def dispersion_table(study: TankStudy) -> Table:
    """Tabulate each measure's dispersion at a rotation of 0.2 rad, with its 90 % interval.

    Parameters
    ----------
    study : TankStudy
        The study.

    Returns
    -------
    Table
    """
    columns: dict[str, list[str]] = {"measure": [" ".join(x.split()) for x in LABELS.values()]}
    for support, analysis in study.analyses.items():
        results = (
            risk.efficiency(analysis, "plastic_rotation", 0.2, im) for im in study.measures.values()
        )
        columns[support.lower()] = [
            f"{each.dispersion[0]:.2f} ({each.low[0]:.2f} to {each.high[0]:.2f})"
            for each in results
        ]
    caption = (
        f"Dispersion of capacity at 0.2 rad, and its 90 % interval, on {len(study.pairs)} pairs"
    )
    return Table(pd.DataFrame(columns), caption)


def misfit_table(study: TankStudy) -> Table:
    """Tabulate how well each set of records for risk matches its target.

    Parameters
    ----------
    study : TankStudy
        The study.

    Returns
    -------
    Table
    """
    rows = []
    for code, each in study.selections.items():
        sigma_misfit = np.abs(each.sigma - matched_target(each).sigma).max()
        row = {
            "IM": code,
            "pairs": f"{len(each.ids)} of {each.candidates}",
            "median off by at most": f"× {each.worst_ratio:.2f}",
            "sigma off by at most": f"{sigma_misfit:.2f}",
        }
        if isinstance(each, AdjustedSelection):
            row["seeds scaled by"] = f"{each.seed_scales.min():.2g} to {each.seed_scales.max():.2g}"
            row["typical reshaping"] = f"× {np.median(each.spectral_ratios):.1f}"
            row["typical duration"] = f"× {np.median(each.durations / each.seed_durations):.2f}"
        else:
            row["scaled by"] = f"{each.scales.min():.2g} to {each.scales.max():.2g}"
        rows.append(row)
    kind = "adjusted" if study.adjust else "selected"
    caption = f"The {kind} sets for risk, against their conditional spectra"
    cautions = [
        f"{code}: {text}" for code, each in study.selections.items() for text in each.cautions()
    ]
    # Selected sets all miss for one reason, so one warning stands for the rest.
    return Table(pd.DataFrame(rows), caption, cautions if study.adjust else cautions[:1])


def case_table(study: TankStudy) -> Table:
    """Tabulate the fragility and the annual rate of each damage state, for the study's one case.

    Parameters
    ----------
    study : TankStudy
        The study, whose `anchored` and `im` choose the case.

    Returns
    -------
    Table
    """
    curve = study.hazard.curve(study.measure)
    analysis = study.risk_analysis(study.support, study.measure)
    rows = []
    for state, limits in study.tanks[study.support].damage_states.items():
        fit = risk.fit_fragility(analysis, limits, study.measure)
        rate = fit.rate(curve)
        rows.append((f"DS{state}", fit.median, fit.dispersion, rate, describe_years(1 / rate)))
    columns = ["damage state", "median (g)", "dispersion", "annual rate", "once in"]
    caption = (
        f"{study.support} tank at {study.hazard.site}, through {study.measure.label}, with "
        f"{len(analysis.records)} pairs of {analysis.records.name}"
    )
    return Table(pd.DataFrame(rows, columns=columns), caption)


def union_table(study: TankStudy) -> Table:
    """Tabulate how far eqs 7 and 8, and the fragility surface, lie from the exact union.

    Parameters
    ----------
    study : TankStudy
        The study.

    Returns
    -------
    Table
    """
    rows = []
    for support in study.tanks:
        for code in study.vectors:
            rates = study.compound(support, code)
            routes = {
                "eq. 7 or 8 as printed": rates.printed,
                "eq. 7 on merged modes": rates.merged,
                "fragility surface": rates.surface,
            }
            row = {"support": support, "IM": code, "exact union": rates.exact}
            row["sloshing alone"] = rates.modes["sloshing"]
            for name, rate in routes.items():
                row[name] = f"{100 * (rate / rates.exact - 1):+.1f} %"
            row["surface extrapolated"] = f"{100 * rates.extrapolated_share:.0f} %"
            rows.append(row)
    return Table(pd.DataFrame(rows), "Annual rate of DS2, and each route's distance from it")
