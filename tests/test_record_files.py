"""Reading accelerograms."""

import contextlib
import shutil

import numpy as np
import pandas as pd
import pytest

import haztools as hz

FORMATS = "records/reference/formats"
IN_G = {"g": 1, "g/10": 0.1, "cm/s2": 1 / 980.665, "m/s2": 1 / 9.80665}
WAVE = (0.3 * np.sin(np.arange(400) / 7) * np.hanning(400)).round(6)


@pytest.fixture(scope="module")
def expected(shared_path):
    # One note holds a comma that is not quoted.
    return pd.read_csv(shared_path(f"{FORMATS}/expected.csv"), usecols=range(12))


def read(path, text, **options):
    path.write_text(text, encoding="utf-8")
    (record,) = hz.read_records(path, **options)
    return record


def columns(header, row="{t:.2f} {a}", scale=1):
    rows = (row.format(t=0.01 * n, n=n, ms=10 * n, a=scale * a) for n, a in enumerate(WAVE))
    return header + "\n".join(rows) + "\n"


def test_every_sample_gives_its_listed_values(expected, shared_path):
    rows = expected[expected["kind"] == "accelerogram"]
    assert len(rows) == 41
    for name, listed in rows.groupby("file"):
        options = {"units": listed["units"].iloc[0]} if "RSN288" in name or "dt0p" in name else {}
        options |= {"dt": 0.0029} if "RSN288" in name else {}
        records = hz.read_records(shared_path(f"{FORMATS}/{name}"), **options)
        for record, row in zip(records, listed.fillna({"dt_s": 0.0029}).itertuples(), strict=True):
            assert (len(record.acceleration), record.dt) == (row.npts, pytest.approx(row.dt_s))
            assert record.pga == pytest.approx(row.pga_g, rel=1e-5), name
            assert np.abs(record.acceleration).argmax() == row.peak_index
            assert record.acceleration[0] == pytest.approx(row.first_value * IN_G[row.units], 1e-5)
            vertical = any(word in str(row.component).lower() for word in ("v2", "up", "vertical"))
            assert record.vertical == vertical, name


def test_nothing_else_among_the_samples_is_read_even_with_a_step_and_units(expected, shared_path):
    for name in expected["file"][expected["kind"] != "accelerogram"]:
        with pytest.raises(hz.InputError, match=name.split("/")[1].split("(")[0]):
            hz.read_records(shared_path(f"{FORMATS}/{name}"), dt=0.01, units="cm/s2")


SMALL = [
    "peer_at2/ANLCSOU.AT2",
    "peer_at2/VAS090_run_together.AT2",
    "esm_ascii/HL.DLFA..HNE.D.20190728.160908.C.ACC.ASC",
    "itaca_old/16882_H1.cor.acc",
    "knet/CHB0021412312349.EW",
    "bhrc_v1/5526-1.V1",
    "csmip_v2/ce36456p_CE36456.V2",
    "cosmos/AKBMR_BNZ.acc.V2c",
]


@pytest.mark.parametrize("name", SMALL)
def test_a_file_cut_anywhere_is_refused(name, shared_path, tmp_path):
    data = shared_path(f"{FORMATS}/{name}").read_bytes().rstrip(b"\x1a \r\n")
    ends = [300, 900, len(data) // 5, len(data) // 2, len(data) - 200]
    # Formats with an end mark can lose the last letters of it.
    ends += [len(data) - 1, len(data) - 3] * (name in SMALL[:5])
    for end in ends:
        (tmp_path / "cut.txt").write_bytes(data[:end])
        with pytest.raises(hz.InputError, match=r"cut off|damaged"):
            hz.read_records(tmp_path / "cut.txt")


@pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
@pytest.mark.parametrize("name", [*SMALL[:7], "text/Kobe.dat"])
def test_a_mutated_file_is_read_or_refused(name, shared_path, tmp_path):
    data, random = shared_path(f"{FORMATS}/{name}").read_bytes(), np.random.default_rng(1)
    for _ in range(25):
        changed = bytearray(data)
        for at in random.integers(0, 2500, 4):
            changed[at : at + random.integers(12)] = random.choice(list(b"0-.e \n:x9"), 1).tolist()
        (tmp_path / "mutant").write_bytes(changed)
        with contextlib.suppress(hz.InputError):
            assert all(0 <= record.pga <= 10 for record in hz.read_records(tmp_path / "mutant"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_resaved_file_is_recognised_by_content(encoding, shared_path, tmp_path):
    source = shared_path(f"{FORMATS}/knet/CHB0021412312349.EW")
    (tmp_path / "Forlì.csv").write_text(
        source.read_text("utf-8"), encoding=encoding, newline="\r\n"
    )
    (clean,), (resaved,) = hz.read_records(source), hz.read_records(tmp_path / "Forlì.csv")
    assert resaved.acceleration.tolist() == clean.acceleration.tolist()


def test_a_velocity_file_is_refused_under_any_name(shared_path, tmp_path):
    text = shared_path(f"{FORMATS}/peer_at2/LV3090.AT2").read_text("utf-8")
    velocity = text.replace("ACCELERATION", "VELOCITY").replace("OF G", "OF CM/S")
    with pytest.raises(hz.InputError, match="holds velocity"):
        read(tmp_path / "a.AT2", velocity, dt=0.02, units="g")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (columns("Time[s] Accel[g]\n"), {}),
        (columns("t (s),acc (cm/s²)\n", "{t:.2f},{a}", 980.665), {}),
        (columns("A title\n\nTime;Acc [gal]\n", "{t:.2f};{a}", 980.665).replace(".", ","), {}),
        (columns("time_ms\tacc_m_s2\n", "{ms}\t{a}", 9.80665), {}),
        (columns("# dt = 0.01 s\n# Units: g\n", "{a}"), {}),
        (columns("", "{a:.6f}").replace(".", ","), {"dt": 0.01, "units": "g"}),
        (columns("", "{a:.6f}").translate(str.maketrans("0123456789", "۰۱۲۳۴۵۶۷۸۹")), {}),
        (columns("", "{n} {a}", 9.80665), {"dt": 0.01, "units": "m/s^2"}),
        (columns("acc (g),time (s)\n", "{a},{t:.2f}"), {}),
        (columns("name\n400 0.01\n", "{a}"), {"units": "g"}),
    ],
    ids=range(10),
)
def test_plain_columns_as_people_write_them(text, options, tmp_path):
    options = options or ({} if text[0] not in "-۰" else {"dt": 0.01, "units": "g"})
    record = read(tmp_path / "plain.txt", text, **options)
    assert record.dt == pytest.approx(0.01)
    assert record.acceleration == pytest.approx(WAVE)


def test_a_workbook_and_a_headerless_peer_file(tmp_path):
    table = pd.DataFrame({"Time (s)": 0.01 * np.arange(400), "Acceleration (g)": WAVE})
    table.to_excel(tmp_path / "a.xlsx", index=False)
    np.savetxt(tmp_path / "b.AT2", WAVE.reshape(-1, 5))
    for record in hz.read_records(tmp_path, dt=0.01, units="g"):
        assert record.acceleration == pytest.approx(WAVE)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (columns(""), {}, "does not state its units"),
        (columns("", "{a}"), {"units": "g"}, "does not state its time step"),
        (columns("", scale=981), {"units": "g"}, "Check its units"),
        (columns("t acc(g)\n"), {"units": "gal"}, "is in g"),
        (columns("t acc(g)\n"), {"dt": 0.02}, "time step is 0.01"),
        (columns(""), {"units": "cm/s"}, "units='cm/s' is unknown"),
        (columns("Time(s) Vel(cm/s)\n"), {"units": "g"}, "no accelerogram"),
        (columns("t,v (m/s)\n", "{t:.2f},{a}"), {"units": "g"}, "no accelerogram"),
        (columns("Period(s) Sa(g)\n"), {}, "no accelerogram"),
        (columns("Period,Acceleration (g)\n", "{t:.2f},{a}"), {}, "no accelerogram"),
        (columns("", "{t:.2f} 0.5"), {"units": "g"}, "all positive"),
        (columns("", "{t:.2f} {a} {a}"), {"units": "g"}, "3 columns"),
        (columns("").replace("\n1.50 ", "\n1.52 "), {"units": "g"}, "line 151"),
        (columns("").replace("\n0.10 ", "\nlost\n0.10 "), {"units": "g"}, "damaged"),
        (columns("").replace("\n3.10 ", "\n3.10 x"), {"units": "g"}, "line 311"),
        (columns("t acc(g)\nn/a 0.1\n"), {}, "damaged"),
        (columns("nan\n", "{a}"), {"dt": 0.01, "units": "g"}, "damaged"),
        (columns("name\n500 0.01\n", "{a}"), {"units": "g"}, "cut off"),
        (columns("", "{a:.6e}")[:-3], {"dt": 0.01, "units": "g"}, "cut off"),
        ("", {}, "no column of numbers"),
    ],
    ids=range(20),
)
def test_doubtful_plain_files_are_refused_with_the_cause(text, options, message, tmp_path):
    with pytest.raises(hz.InputError, match=message):
        read(tmp_path / "plain.txt", text, **options)


def test_a_folder_is_read_as_horizontal_pairs(shared_path, tmp_path):
    patterns = ["bhrc_v1/5526*", "csmip_v2/ce3*", "esm_ascii/HL*", "esm_ascii/*.SA.*", "knet/CHB*"]
    for pattern in [*patterns, "itaca_old/*"]:
        for path in shared_path(FORMATS).glob(pattern):
            shutil.copy(path, tmp_path)
    for name in ("site_x.txt", "site_y.txt", "site_z.txt"):
        (tmp_path / name).write_text(columns("t acc(g)\n"), "utf-8")
    pairs = hz.read_records(tmp_path, pairs=True)
    assert [(pair.first.component, pair.second.component) for pair in pairs] == [
        ("NS", "WE"),
        ("L1", "T3"),
        ("E-W", "N-S"),
        ("HNE", "HNN"),
        ("CHAN 1: 90 DEG", "CHAN 3: 0 DEG"),
        ("x", "y"),
    ]
    assert "Uncorrected" in pairs[1].notes[0]

    (tmp_path / "site_y.txt").unlink()
    with pytest.raises(hz.InputError, match="site has the horizontal components x, and"):
        hz.read_records(tmp_path, pairs=True)


def test_a_folders_table_names_its_files_and_metadata(shared, shared_path):
    index = shared("records/reference/pairs/index.csv")
    records = hz.load_records(shared_path("records/reference/pairs"))
    assert records.ids == index["rsn"].tolist()
    assert records.metadata["rjb"].tolist() == index["rjb_km"].tolist()
    assert records.usable([5.6]).sum() == 137
    assert [pair.second.pga for pair in records.pairs] == pytest.approx(index["pga_2_g"], 1e-5)


def test_a_missing_listed_file_is_named_with_its_line(tmp_path):
    (tmp_path / "a.txt").write_text(columns("", "{a}"), "utf-8")
    (tmp_path / "list.csv").write_text("file_1,file_2,dt,units\nA.TXT,b.txt,0.01,g\n", "utf-8")
    with pytest.raises(hz.InputError, match=r"list.csv, line 2: the file 'b.txt' is not"):
        hz.load_records(tmp_path)


def test_papers_pictures_and_notes_do_not_stop_a_folder(tmp_path):
    (tmp_path / "a.txt").write_text(columns("time,vertical acc (g)\n", "{t:.2f},{a}"), "utf-8")
    (tmp_path / "paper.pdf").write_bytes(b"%PDF\0\xff")
    (tmp_path / "notes.txt").write_text('From the "new\nstation\n', "utf-8")
    with pytest.warns(hz.ModelWarning, match="notes.txt, paper.pdf"):
        (record,) = hz.read_records(tmp_path)
    assert record.vertical


@pytest.mark.parametrize("unit", ["10^-3 g", "0.1 g", "g x 1000", "µg"])
def test_a_factor_in_the_unit_is_not_dropped(tmp_path, unit):
    with pytest.raises(hz.InputError, match="holds a factor"):
        read(tmp_path / "a.csv", columns(f"time,acc ({unit})\n", "{t:.2f},{a}"))


def test_a_peer_download_is_a_pool_with_its_reports_metadata(shared_path, tmp_path):
    lines = shared_path(f"{FORMATS}/flatfile/peer_SearchResults.csv").read_text("utf-8").split("\n")
    # Keep the first two of its records, and the tables of spectra below them.
    (tmp_path / "_SearchResults.csv").write_text("\n".join(lines[:36] + lines[120:]), "utf-8")
    for line in lines[34:36]:
        for name in line.split(",")[-3:-1]:
            header = f"PEER NGA STRONG MOTION DATABASE RECORD\nPlace, {name[-8:-5]}\n"
            header += "ACCELERATION TIME SERIES IN UNITS OF G\nNPTS= 400, DT= .01 SEC\n"
            (tmp_path / name.strip()).write_text(columns(header, "{a}"), "utf-8")
    pool = hz.load_records(tmp_path)
    assert pool.ids == [7, 9] and len(hz.read_records(tmp_path)) == 4
    known = pool.metadata.loc[1, ["magnitude", "rjb", "vs30", "rake", "longest_period"]]
    assert known.tolist() == [6.5, 56.88, 213.44, 0, 8]
