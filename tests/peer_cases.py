"""The PEER code-verification cases (Thomas et al. 2010; Hale et al. 2018) as model files."""

import numpy as np

LEVELS = np.array([0.001, 0.01, *np.arange(1, 13) * 0.05, 0.7, 0.8, 0.9, 1.0])
SADIGH = [{"model": "sadigh_1997_rock"}]
BOORE = [{"model": "boore_2014"}]


def fault(trace, magnitudes, slip_rate=2, **keys):
    plane = {"type": "fault", "trace": trace, "rake": 0, "lower_depth": 12}
    ruptures = {"scaling": "peer", "aspect_ratio": 2}
    return plane | ruptures | {"magnitudes": magnitudes | {"slip_rate": slip_rate}} | keys


def only(magnitude):
    return {"type": "table", "magnitudes": [magnitude]}


def density(kind, **keys):
    return {"type": kind, "min": 5, "bin_width": 0.01} | keys


def exponential(top, **keys):
    return density("gutenberg_richter", b=0.9, max=top, **keys)


def characteristic(magnitude):
    return density("youngs_coppersmith", b=0.9, characteristic=magnitude)


def zone(polygons, name, **keys):
    corners = polygons[polygons.source == name][["lon", "lat"]].to_numpy()
    rates = exponential(6.5, rate=0.0395)
    return {"type": "area", "polygon": corners, "rake": 0, "magnitudes": rates} | keys


def case(name, polygons):
    """The sources, and the other keys of the model file."""
    one, long = [[-122, 38], [-122, 38.2248]], [[-65, -0.38221], [-65, 0.38221]]
    reverse = {"rake": 90, "upper_depth": 1, "trace_depth": 1}
    normal = density("truncated_normal", mean=6.2, std=0.25, max=6.5)
    depths = [{"depth": depth, "weight": 1 / 6} for depth in range(5, 11)]
    sources, gmm, truncation = {
        "set1_case1": ([fault(one, only(6.5))], SADIGH, 0),
        "set1_case2": ([fault(one, only(6), step=0.02)], SADIGH, 0),
        "set1_case3": ([fault(one, only(6), step=0.05, area_sigma=0.25)], SADIGH, 0),
        "set1_case4": ([fault(one[::-1], only(6), step=0.02, dip=60, **reverse)], SADIGH, 0),
        "set1_case5": ([fault(one, exponential(6.5), step=0.1)], SADIGH, 0),
        "set1_case6": ([fault(one, normal, step=0.1)], SADIGH, 0),
        "set1_case7": ([fault(one, characteristic(6.2), step=0.1)], SADIGH, 0),
        "set1_case8a": ([fault(one, only(6))], SADIGH, None),
        "set1_case10": ([zone(polygons, "Area 1", depth=5)], SADIGH, None),
        "set2_case1": (
            [
                zone(polygons, "Area 2", depths=depths),
                fault([[-65.38222, 0.44966], [-64.61778, 0.44966]], characteristic(6.75)),
                fault([[-65.22484, -0.22483], [-64.77516, -0.22483]], characteristic(6.5), 1),
            ],
            SADIGH,
            None,
        ),
        # nshmp-haz ran it on this mesh, whose end positions raise site 6 by up to 4 %.
        "set2_case2b": ([fault(long, exponential(7), mesh=0.25)], BOORE, None),
        "set2_case3b": ([fault(long[::-1], only(7), step=0.05, dip=45, **reverse)], BOORE, 0),
    }[name]
    return sources, {"ground_motion": gmm, "truncation": truncation}
