"""Adjusting records: the match at every built-in site, the speed, REQPY, and OpenSees's reading."""

import tempfile
import time
import warnings
from collections.abc import Iterator
from functools import partial
from importlib import import_module
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import haztools as hz
from benchmarks.measuring import TIMES, Row, cpu_seconds

SITES = (
    *("laquila", "milan", "naples", "south_pars"),
    *("bakhtiari", "bakhtiari_catalogue", "six_zones", "elefsina"),
)
T_STARS = (0.2, 1.0, 3.0)
DAMPINGS = (0.05, 0.2)


def grid() -> Iterator[Row]:
    """Adjust 30 pairs to each 475-year conditional spectrum that the site's models reach."""
    cases = []
    for site in SITES:
        hazard = hz.site_hazard(site)
        for t_star, damping in product(T_STARS, DAMPINGS):
            if t_star > hazard.periods.max():
                continue
            target = hazard.conditional_spectrum(hz.SA(t_star, damping), 475)
            start = time.process_time()
            adjusted = hz.adjust_records(target)
            cases.append(
                {
                    "case": f"{site}, {t_star:g} s, {100 * damping:g} % damping",
                    "seconds": time.process_time() - start,
                    "median": 100 * (adjusted.worst_ratio - 1),
                    "sigma": np.abs(adjusted.sigma - target.sigma).max(),
                }
            )
    table = pd.DataFrame(cases).set_index("case")
    for column, work, limit, unit in [
        ("seconds", "Adjusting 30 pairs, one core", 15, "s"),
        ("median", "Misfit of an adjusted set's median", 10, "%"),
        ("sigma", "Misfit of an adjusted set's sigma", 0.1, ""),
    ]:
        values = table[column]
        detail = f"worst of {len(table)} cases ({values.idxmax()}); typically {values.median():.2g}"
        yield Row(work, values.max(), limit, unit, detail)


def beside_reqpy() -> Row:
    """Match the same three seeds to one RotD50 spectrum, from 0.05 to 4 s."""
    reqpy = import_module("reqpy_M")

    code = hz.code_spectrum("eurocode_8", np.geomspace(0.05, 4, 100), ag=0.24, ground="B")
    adjust = partial(hz.adjust_records, code, n=3, component="rotd50")
    own = adjust()
    seeds = own.seeds.pairs or ()
    theirs: list[hz.RecordPair] = []

    def match(pair: hz.RecordPair) -> None:
        x, y = np.array(pair.components)
        found = reqpy.generate_rotdnn_compatible_record(
            x, y, 1 / pair.dt, code.periods, code.sa, nn=50, T1PSA=0.05, T2PSA=4
        )
        theirs.append(hz.RecordPair(*(hz.Record(found[key], pair.dt) for key in ("sc1", "sc2"))))

    # The first call compiles it.
    match(min(seeds, key=lambda pair: len(pair.components[0])))
    theirs.clear()
    peer_seconds = sum(cpu_seconds(partial(match, pair)) for pair in seeds)
    own_seconds = cpu_seconds(partial(adjust, pool=own.seeds), 3)
    own_misfit, peer_misfit = (
        100 * np.sqrt(np.mean(np.log(sa / code.sa) ** 2))
        for sa in (own.sa, hz.load_records(theirs, component="rotd50").sa(code.periods))
    )
    detail = (
        f"{own_seconds:.2g} s against {peer_seconds:.2g} s; root-mean-square misfit "
        f"{own_misfit:.1f} % against {peer_misfit:.1f} %"
    )
    return Row(
        "Matching 3 pairs to a code spectrum, REQPY", peer_seconds / own_seconds, 1, TIMES, detail
    )


def read_by_opensees() -> Row:
    """Shake an elastic oscillator in OpenSees with an exported file, as it is."""
    import openseespy.opensees as ops

    target = hz.site_hazard("laquila").conditional_spectrum("SA(1.0)", 475)
    adjusted = hz.adjust_records(target, n=1)
    omega = 2 * np.pi
    with tempfile.TemporaryDirectory() as folder:
        adjusted.export(folder)
        listed = pd.read_csv(Path(folder, "selection.csv")).iloc[0]
        path = str(Path(folder, listed["file_1"]))
        ops.wipe()
        ops.model("basic", "-ndm", 1, "-ndf", 1)
        ops.node(1, 0.0)
        ops.node(2, 0.0, "-mass", 1.0)
        ops.fix(1, 1)
        ops.uniaxialMaterial("Elastic", 1, omega**2, 2 * 0.05 * omega)
        ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
        ops.timeSeries("Path", 1, "-dt", float(listed["dt_s"]), "-filePath", path)
        ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
        ops.analysis("Transient", "-noWarnings")
        peak = 0.0
        for _ in range(2 * int(listed["points"])):
            ops.analyze(1, float(listed["dt_s"]) / 2)
            peak = max(peak, abs(ops.nodeDisp(2, 1)))
    sa = (adjusted.records.pairs or ())[0].first.spectrum([1.0]).sa[0]
    error = 100 * abs(omega**2 * peak / sa - 1)
    return Row("Error in Sa(1 s) of an exported record, run in OpenSees", error, 0.5, "%")


def rows() -> Iterator[Row]:
    # Some sites extrapolate their models, and a poor match shows in the rows themselves.
    warnings.simplefilter("ignore", hz.ModelWarning)
    yield read_by_opensees()
    yield from grid()
    yield beside_reqpy()
