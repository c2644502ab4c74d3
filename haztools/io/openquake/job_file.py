"""Reading an OpenQuake job.ini. What would change the hazard, and is lacking, is refused."""

import difflib
import math
import re
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from haztools._base.errors import Array, InputError, check_numbers, warn
from haztools._parsing.ini import Settings, read_settings
from haztools._parsing.numbers import NUMBER, plain_digits, to_number
from haztools._parsing.xml_tree import read_xml
from haztools.hazard.curves import check_curve_levels
from haztools.io.openquake import job_sites
from haztools.io.openquake.job_sites import UNKNOWN
from haztools.io.openquake.nrml_sources import Discretisation
from haztools.io.openquake.nrml_trees import (
    MotionTree,
    build,
    find_file,
    find_files,
    ground_motion,
    read_motion_tree,
    read_source_tree,
)
from haztools.motion.inputs import INPUTS
from haztools.motion.measures import as_measure
from haztools.motion.models.campbell_bozorgnia_2008 import typical_z2p5
from haztools.sources.job import ANY_REGION, Job
from haztools.sources.model import VARYING_CONDITIONS, Source

_MODES = ("classical", "preclassical", "disaggregation", "event_based")
_UNTRUNCATED = 99
_MAX_DISTANCE = 3000
# OpenQuake's fault mesh (km) for a job that names none.
_USUAL_MESH = 5.0
_OFF = ("false", "no", "0", "0.0", "{}", "none")
_READ = """
area_source_discretization calculation_mode cross_correlation description gsim gsim_logic_tree_file
iml_disagg intensity_measure_types intensity_measure_types_and_levels investigation_time
max_site_model_distance maximum_distance minimum_magnitude number_of_logic_tree_samples poes
poes_disagg reference_depth_to_2pt5km_per_sec reference_vs30_value region region_grid_spacing
rupture_mesh_spacing site_model_file sites sites_csv source_model_file
source_model_logic_tree_file truncation_level width_of_mfd_bin
"""
_LACKING = """
amplification_csv amplification_file discard_trts extra_uncertainty horiz_comp_to_geom_mean keep_trt
maximum_rupture_depth minimum_distance mosaic_model override_vs30 reference_backarc reqv reqv_file
rupture_model_file shift_hypo site_labels smlt_branch source_id source_nodes source_nodes_file
tile_spec
"""
_SHORTCUTS = ("pointsource_distance", "ps_grid_spacing")
# These choose outputs or OpenQuake's own shortcuts, or serve nothing that haztools has.
_IGNORED = """
collapse_level complex_fault_mesh_spacing concurrent_tasks coordinate_bin_width disagg_bin_edges
disagg_by_src disagg_outputs distance_bin_width epsilon_star export_dir exports ground_motion_fields
hazard_curves hazard_curves_from_gmfs hazard_maps imt_ref individual_curves individual_rlzs
mag_bin_width max max_sites_disagg mean mean_hazard_curves minimum_intensity num_epsilon_bins
num_rlzs_disagg pointsource_distance postproc_args postproc_func ps_grid_spacing
quantile_hazard_curves quantiles random_seed reference_depth_to_1pt0km_per_sec reference_vs30_type
rlz_index sampling_method ses_per_logic_tree_path ses_seed split_sources std uniform_hazard_spectra
use_rates
"""


def _check_keys(settings: Settings) -> list[str]:
    """Refuse what is lacking, and note what is read in another way."""
    if not any(key in settings for key in ("source_model_logic_tree_file", "source_model_file")):
        raise InputError(
            f"{settings.path} is not an OpenQuake job: it has no source_model_logic_tree_file."
        )
    mode = settings.text("calculation_mode", _MODES[0])
    if mode.lower() not in _MODES:
        problem = f"haztools lacks {mode[:80]!r}. It reads jobs of the modes {', '.join(_MODES)}."
        raise settings.error("calculation_mode", problem)
    for key in _LACKING.split():
        if settings.text(key, _OFF[0]).lower() not in _OFF:
            raise settings.error(key, "haztools lacks this setting, which changes the hazard.")
    if "reqv" in settings.sections:
        raise InputError(f"{settings.path}: haztools lacks [reqv], which changes the hazard.")
    known = (_READ + _LACKING + _IGNORED).split()
    notes = []
    unknown = [key for key in settings.entries if key not in known][:20]
    if unknown:
        guesses = [difflib.get_close_matches(key, _READ.split(), 1, 0.85) for key in unknown]
        names = [
            f"{k} (did you mean {g[0]}?)" if g else k for k, g in zip(unknown, guesses, strict=True)
        ]
        notes.append(
            f"These settings of the job are unknown, and not used: {', '.join(names)[:900]}."
        )
        warn(f"{settings.path}: {notes[0]}")
    if settings.optional("number_of_logic_tree_samples", 0, math.inf):
        notes.append("The logic trees are summed in full, where the job asks for a sample.")
    shortcuts = [key for key in _SHORTCUTS if settings.text(key, _OFF[0]) not in _OFF]
    if shortcuts:
        notes.append(f"Every rupture is summed, without the job's {' and '.join(shortcuts)}.")
    return notes


def _file(settings: Settings, *keys: str) -> Path:
    """Return the file that the first of those keys names."""
    key = next((key for key in keys if key in settings), keys[0])
    try:
        return find_file(settings.path.parent, settings.text(key))
    except FileNotFoundError as error:
        raise settings.error(key, str(error)) from None


def _by_region(settings: Settings, key: str, sources: list[Source], default: Any) -> dict[str, Any]:
    """A setting that is one value, or a dictionary of them, for each of the sources' regions."""
    value = default
    if key in settings:
        number = to_number(settings.text(key), thousands=None)
        value = settings.literal(key) if number is None else number
    given = value if isinstance(value, dict) else {ANY_REGION: value}
    given = {" ".join(str(region).split()).casefold(): own for region, own in given.items()}
    values = {}
    for region in dict.fromkeys(source.region or ANY_REGION for source in sources):
        values[region] = given.get(region.casefold(), given.get(ANY_REGION, default))
        if values[region] is None:
            raise settings.error(key, f"it has no value for the region {region!r}.")
    return values


def _distance_limits(settings: Settings, sources: list[Source]) -> dict[str, list[Any]]:
    """For each region, (magnitude, km) points that start at its smallest magnitude."""
    settings.text("maximum_distance")
    smallest = _by_region(settings, "minimum_magnitude", sources, 0)
    limits = {}
    for region, value in _by_region(settings, "maximum_distance", sources, None).items():
        key = "minimum_magnitude"
        try:
            least = float(check_numbers("a magnitude", smallest[region], 0, 10).item()) - 1e-9
            key = "maximum_distance"
            points = check_numbers("a value", value, 0, _MAX_DISTANCE)
            points = points if points.ndim else np.array([[0, points], [10, points]])
            if points.shape[1:] != (2,) or any(a >= b for a, b in pairwise(points[:, 0])):
                raise ValueError("write km, or a list of (magnitude, km) by rising magnitude.")
        except ValueError as error:
            raise settings.error(key, str(error)) from None
        if least > points[0, 0]:
            first = [least, np.interp(least, points[:, 0], points[:, 1], right=-1)]
            points = np.array([first, *points[points[:, 0] > least]])
        limits[region] = points.tolist()
    return limits


def _farthest_limit(settings: Settings) -> float:
    """Return the largest distance limit (km), whichever region and magnitude it is for."""
    return max(map(float, re.findall(NUMBER, plain_digits(settings.text("maximum_distance")))))


def _measures(settings: Settings, averages: bool, notes: list[str]) -> dict[str, list[float]]:
    """Return the levels of each measure that haztools has; the others are noted."""
    keys = ("intensity_measure_types_and_levels", "iml_disagg")
    key = next((key for key in keys if key in settings), "")
    names = re.findall(r"\w+(?:\([^()]*\))?", settings.text("intensity_measure_types", ""))
    given = settings.literal(key) if key else dict.fromkeys(names)
    if not isinstance(given, dict):
        raise settings.error(key, 'write it as {"PGA": [0.01, 0.1, 1.0]}.')
    levels = {}
    lacking = []
    for name, values in given.items():
        try:
            label = "AvgSA" if averages and str(name).lower() == "avgsa" else str(as_measure(name))
        except InputError:
            lacking.append(str(name)[:40])
            continue
        try:
            levels[label] = check_curve_levels(values).tolist() if key else []
        except InputError as error:
            raise settings.error(key, f"{label}: {error}") from None
    if lacking:
        notes.append(
            f"The job's {', '.join(lacking[:20])} is left out: haztools lacks that measure."
        )
    return levels


def _return_periods(settings: Settings) -> list[float]:
    key = "poes" if "poes" in settings else "poes_disagg"
    if key not in settings:
        return []
    years = settings.number("investigation_time", 1e-6, 1e9)
    poes = settings.numbers(key, settings.text(key), 1e-15, 1 - 1e-15)
    return [-years / math.log1p(-poe) for poe in poes]


def _conditions(settings: Settings, tables: dict[str, Array], notes: list[str]) -> Array:
    """The site model's rows of (lon, lat, vs30, z2p5), or else one row whose place is NaN."""
    if "site_model_file" in tables and np.isnan(tables["site_model_file"][:, 2]).all():
        raise settings.error("site_model_file", "it has no column vs30.")
    known = [rows for rows in tables.values() if not np.isnan(rows[:, 2:]).all()]
    rows = known[-1] if known else np.full((1, 4), np.nan)
    vs30, z2p5 = rows[:, 2], rows[:, 3]
    if "reference_vs30_value" in settings or (known and np.isnan(vs30).any()):
        vs30[np.isnan(vs30)] = settings.number("reference_vs30_value", *INPUTS["vs30"][:2])
    key = "reference_depth_to_2pt5km_per_sec"
    if key in settings:
        unknown = settings.number(key, -math.inf, math.inf) == UNKNOWN
        z2p5[np.isnan(z2p5)] = UNKNOWN if unknown else settings.number(key, *INPUTS["z2p5"][:2])
    estimated = z2p5 == UNKNOWN
    if estimated.any():
        z2p5[estimated] = typical_z2p5(vs30[estimated])
        notes.append("Where the job marks Z2.5 as unknown, it is estimated from the job's Vs30.")
    if np.isnan(z2p5).any():
        usual = INPUTS["z2p5"].default
        z2p5[np.isnan(z2p5)] = usual
        notes.append(f"Where the job gives no Z2.5, {usual:g} km is assumed.")
    return rows


def _sites(settings: Settings, files: list[Path], notes: list[str]) -> dict[str, Any]:
    """Return the keys of a `Job` that say where its sites are, and their conditions."""
    tables: dict[str, Array] = {}
    missing_sites = ""
    for key in ("sites_csv", "site_model_file"):
        if key in settings:
            try:
                paths = find_files(settings.path.parent, settings.text(key))
            except FileNotFoundError as error:
                if key == "site_model_file":
                    raise settings.error(key, str(error)) from None
                # The list is not needed by a caller who names the site.
                missing_sites = str(settings.error(key, str(error)))
                notes.append("The job's sites_csv is missing, with any site conditions in it.")
                continue
            files += paths
            tables[key] = np.vstack([job_sites.read_conditions(path) for path in paths])
    if "sites" in settings and "sites_csv" in settings:
        raise settings.error("sites", "the job has sites_csv too. Keep one of them.")
    if "sites" in settings:
        sites = job_sites.listed_points(settings, "sites")
    elif "region" in settings and "sites_csv" not in settings:
        sites = job_sites.region_grid(settings)
    elif "region_grid_spacing" in settings and "sites_csv" not in settings:
        raise settings.error("region_grid_spacing", "haztools lacks a grid with no region. Add it.")
    elif missing_sites:
        sites = np.empty((0, 2))
    else:
        sites = next(iter(tables.values()), np.empty((0, 2)))[:, :2]

    rows = _conditions(settings, tables, notes)
    first = [*(sites[0] if len(sites) else [math.nan] * 2), *rows[0, 2:]]
    site = {
        key: float(value)
        for key, value in zip(("lon", "lat", *VARYING_CONDITIONS), first, strict=True)
        if not math.isnan(value)
    }
    site_model = rows[~np.isnan(rows[:, 0])]
    return {
        "site": site,
        "sites": sites.tolist(),
        "site_model": site_model.tolist(),
        "missing_sites": missing_sites,
    }


def _motion_tree(settings: Settings, sources: list[Source], files: list[Path]) -> MotionTree:
    if "gsim" in settings and "gsim_logic_tree_file" in settings:
        raise settings.error("gsim", "the job has gsim_logic_tree_file too. Keep one of them.")
    if "gsim" not in settings:
        files.append(_file(settings, "gsim_logic_tree_file"))
        return read_motion_tree(read_xml(files[-1]), sources)
    try:
        entry, periods = ground_motion(settings.text("gsim"))
    except LookupError as error:
        return MotionTree(
            [], refusal=str(settings.error("gsim", str(error))), refused_regions=(None,)
        )
    return MotionTree([entry], periods)


def read_job(path: Path) -> Job:
    """Return the job in an INI file, with the files that it names."""
    settings = read_settings(path)
    notes = _check_keys(settings)
    correlation = settings.text("cross_correlation", "BakerJayaram2008")
    if correlation.lower() != "bakerjayaram2008":
        problem = f"haztools lacks {correlation[:80]!r}. It has BakerJayaram2008."
        raise settings.error("cross_correlation", problem)
    truncation = settings.number("truncation_level", 0, math.inf)
    steps = Discretisation(
        settings.optional("width_of_mfd_bin", 0.01, 1) or Discretisation().bin_width,
        settings.optional("area_source_discretization", 0.005, 1000),
        settings.optional("rupture_mesh_spacing", 0.005, 1000) or _USUAL_MESH,
    )
    root = read_xml(_file(settings, "source_model_logic_tree_file", "source_model_file"))
    sources, source_models, files, unread = read_source_tree(root, steps)
    if not sources:
        raise InputError(unread[0].refusal) if unread else root.error("it has no sources.")
    motion = _motion_tree(settings, sources, files)
    limits = _distance_limits(settings, sources)
    keys = _sites(settings, files, notes)
    keys["levels"] = _measures(settings, bool(motion.average_periods), notes)
    return build(
        Job,
        path,
        files,
        name=" ".join(settings.text("description", path.stem).split())[:1000],
        notes=notes,
        truncation=truncation if truncation < _UNTRUNCATED else None,
        max_distance=max(km for points in limits.values() for _, km in points),
        unread_reach=_farthest_limit(settings) if unread else 0,
        distance_limits=limits,
        sources=sources,
        source_models=source_models,
        ground_motion=motion.branches,
        average_periods=motion.average_periods,
        refusal=motion.refusal,
        refused_regions=motion.refused_regions,
        unread_sources=unread,
        return_periods=_return_periods(settings),
        site_model_distance=settings.optional("max_site_model_distance", 0, 1e5) or 5.0,
        **keys,
    )
