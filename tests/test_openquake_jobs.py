"""Against OpenQuake's exports. Run with -s to print the errors that the docs list."""

import numpy as np
import pandas as pd
import pytest
from helpers import haversine

import haztools as hz
from haztools.load.models import load_model
from haztools.sources.geometry.sphere import lon_lat

pytestmark = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
ESHM13 = "sites/reference/eshm13_fsbg_elefsina_200km.xml"
ESHM20 = "sites/reference/eshm20_asm_lo_upp_elefsina_250km.xml"


@pytest.fixture(scope="module")
def jobs(shared_path):
    return shared_path("verification/reference/openquake")


def export(path):
    return pd.read_csv(path, skiprows=1)


def check(what, errors, tolerance):
    worst = np.abs(np.hstack(errors)).max()
    print(f"{what}: {worst:.3g}")
    assert worst < tolerance


def read_off(levels, poes, poe):
    """OpenQuake's rule: straight in log-log between the job's own levels."""
    return np.exp(
        np.interp(np.log(poe), np.log(np.maximum(poes[::-1], 1e-30)), np.log(levels[::-1]))
    )


def probabilities(hazard, im, years, use_rates):
    """The job's levels, and the probabilities of its mean and of each branch, by export name."""
    curves = hazard.branch_curves(im, hazard.model.levels[im])
    branches = -np.expm1(-years * curves.rates)
    mean = -np.expm1(-years * curves.mean.rates) if use_rates else curves.weights @ branches
    named = {f"rlz-{index:03}": poes for index, poes in enumerate(branches)}
    return curves.levels, {"mean": mean, **named}


@pytest.mark.parametrize(
    ("job", "years", "lowest", "in_rate", "in_level"),
    [
        ("1_area/job.ini", 50, 1e-5, 0.005, 0.002),
        ("1_area/job_fine.ini", 50, 1e-5, 0.005, 0.002),
        ("2_point/job.ini", 50, 1e-5, 0.005, 0.002),
        ("3_fault_area_disagg/job.ini", 50, 5e-3, 0.05, None),
        ("3_fault_area_disagg/job_fine.ini", 50, 5e-3, 0.05, 0.03),
        ("4_cs_avgsa/job.ini", 1, 1e-5, 0.005, 0.002),
        ("4_cs_avgsa/job_avgsa.ini", 50, 1e-5, 0.005, 0.002),
        ("bench/job_a_curves_exact.ini", 50, 1e-5, 0.005, 0.002),
    ],
)
def test_curves_and_spectra(jobs, job, years, lowest, in_rate, in_level):
    path = jobs / job
    folder, model = path.with_name(path.stem.replace("job", "expected")), load_model(path)
    rate_errors, level_errors = [], []
    for lon, lat in model.sites:
        hazard = hz.site_hazard(path, lon=lon, lat=lat)

        def row(file, lon=lon, lat=lat):
            frame = export(file)
            return frame.iloc[haversine(lon, lat, frame.lon, frame.lat).argmin()]

        for im in model.levels:
            levels, curves = probabilities(hazard, im, years, use_rates=years == 1)
            for kind, poes in curves.items():
                if not (file := folder / f"hazard_curve-{kind}-{im}.csv").exists():
                    assert len(curves) == 2
                    continue
                expected = row(file).filter(like="poe-").to_numpy(float)
                used = (lowest < expected) & (expected < 0.99)
                rate_errors.append(np.log1p(-poes[used]) / np.log1p(-expected[used]) - 1)
                for file in folder.glob(f"hazard_[um]*-{kind}.csv"):
                    for name, level in row(file).filter(like=im).items():
                        poe = float(name.replace(im, "").strip("~-"))
                        if levels[0] < level < levels[-1]:
                            level_errors.append(read_off(levels, poes, poe) / level - 1)
    check(f"{job} rates", rate_errors, in_rate)
    if in_level:
        check(f"{job} levels", level_errors, in_level)


@pytest.mark.parametrize(
    "job", ["1_area/job.ini", "4_cs_avgsa/job.ini", "bench/job_d_map_exact.ini"]
)
def test_area_grids_have_the_same_epicentres(jobs, job):
    expected = pd.read_csv((jobs / job).with_name("area_points.csv"))[["lon", "lat"]]
    points = np.vstack([lon_lat(source.grid_points) for source in load_model(jobs / job).sources])
    np.testing.assert_allclose(points, expected, atol=2e-6)


def test_converged_rings_match_the_one_kilometre_grid(jobs):
    errors = []
    for _, row in export(jobs / "1_area/expected_fine/hazard_uhs-mean.csv").iterrows():
        job = load_model(jobs / "1_area/job.ini")
        job = job.model_copy(
            update={"sources": (job.sources[0].model_copy(update={"grid": None}),)}
        )
        hazard = hz.site_hazard(job, lon=row.lon, lat=row.lat)
        for name, level in row.filter(like="~").items():
            poe, im = name.split("~")
            levels, curves = probabilities(hazard, im, 50, use_rates=False)
            errors.append(read_off(levels, curves["mean"], float(poe)) / level - 1)
    check("rings", errors, 0.02)


@pytest.mark.parametrize("spread", [True, False], ids=["epsilon", "epsilon-star"])
def test_disaggregation(jobs, spread):
    folder = jobs / "3_fault_area_disagg" / ("expected" if spread else "expected_epsstar")
    hazard, errors = hz.site_hazard(folder.parent / "job.ini"), []
    axes = {"mag": ("magnitude", 0.5), "dist": ("rrup", 20), "eps": ("epsilon", 1)}
    for name in ("TRT", "Mag", "Dist", "Mag_Dist", "Mag_Dist_Eps"):
        for (im, level), rows in export(folder / f"{name}-mean-0.csv").groupby(["imt", "iml"]):
            result, keys = hazard.disaggregate(im, level=level), name.lower().split("_")
            if name == "TRT":
                bins = result.binned(region=True).rename(columns={"region": "trt"})
            else:
                bins = result.binned(**dict(map(axes.get, keys)), spread=spread and "eps" in keys)
                for key in keys:
                    bins[key] = bins[f"{axes[key][0]}_from"] + axes[key][1] / 2
            rates = -np.log1p(-rows.set_index(keys)["mean"])
            errors.append(bins.set_index(keys).share.sub(rates / rates.sum(), fill_value=0))
    check("disaggregation", errors, 0.01)


def test_conditional_spectrum(jobs):
    hazard = hz.site_hazard(jobs / "4_cs_avgsa/job.ini")
    derived = pd.read_csv(jobs / "4_cs_avgsa/derived_conditional_spectrum.csv")
    native = export(next((jobs / "4_cs_avgsa/expected").glob("conditional*"))).query(
        "stat == 'mean'"
    )
    native = native.rename(columns={"mea": "median_g", "std": "sigma_ln"}).assign(
        weights="exceedance"
    )
    levels, curves = probabilities(hazard, "SA(0.5)", 1, use_rates=True)
    for name, table in [("derived", derived), ("exported", native)]:
        medians, sigmas = [], []
        for (given, poe), rows in table.groupby(["weights", "poe"]):
            spectrum = hazard.conditional_spectrum(
                "SA(0.5)",
                periods=rows.period,
                given=given,
                level=read_off(levels, curves["mean"], poe),
            )
            medians.append(spectrum.median / rows.median_g - 1)
            sigmas.append(spectrum.sigma - rows.sigma_ln)
        check(f"{name} median", medians, 0.01)
        check(f"{name} sigma", sigmas, 0.01)


def test_a_job_maps_its_own_sites_measures_and_probabilities(jobs):
    path = jobs / "bench/job_d_map_exact.ini"
    result, expected = (
        hz.hazard_map(path),
        export(jobs / "bench/expected_d_map_exact/hazard_map-mean.csv"),
    )
    assert result.level.shape == (500, 2, 2) and result.reached.all()
    assert result.return_period.values == pytest.approx([474.561, 2474.92], rel=1e-5)
    errors, own = [], []
    for site in result.sel(site=slice(0, None, 23)).groupby("site"):
        site = site[1].squeeze("site")
        hazard = hz.site_hazard(path, lon=float(site.lon), lat=float(site.lat))
        row = expected.iloc[haversine(hazard.lon, hazard.lat, expected.lon, expected.lat).argmin()]
        for im in ("PGA", "SA(1.0)"):
            curve = hazard.curve(im, hazard.model.levels[im])
            for poe, years in zip((0.1, 0.02), site.return_period.values, strict=True):
                poes = -np.expm1(-50 * curve.rates)
                errors.append(read_off(curve.levels, poes, poe) / row[f"{im}-{poe}"] - 1)
                pot, mapped = hazard.pot(im, years), site.sel(im=im, return_period=years)
                found = [mapped.level, mapped.pot_mean, mapped.pot_p95]
                own.append(np.divide(found, [pot.threshold, pot.mean, pot.percentile(95)]) - 1)
                assert mapped.slope == pytest.approx(pot.slope, rel=0.01)
    check("map read off curves", errors, 0.002)
    check("map against its sites", own, 0.002)


def test_european_models_open_as_bare_files(shared_path):
    place = {"lon": 23.507, "lat": 38.04, "vs30": 760, "gmm": "boore_atkinson_2008"}
    faults = hz.site_hazard(shared_path(ESHM13), **place)
    assert faults.to_frame().type.value_counts().to_dict() == {"fault": 58, "area": 13}
    zones = hz.site_hazard(shared_path(ESHM20), **place)
    assert len(zones.to_frame()) == 25
    # An independent sum over point ruptures within 200 km.
    nearer = load_model(shared_path(ESHM20), 760).model_copy(update={"max_distance": 200})
    zones = hz.site_hazard(nearer, **place)
    expected = {475: [0.264, 0.611, 0.170, 0.0270], 2475: [0.420, 1.002, 0.289, 0.0500]}
    errors = [zones.uhs(years, [0, 0.22, 1, 5.6]).sa / sa - 1 for years, sa in expected.items()]
    check("ESHM20", errors, 0.02)


def test_european_faults_in_a_job(shared_path, tmp_path):
    settings = {
        "source_model_file": shared_path(ESHM13).resolve(),
        "gsim": "BooreAtkinson2008",
        "sites": "23.507 38.04",
        "reference_vs30_value": 760,
        "truncation_level": 99,
        "maximum_distance": 200,
        "rupture_mesh_spacing": 5,
        "area_source_discretization": 10,
        "width_of_mfd_bin": 0.1,
    }
    (job := tmp_path / "job.ini").write_text(
        "".join(f"{k} = {v}\n" for k, v in settings.items()), "utf-8"
    )
    check("ESHM13, same mesh", errors_at_elefsina(hz.site_hazard(job)), 0.03)
    # On a fine mesh and grid, the job comes to the converged sums of the bare file.
    job.write_text(
        job.read_text("utf-8").replace("= 5\n", "= 0.25\n").replace("= 10\n", "= 1\n"), "utf-8"
    )
    bare = hz.site_hazard(
        shared_path(ESHM13), lon=23.507, lat=38.04, vs30=760, gmm="boore_atkinson_2008"
    )
    spectra = [each.uhs(475, [0, 0.22, 1]).sa for each in (bare, hz.site_hazard(job))]
    check("ESHM13, bare", [spectra[0] / spectra[1] - 1], 0.01)


def errors_at_elefsina(hazard):
    expected = {475: [0.228, 0.497, 0.126, 0.0124], 2475: [0.387, 0.853, 0.226, 0.0226]}
    return [hazard.uhs(years, [0, 0.22, 1, 5.6]).sa / sa - 1 for years, sa in expected.items()]
