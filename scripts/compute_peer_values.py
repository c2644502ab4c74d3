"""Rebuilds tests/data/peer_values.csv, a few values of each ground-motion model from a peer.

The peers are OpenQuake's hazardlib and pyrvt, and the scenarios are this project's own. Run it in
the environment that `make bench` makes, which has both:

    .venv-bench/bin/python -m scripts.compute_peer_values
"""

from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from haztools._base.errors import Array
from haztools._base.hazardlib import hazardlib
from haztools._base.output import write_atomically
from haztools.io.openquake.gsims import GROUND_MOTION_MODELS
from haztools.motion.coefficients import read_table
from haztools.motion.inputs import OPENQUAKE_NAMES

TARGET = Path(__file__).parent.parent / "tests/data/peer_values.csv"
PROVENANCE = """\
# Computed for this project by scripts/compute_peer_values.py, which runs OpenQuake {openquake} and
# pyrvt {pyrvt} at scenarios of its own. No row comes from a published table.
# A row with a period (s) is Sa in g, and one with a frequency (Hz) is a Fourier amplitude in g·s.
"""
GRAVITY = 9.80665  # m/s²
PERIODS = (0, 0.2, 1.0, 2.0)
FREQUENCIES = (0.5, 2.0, 10.0)
# A small normal earthquake on stiff soil, a reverse one under soft soil on its hanging wall,
# and a large strike-slip one far from a rock site.
CRUSTAL = pd.DataFrame(
    {
        "magnitude": [5.3, 6.6, 7.3],
        "rake": [-85, 95, 5],
        "dip": [55, 40, 88],
        "width": [4.5, 16, 14],
        "ztor": [6, 2.5, 0.5],
        "zhyp": [8.5, 11, 9],
        "rjb": [17, 3, 84],
        "rrup": [18.4, 11.7, 84.1],
        "repi": [19, 9, 97],
        "rhyp": [20.8, 14.2, 97.4],
        "rx": [-16, 15.3, 71],
        "ry0": [5.7, 0, 44.9],
        "vs30": [470, 235, 910],
        "z1p0": [0.21, 0.55, 0.03],
        "z2p5": [1.3, 3.4, 0.6],
        "vs30_measured": [1, 0, 1],
        "backarc": [0, 0, 0],
        "eshm20_region": [0, 2, 4],
    }
)
INTERFACE = CRUSTAL.assign(magnitude=[6.9, 7.7, 8.7], rrup=[47, 88, 190], backarc=[0, 0, 1])
SLAB = INTERFACE.assign(magnitude=[5.9, 6.8, 7.7], zhyp=[43, 72, 115], rhyp=[52, 96, 205])
SCENARIOS = {
    "abrahamson_2016_interface": INTERFACE,
    "abrahamson_2016_slab": SLAB,
    # OpenQuake's model of this name has no basin term.
    "boore_2014": CRUSTAL.assign(z1p0=np.nan),
    "idriss_2014": CRUSTAL.assign(vs30=[470, 620, 910]),
    "parker_2020_interface": INTERFACE,
    "parker_2020_slab": SLAB,
    "sadigh_1997_rock": CRUSTAL.assign(vs30=910),
}


def run_hazardlib(name: str, scenarios: pd.DataFrame, measure: str) -> tuple[Array, Array]:
    """Return the ln median and sigma of one of OpenQuake's models, for each scenario."""
    inputs = scenarios.astype(float).assign(z1p0=1000 * scenarios.z1p0, sids=range(len(scenarios)))
    inputs = inputs.astype({"vs30_measured": bool, "backarc": bool, "eshm20_region": int})
    context = inputs.rename(columns=OPENQUAKE_NAMES).to_records(index=False)
    model = hazardlib("valid").gsim(name)
    results = np.zeros((4, 1, len(scenarios)))  # ln median, sigma, tau and phi
    model.compute(context, [hazardlib("imt").from_string(measure)], *results)
    return results[0, 0], results[1, 0]


def spectral_values(name: str, scenarios: pd.DataFrame) -> pd.DataFrame:
    """Return the scenarios with an OpenQuake model's Sa at each period."""
    tables = []
    for period in PERIODS:
        ln_median, sigma = run_hazardlib(name, scenarios, f"SA({period})" if period else "PGA")
        tables.append(scenarios.assign(period=period, ln_median=ln_median, sigma=sigma))
    return pd.concat(tables).assign(peer=name)


def fourier_values(name: str, kind: str, table: str, unit: float) -> pd.DataFrame:
    """Return an OpenQuake model's Fourier amplitudes, whose own `unit` is given in g·s."""
    tabulated = read_table(table)["freq_hz"]
    tables = []
    for wanted in FREQUENCIES:
        # Between tabulated frequencies, the two programs interpolate differently.
        frequency = tabulated[np.abs(tabulated - wanted).argmin()]
        ln_median, sigma = run_hazardlib(name, CRUSTAL, f"{kind}({frequency})")
        ln_median += np.log(unit)
        tables.append(CRUSTAL.assign(frequency=frequency, ln_median=ln_median, sigma=sigma))
    return pd.concat(tables).assign(peer=name)


def ambraseys_values(magnitudes: list[float]) -> pd.DataFrame:
    """Return values of OpenQuake's one form of that model, against Ms in place of its Mw.

    Below Mw 6 it is the published form, on epicentral distance. Above, it is Italy's MPS04.
    """
    scenarios = CRUSTAL.assign(magnitude=magnitudes, rjb=CRUSTAL.repi, rrup=CRUSTAL.rhyp)
    values = spectral_values("AmbraseysEtAl1996", scenarios)
    return values.assign(magnitude=(values.magnitude - 1.938) / 0.673)


def point_source_sa(magnitude: float, rrup: float) -> Array:
    """Return pyrvt's Sa (g) for the western point source of Boore & Thompson (2015).

    pyrvt lacks that paper's crustal amplification and path duration, so it is given our tables.
    """
    from pyrvt.motions import RvtMotion, SourceTheoryMotion

    above = max(magnitude - 5.744, 0)
    depth = 10 ** (0.7497 + 0.43 * (magnitude - 5.744) - 0.04875 * above**2)
    distance = np.hypot(rrup, depth)
    hertz = np.geomspace(0.01, 200, 4000)
    source = SourceTheoryMotion(magnitude, rrup, "wna", depth=depth, disable_site_amp=True)
    source.density = 2.72
    source.calc_fourier_amps(hertz)

    crust = read_table("boore_thompson_2015_amplification", "wna")
    ln_site = np.interp(hertz, crust["freq_hz"], np.log(crust["amplification"]))
    amplitudes = source.fourier_amps * np.exp(ln_site - np.pi * 0.035 * hertz)
    path = read_table("boore_thompson_2015_path_duration", "wna")
    duration = 1 / source.corner_freq + np.interp(distance, path["rps_km"], path["d_path_s"])
    scenario = {"region": "wna", "mag": magnitude, "dist": distance}
    motion = RvtMotion(hertz, amplitudes, duration, "BT15", scenario)
    return motion.calc_osc_accels(1 / np.array(PERIODS[1:]), 0.05)


def point_source_values() -> pd.DataFrame:
    """Return the scenarios with pyrvt's Sa at each period. The model has no sigma of its own."""
    rows: list[dict[Any, Any]] = []
    for scenario in CRUSTAL.to_dict("records"):
        spectrum = point_source_sa(scenario["magnitude"], scenario["rrup"])
        for period, sa in zip(PERIODS[1:], spectrum, strict=True):
            rows.append(scenario | {"period": period, "ln_median": np.log(sa), "peer": "pyrvt"})
    return pd.DataFrame(rows)


def all_values() -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield each built-in model's name, with its peer's values for the default options."""
    for theirs, (ours, options) in GROUND_MOTION_MODELS.items():
        if not options:
            yield ours, spectral_values(theirs, SCENARIOS.get(ours, CRUSTAL))
    yield "campbell_bozorgnia_2014", spectral_values("CampbellBozorgnia2014", CRUSTAL)
    yield "ambraseys_1996", ambraseys_values([4.9, 5.4, 5.9])
    yield "ambraseys_1996_mps04", ambraseys_values([6.2, 6.6, 6.9])
    yield "boore_2003", point_source_values()
    yield "bora_2019", fourier_values("BoraEtAl2019", "FAS", "bora_2019_fourier", 1 / GRAVITY)
    name = "bayless_abrahamson_2018"
    yield name, fourier_values("BaylessAbrahamson2018", "EAS", name, 1)


def main() -> None:
    """Write the table."""
    table = pd.concat(values.assign(model=name) for name, values in all_values())
    columns = ["model", "peer", *CRUSTAL.columns, "period", "frequency", "ln_median", "sigma"]
    table = table.sort_values("model", kind="stable")[columns]
    text = table.to_csv(index=False, float_format="%.8g", lineterminator="\n")
    heading = PROVENANCE.format(openquake=version("openquake.engine"), pyrvt=version("pyrvt"))
    write_atomically(TARGET, (heading + text).encode())


if __name__ == "__main__":
    main()
