"""A job's mean hazard curves from OpenQuake's hazard library alone: the peer and the truth.

It reads the job with OpenQuake's own readers, and takes none of its shortcuts. It is given every
help that leaves its rates the same: areas are split into their points first, sources out of reach
are dropped, the others go in together, and no rupture's closest point is sought.
"""

import copy
import math
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from haztools._base.errors import Array

os.environ["OQ_DISTRIBUTE"] = "no"


def _read_models(job: Any, tree: Any) -> dict[str, Any]:
    from openquake.hazardlib import nrml, sourceconverter

    from haztools.io.openquake.hazardlib_sources import with_sections

    converter = sourceconverter.SourceConverter(
        job.investigation_time,
        job.rupture_mesh_spacing,
        job.complex_fault_mesh_spacing,
        job.width_of_mfd_bin,
        job.area_source_discretization,
        job.minimum_magnitude,
        job.source_id,
        discard_trts=[each.strip() for each in job.discard_trts.split(",")],
        floating_x_step=job.floating_x_step,
        floating_y_step=job.floating_y_step,
        source_nodes=job.source_nodes,
        infer_occur_rates=job.infer_occur_rates,
    )
    paths = [str(Path(tree.basepath, each).resolve()) for each in tree.info.smpaths]
    models = dict(zip(paths, nrml.read_source_models(paths, converter), strict=True))
    sections = {k: v for m in models.values() for k, v in getattr(m, "sections", {}).items()}
    for model in models.values():
        for source in (source for group in model.src_groups for source in group):
            if source.code == b"F":
                # OpenQuake's own way to attach the sections starts worker processes.
                with_sections(source, sections)
    return models


def _paths(tree: Any, sources: list[Any]) -> Iterator[tuple[float, list[tuple[Any, Any]]]]:
    """Yield the weight and the (branch set, value) steps of every path.

    If each set is for one source, only those for some `sources` are walked.
    """
    root = tree.root_branchset
    if getattr(tree, "is_source_specific", False):
        own = [each for each in tree.branchsets[1:] if any(map(each.filter_source, sources))]
        for path in product(*(each.branches for each in [root, *own])):
            steps = [(each, b.value) for each, b in zip([root, *own], path, strict=True)]
            yield math.prod(branch.weight for branch in path), steps
    else:
        for weight, path in root.enumerate_paths():
            yield weight, root.get_bset_values([branch.branch_id for branch in path])


def _weighted_groups(job: Any) -> Iterator[tuple[Any, float]]:
    """Yield each variant of each source, or of each dependent group, with its total weight."""
    from openquake.commonlib import readinput
    from openquake.hazardlib import lt

    tree = readinput.get_source_model_lt(job)
    full_path = cache(lambda name: str(Path(tree.basepath, name).resolve()))
    for file, model in _read_models(job, tree).items():
        for group in model.src_groups:
            for sources in [group.sources] if group.atomic else [[each] for each in group]:
                weights: dict[Any, float] = defaultdict(float)
                recipes = {}
                for weight, steps in _paths(tree, sources):
                    adding = [s for s in steps if s[0].uncertainty_type.endswith("Model")]
                    if file in [full_path(name) for _, names in adding for name in names.split()]:
                        own = [
                            s for s in steps[len(adding) :] if any(map(s[0].filter_source, sources))
                        ]
                        key = tuple((id(each), id(value)) for each, value in own)
                        weights[key] += weight
                        recipes[key] = own
                part = copy.copy(group)
                part.sources = list(sources)
                for key, steps in recipes.items():
                    yield lt.apply_uncertainties(steps, part), weights[key]


def _batched(groups: Iterable[tuple[Any, float]]) -> list[tuple[Any, float]]:
    """Join the Poisson sources of one region and weight, which one call computes far quicker."""
    batches: dict[Any, tuple[Any, float]] = {}
    for number, (group, weight) in enumerate(groups):
        timing = getattr(group[0], "temporal_occurrence_model", None)
        is_alone = group.atomic or group[0].code in b"FN" or type(timing).__name__ != "PoissonTOM"
        key = number if is_alone else (group.trt, round(weight, 14))
        if key in batches:
            batches[key][0].sources += group.sources
        else:
            batches[key] = group, weight
    return list(batches.values())


def _rates(group: Any, sites: Any, maker: Any) -> Array:
    """Return the rates of exceedance in the investigation time, by (site, level, model)."""
    from openquake.hazardlib.calc import filters, hazard_curve

    if not group.atomic:
        near = filters.SourceFilter(sites, maker.oq.maximum_distance)
        smallest = maker.maximum_distance.x[0]
        sources = [source for source in group if max(source.get_mags()) >= smallest]
        # hazardlib itself drops a point that is out of reach, at no cost.
        sources = [s for s in sources if s.code in b"FNP" or len(near.close_sids(s))]
        parts = [p for s in sources for p in (filters.split_source(s) if s.code in b"AM" else [s])]
        group.sources = parts
    if not group.sources:
        return np.zeros(1)
    for source in group:
        source.id = source.grp_id = source.offset = 0
        source.weight = source.nsites = 1
    return hazard_curve.classical(group, sites, maker)["rmap"].array.astype(float)


def mean_rates(
    path: Path, places: Array, levels: dict[str, Any] | None = None
) -> dict[str, tuple[Array, Array]]:
    """Return each measure's levels, and its mean annual rates by (place, level)."""
    from openquake.commonlib import readinput
    from openquake.hazardlib import contexts, site

    changes = {"pointsource_distance": "10000", "ps_grid_spacing": "0"}
    # With more sites than this, it does not find and keep each rupture's closest point.
    changes |= {"max_sites_disagg": "0", "disagg_by_src": "false"}
    if levels:
        changes["intensity_measure_types_and_levels"] = repr(levels)
    job = readinput.get_oqparam(str(path), kw=changes, validate=False)
    job.number_of_logic_tree_samples = 0
    job.collapse_gsim_logic_tree = []
    groups = _batched(_weighted_groups(job))
    regions = {group.trt for group, _ in groups if job.keep_trt in (None, "", group.trt)}
    tree = readinput.get_gsim_lt(job, regions)
    own = readinput.get_site_model(job) if "site_model" in job.inputs else None
    points = list(job.sites or ())
    if own is not None and "depth" in own.dtype.names:
        points += own[["lon", "lat", "depth"]].tolist()
    known = {(lon, lat): depth for lon, lat, depth in points}
    depths = [known.get(tuple(place), 0.0) for place in places]
    sites = site.SiteCollection.from_points(*places.T, depths, job, job.req_site_params)
    if own is not None:
        sites.req_site_params = ()  # or a parameter that is zero at these places is an error
        sites.assoc(own, np.inf, "warn")
    if job.override_vs30:
        sites.array["vs30"] = job.override_vs30[0]
        for name in {"z1pt0", "z2pt5"} & set(sites.array.dtype.names):
            sites.array[name] = getattr(site, f"calculate_{name}")(sites.vs30, ["?"] * len(sites))

    imtls = job.imtls
    total = np.zeros((len(places), imtls.size))
    for region in regions:
        maker = contexts.ContextMaker(region, tree.values.get(region) or tree.values["*"], job)
        shares = [[m.weight[im] for m in maker.gsims] for im, own in imtls.items() for _ in own]
        for group, weight in groups:
            if group.trt == region:
                total += weight * (_rates(group, sites, maker) * shares).sum(axis=-1)
    total /= job.investigation_time
    return {im: (imtls[im], total[:, imtls(im)]) for im in imtls}
