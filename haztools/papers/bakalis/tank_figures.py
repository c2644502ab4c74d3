"""A tank and its model, drawn from their own dimensions and response."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import Array
from haztools.figures import style
from haztools.figures.style import Axis, Element, Panel
from haztools.tank import Tank, TankResponse


def _sketch(elements: list[Element], title: str, x: Axis, y: Axis) -> Panel:
    """Return a panel without axes or a grid."""
    panel = style.panel(elements, title, x, y, legend="top_left")
    return style.amended(panel, xaxis=None, yaxis=None, show_grid=False)


def tank_section(tank: Tank) -> Panel:
    """Draw a section through a tank: the wall's courses, the liquid, and its two modes.

    Parameters
    ----------
    tank : Tank
        The tank.

    Returns
    -------
    holoviews.Overlay
    """
    radius = tank.radius
    depth = tank.depth
    edges = tank.course_edges
    across = np.linspace(-radius, radius, 41)
    wave = depth + min(0.8 * tank.freeboard, 0.1 * depth) * np.sin(np.pi / 2 * across / radius)
    moving = depth * tank.impulsive_mass / tank.liquid_mass
    sloshing = (tank.liquid_mass - tank.impulsive_mass) / 1000
    outline = [(-radius, 0), (radius, 0), (radius, tank.height), (-radius, tank.height)]
    every = 1 + len(tank.courses) // 13
    elements = [
        style.band(across, moving, wave, f"Convective: {sloshing:.0f} t", style.SKY, 0.3),
        style.band(
            across, 0, moving, f"Impulsive: {tank.impulsive_mass / 1000:.0f} t", opacity=0.4
        ),
        style.line(*np.transpose([*outline, outline[0]])),
        style.broken_line([[(radius, z), (1.06 * radius, z)] for z in edges], width=0.8),
        style.points(0, tank.impulsive_height, "Where the impulsive mass acts"),
        style.texts(
            np.full(len(tank.courses), 1.27 * radius)[::every],
            (edges[:-1] + np.diff(edges) / 2)[::every],
            [f"{1000 * thickness:.3g} mm" for thickness in tank.courses[::every]],
        ),
    ]
    title = (
        f"The tank: {2 * radius:g} m wide, {tank.height:g} m high\n"
        f"Ti = {tank.impulsive_period:.3g} s, Tc = {tank.sloshing_period:.3g} s"
    )
    x = Axis("", -1.15 * radius, 1.5 * radius)
    y = Axis("", -0.03 * tank.height, 1.45 * tank.height)
    return _sketch(elements, title, x, y)


def _oblique(x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Array:
    """Return rows of (across, up) on the page, for points in space."""
    return np.column_stack([x + np.multiply(y, 0.25), z + np.multiply(y, 0.25)])


def joystick(tank: Tank, response: TankResponse) -> Panel:
    """Draw the Joystick model at the instant of peak uplift, turned so that it rocks sideways.

    Parameters
    ----------
    tank : Tank
        The tank.
    response : TankResponse
        A result of `Tank.respond`.

    Returns
    -------
    holoviews.Overlay
    """
    (heave, tilt_x, tilt_y), *sway = response.pose
    radius = tank.radius
    height = tank.impulsive_height
    gain = float(f"{0.35 * height / max(response.uplift, 1e-3):.1g}")
    turn = np.arctan2(tilt_y, tilt_x)
    angles = 2 * np.pi * np.arange(tank.spokes) / tank.spokes - turn
    x = radius * np.cos(angles)
    y = radius * np.sin(angles)
    seat = 0.15 * height
    lift = seat + gain * (heave - np.hypot(tilt_x, tilt_y) * np.cos(angles))
    feet = _oblique(x, y, 0)
    tips = _oblique(x, y, lift)
    hub = [0, seat + gain * heave]
    moved: Any = gain * complex(*sway) * np.exp(-1j * turn)
    mass = _oblique(moved.real, moved.imag, hub[1] + height)[0]
    coil = np.column_stack([0.03 * radius * np.array([0, 1, -1, 1, -1, 1, -1, 0]), np.zeros(8)])
    circle = np.linspace(0, 2 * np.pi, 73)
    ground = _oblique(radius * np.cos(circle), radius * np.sin(circle), 0)
    elements = [
        style.broken_line([ground], label="Ground", color=style.PALE),
        style.broken_line(
            [np.linspace(foot, tip, 8) + coil for foot, tip in zip(feet, tips, strict=True)],
            label="Edge springs",
            color=style.RED,
            width=1,
        ),
        style.broken_line([[hub, tip] for tip in tips], label="Rigid spokes"),
        style.broken_line([[hub, mass]], label="Elastic column", color=style.BLUE, width=3),
        style.points(mass[0], mass[1], "Impulsive mass", style.BLUE),
    ]
    title = f"The Joystick model at {1000 * response.uplift:.0f} mm of uplift, drawn × {gain:g}"
    x_axis = Axis("", -1.15 * radius, 1.15 * radius)
    y_axis = Axis("", -0.3 * radius, 1.3 * max(mass[1], tips[:, 1].max()) + 0.25 * radius)
    return _sketch(elements, title, x_axis, y_axis)


def strip_shapes(tank: Tank, uplifts: ArrayLike = (0.02, 0.06, 0.18)) -> Panel:
    """Draw the lifted part of the base plate, as the parabola that the strip's formulas assume.

    Parameters
    ----------
    tank : Tank
        The tank.
    uplifts : array_like, optional
        Uplifts (m) of the rim.

    Returns
    -------
    holoviews.Overlay
    """
    strip = tank.strip
    share = np.linspace(0, 1, 30)
    uplifts = np.ravel(uplifts)
    lengths = strip.lifted_length(uplifts)
    elements = [
        style.line(
            length * share,
            1000 * uplift * (1 - share) ** 2,
            f"{strip.resistance(uplift) / 1000:.0f} kN/m, {strip.rotation(uplift):.2f} rad",
            color,
        )
        for uplift, length, (color, _) in zip(uplifts, lengths, style.looks(), strict=False)
    ]
    title = f"The strip of base plate, under {strip.pressure / 1000:.0f} kPa of liquid"
    x = style.linear_axis("Distance from the wall (m)", lengths)
    return style.panel(elements, title, x, style.linear_axis("Uplift (mm)", 1000 * uplifts))


def edge_spring(tank: Tank, highest: float = 0.2) -> Panel:
    """Draw the force on a metre of a tank's rim as it is first pulled up.

    Parameters
    ----------
    tank : Tank
        The tank.
    highest : float, default 0.2
        The largest uplift (m).

    Returns
    -------
    holoviews.Overlay
    """
    corners, forces = tank.strip.spring(tank.contact_stiffness)
    uplifts = np.linspace(0, highest, 1000)
    plate = total = np.interp(uplifts, corners, forces) / 1000
    elements = [style.line(1000 * uplifts, plate, "The strip", style.BLUE)]
    if tank.anchored:
        model = tank.joystick
        bolts = np.minimum(model.bolt_stiffness * uplifts, model.bolt_tension)
        total = plate + bolts * (uplifts <= model.bolt_fracture) / tank.spoke_width / 1000
        label = "With bolts, which yield and then break"
        elements.append(style.line(1000 * uplifts, total, label, style.RED, "dashed"))
    x = Axis("Uplift (mm)", -10 * highest, 1000 * highest)
    y = style.linear_axis("Force on the rim (kN/m)", total, headroom=1.3)
    return style.panel(elements, "The edge spring", x, y)
