"""Response spectra against gmspy, eqsig and pyrotd; and record selection."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import signal

import haztools as hz
from benchmarks.measuring import TIMES, Row, cpu_seconds, median_ms
from haztools._base.errors import Array
from haztools.records.regional import USUAL_PERIODS

PERIODS, DAMPING = np.geomspace(0.01, 10, 100), 0.05
Spectrum = Callable[[hz.Record], Array]


def peers() -> dict[str, Spectrum]:
    import eqsig
    import gmspy
    import pyrotd

    # Its pool of processes would hide the CPU time.
    pyrotd.processes = 1
    return {
        "gmspy": lambda r: gmspy.elas_resp_spec(r.dt, r.acceleration.copy(), PERIODS, DAMPING)[
            :, 0
        ],
        "eqsig": lambda r: eqsig.sdof.pseudo_response_spectra(
            r.acceleration, r.dt, PERIODS, DAMPING
        )[2],
        "pyrotd": lambda r: (
            pyrotd.calc_spec_accels(r.dt, r.acceleration, 1 / PERIODS, DAMPING).spec_accel
        ),
    }


def finely_stepped(record: hz.Record) -> Array:
    """SciPy's first-order hold, at 400 steps a cycle and with the free vibration."""
    sa = []
    for period in PERIODS:
        omega, parts = 2 * np.pi / period, int(np.ceil(400 * record.dt / period))
        padded = np.pad(record.acceleration, (1, int(period / record.dt) + 2))
        fine = np.interp(np.arange(parts * len(padded)) / parts, np.arange(len(padded)), padded)
        system = [omega**2], [1, 2 * DAMPING * omega, omega**2]
        top, bottom, _ = signal.cont2discrete(system, record.dt / parts, "foh")
        sa.append(np.abs(signal.lfilter(top.ravel(), bottom, fine)).max())
    return np.array(sa)


def spectra() -> Row:
    far_field = hz.load_records("fema_p695").pairs
    assert far_field is not None
    records = [record for pair in far_field[:22] for record in (pair.first, pair.second)]
    checked = records[::4]
    truth = np.array([finely_stepped(record) for record in checked])

    def run(spectrum: Spectrum, records: list[hz.Record]) -> Array:
        return np.array([spectrum(record) for record in records])

    errors, times = {}, {}
    for name, spectrum in {"haztools": lambda r: r.spectrum(PERIODS).sa, **peers()}.items():
        # This also compiles them.
        errors[name] = np.abs(run(spectrum, checked) / truth - 1).max()
        times[name] = cpu_seconds(partial(run, spectrum, records), 1 + 4 * (name == "haztools"))
    own, fastest = times.pop("haztools"), min(times, key=lambda name: times[name])
    ratio = times[fastest] / own if errors["haztools"] <= errors[fastest] else 0
    detail = (
        f"{own:.2g} s against {fastest}'s {times[fastest]:.2g} s; largest error "
        f"{100 * errors['haztools']:.2g} % against {100 * errors[fastest]:.2g} %"
    )
    return Row("Spectra of 44 records × 100 periods, fastest peer", ratio, 3, TIMES, detail)


def selection() -> Row:
    scenario: dict[str, Any] = {"magnitude": 7, "rjb": 10, "vs30": 400, "rake": 0}
    target = hz.conditional_mean_spectrum(
        "boore_2014", "SA(1.0)", level=0.6, periods=USUAL_PERIODS, **scenario
    )
    chosen = hz.select_records(target)
    detail = f"sums of squares {chosen.mean_error:.2g} and {chosen.sigma_error:.2g}"
    return Row(
        "Selecting 30 records", median_ms(lambda: hz.select_records(target)), 150, "ms", detail
    )


def rows() -> Iterator[Row]:
    yield spectra()
    yield selection()
