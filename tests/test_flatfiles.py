import contextlib

import numpy as np
import pandas as pd
import pytest

import haztools as hz

REFERENCE = "records/reference"
PLAIN = """id,event,magnitude,rjb_km,vs30,rake,lowest_usable_hz,PGA_g,SA(0.1)_g,SA(1.0)_g
a,Qeshm,6.1,12.5,450,270,0.5,0.2,0.4,0.1
b,Bam,6.6,-999,,0,2,0.5,1.6,
"""


def read(folder, text, **options):
    (folder / "flat.csv").write_text(text, encoding="utf-8")
    return hz.read_flatfile(folder / "flat.csv", **options)


@pytest.mark.parametrize(
    ("name", "count", "damping", "first"),
    [
        ("formats/flatfile/ngaw2_rotd50_head.csv", 20, 0.005, 0.133),
        ("formats/flatfile/esm2018_sa_head.csv", 20, 0.05, 0.1414945 / 980.665),
    ],
)
def test_published_layouts_give_the_listed_values(shared_path, name, count, damping, first):
    records = hz.read_flatfile(shared_path(f"{REFERENCE}/{name}"))
    assert (len(records), records.damping, records.component) == (count, damping, "rotd50")
    assert records.sa([1])[0] == pytest.approx(first)


def test_esm_falls_back_on_what_a_row_has(shared_path):
    path = shared_path(f"{REFERENCE}/formats/flatfile/esm_webservice_head.csv")
    records, row = hz.read_flatfile(path), pd.read_csv(path, sep=None, engine="python").iloc[0]
    assert records.sa([1])[0] == pytest.approx(np.sqrt(row.u_t1_000 * row.v_t1_000) / 980.665)
    assert records.metadata["longest_period"][0] == pytest.approx(0.8 / max(row.u_hp, row.v_hp))
    assert "2 records lack RotD50" in records.notes[0]


def test_the_built_in_table_agrees_with_two_other_copies(shared, shared_path):
    built_in = hz.load_records("nga_west2")
    other = hz.read_flatfile(shared_path(f"{REFERENCE}/flatfiles/ngaw2_rotd50_simcenter_1000.csv"))
    _, ours, theirs = np.intersect1d(built_in.ids, other.ids, return_indices=True)
    assert len(ours) > 400
    ratios = built_in.sa()[ours] / other.sa(built_in.periods)[theirs]
    assert np.nanmax(np.abs(ratios - 1)) < 1e-3
    index = shared(f"{REFERENCE}/pairs/index.csv").merge(
        built_in.metadata, left_on="rsn", right_on="id"
    )
    assert index["rjb"].tolist() == index["rjb_km"].tolist() != []
    assert built_in.usable([5.6])[built_in.metadata["vs30"].notna()].sum() == 464


def test_a_search_report_is_refused(shared_path):
    with pytest.raises(hz.InputError, match="PEER search report"):
        hz.read_flatfile(shared_path(f"{REFERENCE}/formats/flatfile/peer_SearchResults.csv"))


@pytest.mark.parametrize("column", ["SA(1.000)", '"SA(T=1.0000, D=0.050)"'])
def test_gmprocess_is_in_per_cent_of_g(tmp_path, column):
    header = "EarthquakeId,StationID,Highpass,Measured_VS30,Vs30_mps_CA_map,PGA"
    records = read(tmp_path, f"{header},{column}\nci1,AZ.B,0.2,,686.7,12,30\n")
    assert records.sa().tolist() == [[0.12, 0.3]]
    assert records.metadata.loc[0, ["vs30", "longest_period"]].tolist() == [686.7, 4]


def test_the_plain_layout(tmp_path):
    records = read(tmp_path, PLAIN)
    assert records.ids == ["a", "b"]
    assert records.metadata.loc[0, ["rjb", "rake"]].tolist() == [12.5, -90]
    assert records.metadata.loc[1, ["rjb", "vs30"]].isna().all()
    assert records.sa([0.1**0.5])[0] == pytest.approx(0.2)
    assert np.isnan(records.sa([1])[1]) and records.sa([0.1])[1] == 1.6
    assert records.usable([0.5, 2]).tolist() == [[True, True], [True, False]]


def test_a_resaved_or_exported_table_reads_the_same(tmp_path):
    clean = read(tmp_path, PLAIN).to_frame()
    european = "My records\n\n" + PLAIN.replace(",", ";").replace(".", ",").replace("SA", " sa ")
    pd.testing.assert_frame_equal(read(tmp_path, european).to_frame(), clean)
    clean.to_excel(tmp_path / "flat.xlsx", index=False)
    pd.testing.assert_frame_equal(hz.read_flatfile(tmp_path / "flat.xlsx").to_frame(), clean)


def test_unstated_units_are_asked_for_or_flagged(tmp_path):
    bare = PLAIN.replace("_g", "")
    assert read(tmp_path, bare, units="m/s2").sa([0])[0] == pytest.approx(0.2 / 9.80665)
    with pytest.warns(hz.ModelWarning, match="assumed to be in g"):
        read(tmp_path, bare)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1.6", "1569", "units are in doubt"),
        ("0.4,0.1", "-0.4,0.1", "line 2: SA.0.1._g is -0.4"),
        ("450", "0.45", "line 2: vs30 is 0.45"),
        ("6.6", "six", "line 3"),
        ("b,Bam", "a,Bam", "line 3: the id 'a'"),
        ("SA(1.0)", "SA(0.10)", "two columns for 0.1 s"),
        ("lowest_usable_hz", "damping", "mixes dampings"),
        ("1.6,\n", "1.6,\nSource: ESM\n", "line 4: this row holds no value"),
        ("SA", "X", "has no table with"),
    ],
)
def test_a_bad_table_names_the_cause(tmp_path, old, new, message):
    with pytest.raises(hz.InputError, match=message):
        read(tmp_path, PLAIN.replace(old, new))


@pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
def test_a_mutated_table_is_read_or_refused(tmp_path):
    random = np.random.default_rng(0)
    for _ in range(400):
        text = list(PLAIN)
        for at in random.integers(0, len(text) - 12, 3):
            text[at : at + random.integers(4)] = random.choice(list('0-.,e9\n";('))
        with contextlib.suppress(hz.InputError):
            assert not np.any(read(tmp_path, "".join(text)).sa() <= 0)


def test_a_title_gives_the_damping_and_doubtful_rows_are_flagged(tmp_path):
    path, header = tmp_path / "f.csv", "id,mw,rjb,SA(0.2)_g,SA(1.0)_g\n"
    path.write_text(f"Spectra at 20 % damping\n{header}1,6,10,0.3,0.1\n", "utf-8")
    assert hz.read_flatfile(path).damping == 0.2
    for row, message in [("#1,6,10,0.3,0.1", "left out as a comment"), ("1,6,0.3,0.1", "fewer")]:
        path.write_text(f"{header}{row}\n2,6,10,0.3,0.1\n", "utf-8")
        with pytest.warns(hz.ModelWarning, match=f"line 2.*{message}"):
            hz.read_flatfile(path)
