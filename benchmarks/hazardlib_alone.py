"""A job's mean hazard curves from OpenQuake's hazard library alone: the peer and the truth.

It reads the job with OpenQuake's own readers, and takes none of its shortcuts. Areas are split into
their points first, and sources out of reach are dropped, which makes it several times quicker.
"""

import copy
import os
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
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


def _weighted_groups(job: Any) -> Iterator[tuple[Any, float]]:
    """Walk every path of the source tree, and yield each distinct group with its total weight."""
    from openquake.commonlib import readinput
    from openquake.hazardlib import lt

    job.number_of_logic_tree_samples = 0
    tree = readinput.get_source_model_lt(job)
    models = _read_models(job, tree)
    named = cache(lambda name: models[str(Path(tree.basepath, name).resolve())])
    weights: dict[Any, float] = defaultdict(float)
    recipes = {}
    for weight, path in tree.root_branchset.enumerate_paths():
        steps = tree.root_branchset.get_bset_values([branch.branch_id for branch in path])
        adding = [step for step in steps if step[0].uncertainty_type.endswith("Model")]
        changing = [step for step in steps if step not in adding]
        for name in (name for _, names in adding for name in names.split()):
            for group in named(name).src_groups:
                for sources in [group.sources] if group.atomic else [[each] for each in group]:
                    own = [s for s in changing if any(map(s[0].filter_source, sources))]
                    key = id(sources[0]), tuple((id(each), id(value)) for each, value in own)
                    weights[key] += weight
                    recipes[key] = group, sources, own
    for key, (group, sources, steps) in recipes.items():
        part = copy.copy(group)
        part.sources = list(sources)
        yield lt.apply_uncertainties(steps, part), weights[key]


def _rates(group: Any, sites: Any, maker: Any) -> Array:
    """Return the rates of exceedance in the investigation time, by (site, level, model)."""
    from openquake.hazardlib.calc import filters, hazard_curve

    if not group.atomic:
        near = filters.SourceFilter(sites, maker.oq.maximum_distance)
        smallest = maker.maximum_distance.x[0]
        sources = [source for source in group if max(source.get_mags()) >= smallest]
        sources = [s for s in sources if s.code in b"FN" or len(near.close_sids(s))]
        parts = [p for s in sources for p in (filters.split_source(s) if s.code in b"AM" else [s])]
        group.sources = [p for p in parts if p.code != b"P" or len(near.close_sids(p))]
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
    if levels:
        changes["intensity_measure_types_and_levels"] = repr(levels)
    job = readinput.get_oqparam(str(path), kw=changes, validate=False)
    groups = list(_weighted_groups(job))
    regions = {group.trt for group, _ in groups if job.keep_trt in (None, "", group.trt)}
    tree = readinput.get_gsim_lt(job, regions)
    depths = [0.0] * len(places)
    own = readinput.get_mesh_exp(job)[0]
    if own is not None and own.depths is not None:
        known = dict(zip(zip(own.lons, own.lats, strict=True), own.depths, strict=True))
        depths = [known.get(tuple(place), 0.0) for place in places]
    sites = site.SiteCollection.from_points(*places.T, depths, job, job.req_site_params)
    if "site_model" in job.inputs:
        sites.req_site_params = ()  # or a parameter that is zero at these places is an error
        sites.assoc(readinput.get_site_model(job), np.inf, "warn")
    if job.override_vs30:
        sites.array["vs30"] = job.override_vs30[0]
        for name in {"z1pt0", "z2pt5"} & set(sites.array.dtype.names):
            sites.array[name] = getattr(site, f"calculate_{name}")(sites.vs30, ["?"] * len(sites))

    total = np.zeros((len(places), job.imtls.size))
    makers = {}
    for region in regions:
        models = tree.values.get(region) or tree.values["*"]
        makers[region] = contexts.ContextMaker(region, models, job)
    for group, weight in groups:
        if group.trt in regions:
            maker = makers[group.trt]
            shares = [
                [m.weight[im] for m in maker.gsims] for im in job.imtls for _ in job.imtls[im]
            ]
            total += weight * (_rates(group, sites, maker) * shares).sum(axis=-1)
    total /= job.investigation_time
    return {im: (job.imtls[im], total[:, job.imtls(im)]) for im in job.imtls}
