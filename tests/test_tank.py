"""The tank against OpenSeesPy runs of the same specification, and against statics."""

import dataclasses
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import haztools as hz
from haztools.records.built_in import fema_p695
from haztools.tank import Bolts, ConvergenceError, Tank, stepping

TANKS = {
    "unanchored": Tank.example(),
    "anchored_slack": Tank.example(anchored=True),
    "anchored_elastoplastic": Tank.example(bolts=Bolts(tension_only=False)),
}
TIMES = np.arange(0, 6, 0.01)
PULSES = np.sin([[9], [13]] * TIMES) * np.sin(np.pi * TIMES / 6) ** 2


def test_periods_and_masses_follow_from_the_geometry():
    tank = Tank.example(rounded=False)
    assert tank.impulsive_period == 0.221
    assert tank.sloshing_period == 5.63
    assert tank.liquid_mass == pytest.approx(9514.5e3, rel=1e-4)
    assert tank.impulsive_mass / tank.liquid_mass == pytest.approx(0.5832, abs=1e-4)
    assert tank.impulsive_height / tank.depth == pytest.approx(0.4241, abs=1e-4)
    assert tank.shell_weight == pytest.approx(1.52e6, rel=1e-3)
    assert tank.freeboard == pytest.approx(0.825)


@pytest.mark.parametrize(("radius", "fill"), [(10, 0.95), (16, 0.6), (19, 0.8)])
def test_other_tanks_slosh_as_potential_flow_says(radius, fill):
    tank = Tank.example(radius=radius, fill=fill)
    frequency = np.sqrt(1.8412 * 9.81 / radius * np.tanh(1.8412 * tank.depth / radius))
    assert tank.sloshing_period == pytest.approx(2 * np.pi / frequency, rel=0.015)
    assert not tank.rounded


def test_the_models_constants_are_the_specified_ones(shared):
    values = shared("tank/reference/parameters.csv").set_index("name")["value"]
    slack, plastic = (TANKS[f"anchored_{kind}"].joystick for kind in ("slack", "elastoplastic"))
    found = {
        "impulsive_mass": slack.mass,
        "shell_and_roof_weight": slack.weight,
        "dashpot": slack.dashpot,
        "column_stiffness_unanchored_and_slack": slack.column,
        "column_stiffness_elastoplastic": plastic.column,
        "bolt_stiffness_per_spoke": slack.bolt_stiffness,
        "bolt_yield_force_per_spoke": slack.bolt_tension,
    }
    assert found == pytest.approx(values[list(found)].to_dict(), rel=1e-6)


def test_the_strip_matches_its_table_and_a_fibre_model(shared):
    table, strip = shared("tank/reference/strip_curve.csv"), Tank.example().strip
    force = strip.resistance(table.uplift_m)
    np.testing.assert_allclose(force, table.V_N_per_m, rtol=1e-5)
    np.testing.assert_allclose(strip.lifted_length(table.uplift_m), table.L_m, rtol=1e-5)
    np.testing.assert_allclose(strip.rotation(table.uplift_m), table.theta_pl_rad, rtol=1e-5)
    fibre = table.uplift_m.between(0.005, 0.6) & table.fe_V_N_per_m.notna()
    np.testing.assert_allclose(force[fibre], table.fe_V_N_per_m[fibre], rtol=0.05)
    spring = shared("tank/reference/edge_spring.csv")[1:]
    uplifts, forces = strip.spring(8e7)
    np.testing.assert_allclose([uplifts, forces * np.pi * 13.9 / 4], spring.T, rtol=1e-5)


def test_rotation_limits_are_uplift_limits_and_rotation_never_falls():
    strip = Tank.example().strip
    assert strip.rotation([0.02631, 0.06111, 0.18308]) == pytest.approx([0.1, 0.2, 0.4], rel=1e-3)
    assert strip.rotation(5) < strip.peak_rotation(1) <= strip.peak_rotation(5)


def test_peaks_match_opensees(shared):
    records = fema_p695()
    for case in shared("tank/reference/peak_responses.csv").itertuples():
        pair = records.pairs[records.ids.index(case.rsn)]
        x, y = pair.first.acceleration, pair.second.acceleration
        peaks = TANKS[case.support].respond(case.scale * x, case.scale * y, pair.dt)
        found = peaks.uplift, peaks.plastic_rotation, peaks.meridional_stress
        assert found == pytest.approx(
            (case.peak_uplift_m, case.theta_pl_rad, case.sigma_m_MPa), 1e-3
        )
        assert peaks.shear == pytest.approx(case.peak_column_shear_N, 1e-3)
        assert peaks.displacement == pytest.approx(case.peak_mass_displacement_m, 1e-3)
        assert peaks.fractured_spokes == case.fractured_spokes


@pytest.mark.parametrize("name", TANKS)
def test_before_uplift_it_is_an_oscillator_of_the_impulsive_period(name):
    tank = dataclasses.replace(TANKS[name], radius=15, rounded=False, max_step=2e-4)
    shaking = 1e-3 * np.random.default_rng(0).standard_normal(800)
    shaking[0] = shaking[400:] = 0
    record = hz.Record(shaking, 0.01)
    elastic = record.spectrum([tank.impulsive_period], tank.damping)
    peaks = tank.respond(shaking, 0 * shaking, 0.01)
    assert peaks.displacement == pytest.approx(elastic.displacement[0], rel=2e-3)
    assert peaks.uplift == peaks.plastic_rotation == peaks.damage_state == 0


def test_at_rest_the_wall_carries_its_weight_and_buckles_at_80_5_mpa():
    peaks = Tank.example().respond(np.zeros(9), np.zeros(5), 0.01)
    assert peaks.meridional_stress == pytest.approx(1.52 / (2 * np.pi * 13.9 * 0.0177))
    assert peaks.meridional_stress / peaks.buckling_ratio == pytest.approx(80.5, abs=0.05)
    assert peaks.bolt_deformation is None
    assert "reconstruction" in repr(peaks)


@pytest.mark.parametrize(("factor", "damping"), [(None, 0.005), (1.23, 0.05)])
def test_sloshing_is_eq_3(factor, damping):
    sa = [hz.Record(row, 0.01).spectrum([5.6], damping).sa[0] for row in PULSES]
    peaks = Tank.example(sloshing_factor=factor).respond(*PULSES, 0.01)
    assert peaks.sloshing == pytest.approx(0.84 * 13.9 * (factor or 1) * np.sqrt(np.prod(sa)))


def test_damage_states_are_those_of_table_1():
    free, anchored = TANKS["unanchored"].damage_states, TANKS["anchored_slack"].damage_states
    assert free[1] == pytest.approx({"sloshing": 0.825})
    assert free[2] == pytest.approx({"sloshing": 1.155, "plastic_rotation": 0.2})
    assert free[3] == anchored[3] == {"buckling_ratio": 1, "plastic_rotation": 0.4}
    assert anchored[1] == pytest.approx(free[1] | {"bolt_deformation": 1.69e-3}, rel=1e-3)
    assert anchored[2] == free[2] | {"bolt_deformation": 0.1}
    for name, passed in [("unanchored", [0, 2, 3]), ("anchored_slack", [0, 1, 3])]:
        responses = [TANKS[name].respond(*s * PULSES, 0.01) for s in np.geomspace(0.02, 1.5, 60)]
        assert set(passed) <= {each.damage_state for each in responses}
        for each in responses:
            leaks = each.plastic_rotation > 0.4 or each.buckling_ratio > 1
            assert (each.damage_state == 3) == leaks


@given(
    radius=st.floats(10, 20),
    spokes=st.sampled_from([4, 8, 16]),
    support=st.sampled_from(list(TANKS)),
    scale=st.floats(0.01, 5),
    step=st.sampled_from([0.002, 0.01]),
)
@settings(max_examples=60)
def test_any_tank_converges_and_turning_the_motion_by_a_right_angle_changes_nothing(
    radius, spokes, support, scale, step
):
    tank = Tank.example(radius=radius, spokes=spokes, bolts=TANKS[support].bolts, max_step=step)
    x, y = scale * PULSES[:, :200]
    one, turned = tank.respond(x, y, 0.01), tank.respond(-y, x, 0.01)
    assert (one.uplift, one.buckling_ratio) == pytest.approx(
        (turned.uplift, turned.buckling_ratio), rel=1e-4
    )


def test_a_step_that_does_not_converge_is_an_error(monkeypatch):
    monkeypatch.setattr(stepping, "MOST_ITERATIONS", 1)
    with pytest.raises(ConvergenceError, match=r"no equilibrium at \d"):
        Tank.example().respond(*PULSES, 0.01)


def test_a_tank_is_a_value():
    tank = Tank(13.9, 16.5, 0.95, np.array([0.018, 0.01]), 0.008, course_heights=[10, 6.5])
    assert pickle.loads(pickle.dumps(tank)) == tank
    assert len({tank, dataclasses.replace(tank), Tank.example()}) == 2
    assert tank.impulsive_period < dataclasses.replace(tank, course_heights=None).impulsive_period


def test_a_plate_outside_the_strips_assumptions_warns():
    with pytest.warns(hz.ModelWarning) as caught:
        tank = Tank(5, 4, 0.5, [0.012], 0.012, contact_stiffness=1e10)
    assert "does not yield the joint" in str(caught[0].message)
    assert "levels off" in str(caught[1].message)
    assert "plastic_rotation" not in tank.damage_states[3]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fill": 95}, "for 95 %, pass 0.95"),
        ({"courses": [17.7, 15.7]}, "for 8 mm, pass 0.008"),
        ({"damping": 2}, "fraction of critical"),
        ({"yield_stress": 235e6}, "in MPa"),
        ({"radius": 60}, "tabulated from 0.3 to 3"),
        ({"radius": 30}, "Thicken the courses"),
        ({"contact_stiffness": 1e7}, r"too soft.*more than 2\.37e\+07"),
        ({"course_heights": [2] * 9}, "add up to height"),
        ({"spokes": 8.5}, "whole number"),
        ({"bolts": 40}, "Pass Bolts"),
        ({"bolts": Bolts(fracture=0.001)}, "where the bolts yield"),
        ({"anchored": "no"}, "True or False"),
        ({"raduis": 10}, "Did you mean 'radius'"),
    ],
)
def test_impossible_tanks_are_refused(changes, message):
    with pytest.raises(hz.InputError, match=message):
        Tank.example(**changes)


@pytest.mark.parametrize(
    ("x", "dt", "message"),
    [([0, np.nan], 0.01, "nan"), ([0, 1], 0, "dt=0"), ([0, 450], 0.01, "in g"), ([], 0.01, "flat")],
)
def test_bad_motions_are_refused(x, dt, message):
    with pytest.raises(hz.InputError, match=message):
        Tank.example().respond(x, [0, 0.1], dt)
