"""Reading an OpenQuake job.ini. What would change the hazard, and is lacking, is refused."""

import difflib
import math
import re
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from haztools._base.errors import InputError, check_numbers, warn
from haztools._base.hazardlib import HOW_TO_INSTALL, LackError, is_installed
from haztools._parsing.ini import Settings, read_settings
from haztools._parsing.numbers import NUMBER, plain_digits, to_number
from haztools._parsing.xml_tree import read_xml
from haztools.hazard.curves import check_curve_levels
from haztools.io.openquake import hazardlib_job, survey
from haztools.io.openquake.gsims import Choice, MotionTree, own_ground_motion, read_motion_tree
from haztools.io.openquake.hazardlib_tree import read_variants
from haztools.io.openquake.job_sites import read_sites, sites_at_depth
from haztools.io.openquake.nrml_sources import Discretisation
from haztools.io.openquake.nrml_trees import (
    build,
    find_file,
    read_source_tree,
)
from haztools.motion.measures import as_measure
from haztools.sources.job import ANY_REGION, Job

_MODES = ("classical", "preclassical", "disaggregation", "event_based")
_UNTRUNCATED = 99
_MAX_DISTANCE = 3000
# OpenQuake's fault mesh (km) for a job that names none.
_USUAL_MESH = 5.0
_READ = """
area_source_discretization calculation_mode cross_correlation description gsim gsim_logic_tree_file
iml_disagg intensity_measure_types intensity_measure_types_and_levels investigation_time
max_site_model_distance maximum_distance minimum_magnitude number_of_logic_tree_samples poes
poes_disagg reference_depth_to_2pt5km_per_sec reference_vs30_value region region_grid_spacing
rupture_mesh_spacing site_model_file sites sites_csv source_model_file
source_model_logic_tree_file truncation_level width_of_mfd_bin complex_fault_mesh_spacing
floating_x_step floating_y_step infer_occur_rates reference_backarc reference_vs30_type xvf
reference_depth_to_1pt0km_per_sec reference_depth_to_1pt4km_per_sec override_vs30
"""
_SOURCE_KEYS = ("source_model_logic_tree_file", "source_model_file")
# These change the hazard, in ways that OpenQuake's hazard library supplies.
_FOR_OPENQUAKE = """
discard_trts horiz_comp_to_geom_mean keep_trt minimum_distance shift_hypo smlt_branch source_id
source_nodes
"""
_LACKING = """
amplification_csv amplification_file extra_uncertainty maximum_rupture_depth
reqv reqv_file rupture_model_file site_labels source_nodes_file
"""
_SHORTCUTS = ("pointsource_distance", "ps_grid_spacing")
# These choose outputs or OpenQuake's own shortcuts, or serve nothing that haztools has.
_IGNORED = """
collapse_gsim_logic_tree collapse_level concurrent_tasks coordinate_bin_width disagg_bin_edges
disagg_by_src disagg_outputs distance_bin_width epsilon_star export_dir exports ground_motion_fields
hazard_curves hazard_curves_from_gmfs hazard_maps imt_ref individual_curves individual_rlzs
mag_bin_width max max_sites_disagg mean mean_hazard_curves minimum_intensity num_epsilon_bins
num_rlzs_disagg pointsource_distance postproc_args postproc_func ps_grid_spacing
quantile_hazard_curves quantiles random_seed max_potential_paths oversampling
rlz_index sampling_method ses_per_logic_tree_path ses_seed split_sources std uniform_hazard_spectra
use_rates mosaic_model tile_spec
"""


def _check_kind(settings: Settings) -> None:
    """Refuse a file that is no job of hazard, or a job that cannot be a sum over earthquakes."""
    if not any(key in settings for key in _SOURCE_KEYS):
        raise InputError(
            f"{settings.path} is not an OpenQuake job: it has no source_model_logic_tree_file."
        )
    mode = settings.text("calculation_mode", _MODES[0])
    if mode.lower() not in _MODES:
        problem = f"haztools lacks {mode[:80]!r}. It reads jobs of the modes {', '.join(_MODES)}."
        raise settings.error("calculation_mode", problem)
    for key in filter(settings.is_on, _LACKING.split()):
        raise settings.error(key, "haztools lacks this setting, which changes the hazard.")
    if "reqv" in settings.sections:
        raise InputError(f"{settings.path}: haztools lacks [reqv], which changes the hazard.")


def _keys_for_openquake(settings: Settings) -> list[str]:
    """Return the job's settings that need OpenQuake."""
    keys = list(filter(settings.is_on, _FOR_OPENQUAKE.split()))
    if settings.text("cross_correlation", "BakerJayaram2008").lower() != "bakerjayaram2008":
        keys.append("cross_correlation")
    if not 0.01 <= (settings.optional("width_of_mfd_bin", 1e-5, 10) or 0.1) <= 1:
        keys.append("width_of_mfd_bin")
    return keys


def _notes_on_keys(settings: Settings) -> list[str]:
    """Note the settings that are unknown, or are read in another way."""
    known = (_READ + _FOR_OPENQUAKE + _LACKING + _IGNORED).split()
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
    shortcuts = [key for key in _SHORTCUTS if settings.is_on(key)]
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


def _by_region(
    settings: Settings, key: str, regions: list[str | None], default: Any
) -> dict[str, Any]:
    """Return a setting, which is one value or a dictionary of them, for each region."""
    value = default
    if key in settings:
        number = to_number(settings.text(key), thousands=None)
        value = settings.literal(key) if number is None else number
    given = value if isinstance(value, dict) else {ANY_REGION: value}
    given = {" ".join(str(region).split()).casefold(): own for region, own in given.items()}
    values = {}
    for region in (each or ANY_REGION for each in regions):
        values[region] = given.get(region.casefold(), given.get(ANY_REGION, default))
        if values[region] is None and given:
            warn(f"{settings.path}: {key} has no value for {region!r}, which takes the largest.")
            values[region] = max(given.values(), key=lambda each: _largest_number(str(each)))
    return values


def _distance_limits(settings: Settings, regions: list[str | None]) -> dict[str, list[Any]]:
    """Return, for each region, (magnitude, km) points that start at its smallest magnitude."""
    settings.text("maximum_distance")
    smallest = _by_region(settings, "minimum_magnitude", regions, 0)
    limits = {}
    for region, value in _by_region(settings, "maximum_distance", regions, None).items():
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
    return _largest_number(settings.text("maximum_distance"))


def _largest_number(text: str) -> float:
    return max(map(float, re.findall(NUMBER, plain_digits(text))), default=0)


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


def _motion_tree(
    settings: Settings,
    regions: list[str | None],
    files: list[Path],
    choose: Callable[[str, Path], Choice],
) -> MotionTree:
    if "gsim" in settings and "gsim_logic_tree_file" in settings:
        raise settings.error("gsim", "the job has gsim_logic_tree_file too. Keep one of them.")
    if "gsim" not in settings:
        files.append(_file(settings, "gsim_logic_tree_file"))
        return read_motion_tree(read_xml(files[-1]), regions, choose)
    try:
        choice = choose(settings.text("gsim"), settings.path)
    except LackError as error:
        refusal = str(settings.error("gsim", str(error)))
        return MotionTree([], refusal=refusal, refused_regions=(None,))
    entries = [entry | {"weight": float(weight)} for entry, weight in choice.parts]
    return MotionTree(entries, choice.average_periods, correlation=choice.correlation)


def _job(settings: Settings, files: list[Path], motion: MotionTree, **keys: Any) -> Job:
    """Return a job with some sources, distance limits and notes, and the rest of its settings."""
    truncation = settings.number("truncation_level", 0, math.inf)
    keys |= read_sites(settings, files, keys["notes"], motion)
    keys["levels"] = _measures(settings, bool(motion.average_periods), keys["notes"])
    return build(
        Job,
        settings.path,
        files,
        name=" ".join(settings.text("description", settings.path.stem).split())[:1000],
        truncation=truncation if truncation < _UNTRUNCATED else None,
        max_distance=max(km for points in keys["distance_limits"].values() for _, km in points),
        ground_motion=motion.branches,
        average_periods=motion.average_periods,
        refusal=motion.refusal,
        refused_regions=motion.refused_regions,
        return_periods=_return_periods(settings),
        site_model_distance=settings.optional("max_site_model_distance", 0, 1e5) or 5.0,
        **keys,
    )


def read_job(path: Path) -> Job:
    """Return the job in an INI file. OpenQuake reads its sources only if this package cannot.

    What may turn out not to matter, such as a distant source, is refused only when it does.
    """
    settings = read_settings(path)
    _check_kind(settings)
    try:
        return _read_alone(settings)
    except LackError as lack:
        return read_with_openquake(path, lack)


def _read_alone(settings: Settings) -> Job:
    for key in _keys_for_openquake(settings):
        problem = f"haztools lacks {settings.text(key)[:80]!r} here."
        raise LackError(str(settings.error(key, problem)))
    if sites_at_depth(settings):
        raise LackError(f"{settings.path}: haztools lacks sites at a depth or a height.")
    steps = Discretisation(
        settings.optional("width_of_mfd_bin", 0.01, 1) or Discretisation().bin_width,
        settings.optional("area_source_discretization", 0.005, 1000),
        settings.optional("rupture_mesh_spacing", 0.005, 1000) or _USUAL_MESH,
    )
    root = read_xml(_file(settings, *_SOURCE_KEYS))
    sources, source_models, files, unread = read_source_tree(root, steps)
    if not sources:
        raise LackError(unread[0].refusal) if unread else root.error("it has no sources.")
    regions = list(dict.fromkeys(source.region for source in sources))
    return _job(
        settings,
        files,
        _motion_tree(settings, regions, files, own_ground_motion),
        notes=_notes_on_keys(settings),
        sources=sources,
        source_models=source_models,
        distance_limits=_distance_limits(settings, regions),
        unread_sources=unread,
        unread_reach=_farthest_limit(settings) if unread else 0,
    )


def read_with_openquake(path: Path, lack: LackError) -> Job:
    """Return a job through OpenQuake, or else refuse it with all that this package lacks."""
    settings = read_settings(path)
    source_file = _file(settings, *_SOURCE_KEYS)
    lacks = [("settings", key) for key in _keys_for_openquake(settings)]
    if "gsim" in settings:
        lacks += survey.model_lacks(settings.text("gsim"), path)
        lacks += survey.file_lacks([source_file])
    else:
        lacks += survey.file_lacks([source_file, _file(settings, "gsim_logic_tree_file")])
    if not is_installed():
        listed = f"\nOf this job, haztools lacks:\n{survey.describe(lacks)}" if lacks else ""
        raise InputError(f"{lack}{listed}\n{HOW_TO_INSTALL}") from None

    found = read_variants(source_file, _SOURCE_KEYS[0] in settings, settings)
    if not found.variants:
        raise InputError(f"{source_file} has no sources.")
    regions: list[Any] = [" ".join(v.source.tectonic_region_type.split()) for v in found.variants]
    regions = list(dict.fromkeys(regions))
    files = list(found.files)
    motion = _motion_tree(settings, regions, files, hazardlib_job.any_ground_motion(settings))
    limits = _distance_limits(settings, regions)
    keys, origins = hazardlib_job.job_sources(found, motion.branches, limits, settings)
    if motion.correlation or "cross_correlation" in _keys_for_openquake(settings):
        keys["correlation"] = hazardlib_job.correlation(settings, motion.correlation)
    notes = [*origins, *_notes_on_keys(settings)]
    return _job(settings, files, motion, notes=notes, distance_limits=limits, **keys)
