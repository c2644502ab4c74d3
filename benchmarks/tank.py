"""The tank's response history against the same model in OpenSeesPy, and a whole IDA."""

import math
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import haztools as hz
from benchmarks.measuring import TIMES, Row, cpu_seconds
from haztools._base.errors import Array
from haztools.tank import Tank
from haztools.tank.stepping import GRAVITY

_RIGID = 1e16
_HUB, _MASS, _RIM, _GROUND, _SPRING, _BOLTS = 1, 2, 100, 200, 300, 400


def _build(tank: Tank) -> None:
    """Very stiff beams stand for the spokes, since rigid links on a partly fixed node go wrong."""
    import openseespy.opensees as ops

    model, height = tank.joystick, tank.impulsive_height
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.node(_HUB, 0.0, 0.0, 0.0)
    ops.fix(_HUB, 1, 1, 0, 0, 0, 1)
    ops.node(_MASS, 0.0, 0.0, height, "-mass", model.mass, model.mass, 0.0, 0.0, 0.0, 0.0)
    ops.geomTransf("Linear", 1, 1.0, 0.0, 0.0)
    ops.geomTransf("Linear", 2, 0.0, 0.0, 1.0)
    bending = model.column * height**3 / 3
    ops.element("elasticBeamColumn", 1, _HUB, _MASS, 1e12, 1.0, 1.0, 1e12, bending, bending, 1)
    uplifts, forces = tank.strip.spring(tank.contact_stiffness)
    uplifts, forces = np.append(-1, uplifts), np.append(-tank.contact_stiffness, forces)
    forces *= tank.spoke_width
    ops.uniaxialMaterial("ElasticMultiLinear", 1, "-strain", *uplifts, "-stress", *forces)
    if tank.anchored:
        bolts = model.bolt_stiffness, model.bolt_tension
        ops.uniaxialMaterial("ElasticPPGap", 2, *bolts, 0.0, 0.0, "damage")
    for j in range(tank.spokes):
        angle = 2 * math.pi * j / tank.spokes
        for node in (_RIM + j, _GROUND + j):
            ops.node(node, tank.radius * math.cos(angle), tank.radius * math.sin(angle), 0.0)
        ops.fix(_GROUND + j, 1, 1, 1, 1, 1, 1)
        section = 1e12, 1.0, 1.0, _RIGID, _RIGID, _RIGID
        ops.element("elasticBeamColumn", _RIM + j, _HUB, _RIM + j, *section, 2)
        for material, tag in enumerate([_SPRING, _BOLTS][: 1 + tank.anchored], start=1):
            ops.element("zeroLength", tag + j, _GROUND + j, _RIM + j, "-mat", material, "-dir", 3)
    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    ops.load(_HUB, 0.0, 0.0, -model.weight, 0.0, 0.0, 0.0)


def opensees_peaks(tank: Tank, x: Array, y: Array, dt: float) -> tuple[float, float]:
    """Uplift (m) and stress (MPa), for a motion that breaks no bolt, with no Python in the loop."""
    import openseespy.opensees as ops

    def prepare(analysis: str, *integrator: str | float) -> None:
        ops.wipeAnalysis()
        ops.constraints("Plain")
        ops.numberer("RCM")
        ops.system("ProfileSPD")
        ops.test("NormDispIncr", 1e-8, 100)
        ops.algorithm("NewtonLineSearch")
        ops.integrator(*integrator)
        ops.analysis(analysis)

    _build(tank)
    prepare("Static", "LoadControl", 1.0)
    failed = ops.analyze(1)
    ops.loadConst("-time", 0.0)
    for direction, values in enumerate((x, y), start=1):
        ops.timeSeries("Path", 1 + direction, "-dt", dt, "-values", *GRAVITY * values, 0.0)
        ops.pattern("UniformExcitation", 1 + direction, direction, "-accel", 1 + direction)
    ops.rayleigh(tank.joystick.dashpot / tank.impulsive_mass, 0.0, 0.0, 0.0)
    prepare("Transient", "Newmark", 0.5, 0.25)
    with tempfile.TemporaryDirectory() as folder:
        path, rim = Path(folder) / "rim.txt", range(_RIM, _RIM + tank.spokes)
        ops.recorder("EnvelopeNode", "-file", str(path), "-node", *rim, "-dof", 3, "disp")
        parts = math.ceil(dt / 0.005)
        failed |= ops.analyze(parts * (len(x) - 1), dt / parts)
        ops.wipe()
        lowest, highest, _ = np.loadtxt(path)
    if failed:
        raise RuntimeError("OpenSees did not converge.")
    return highest.max(), -lowest.min() * tank.contact_stiffness / tank.courses[0] / 1e6


def _history(tank: Tank, x: Array, y: Array, dt: float) -> Row:
    ours = tank.respond(x, y, dt)
    start = time.process_time()
    theirs = opensees_peaks(tank, x, y, dt)
    peer = time.process_time() - start
    own = cpu_seconds(lambda: tank.respond(x, y, dt), 51)
    error = np.abs(np.divide([ours.uplift, ours.meridional_stress], theirs) - 1).max()
    if error > 0.005:
        raise RuntimeError(f"The peaks differ from those of OpenSees by {error:.1%}.")
    work = f"{'Anchored' if tank.anchored else 'Unanchored'} tank's history, against OpenSeesPy"
    detail = f"{1000 * own:.2g} ms against {peer:.2g} s; peaks within {100 * error:.1g} %"
    return Row(work, peer / own, 300, TIMES, detail)


def rows() -> Iterator[Row]:
    import openseespy.opensees  # noqa: F401 (loading it is no part of the peer's time)

    records = hz.load_records("fema_p695")
    assert records.pairs is not None
    pair = records.pairs[records.ids.index(767)]
    tanks = Tank.example(), Tank.example(anchored=True)
    for tank, scale in zip(tanks, (0.25, 0.5), strict=True):
        x, y = scale * np.array(pair.components)
        yield _history(tank, x, y, pair.dt)
    usable = records.subset(records.usable([5.6])[:, 0])
    seconds = cpu_seconds(lambda: [tank.ida(usable) for tank in tanks])
    yield Row(f"IDA of both tanks on {len(usable)} pairs", seconds, 20, "s", "one core, CPU time")
