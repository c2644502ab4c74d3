"""Accelerograms and flatfiles are understood in full, or what is not understood is named."""

import struct

import numpy as np
import pytest
from helpers import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st
from test_misread_hazard import CASE, DIALECT, UNITS, written

import haztools as hz

FILES = ROOT / "tests/data/faults"
WAVE = 0.3 * np.sin(np.arange(203) / 7) * np.hanning(203)
COLUMN = "".join(f"{value:.7f}\n" for value in WAVE)
FLAT = "id,magnitude,{},SA(0.2)_g,SA(1.0)_g\n1,5.9,{},0.43,0.11\n"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    def save(text, name="file.txt"):
        path = tmp_path_factory.mktemp("files") / name
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return path

    return save


def test_a_remark_is_no_statement_of_units():
    path = FILES / "record-units-from-a-remark/peak.txt"
    with pytest.raises(hz.InputError, match="does not state its units"):
        hz.read_records(path)
    assert hz.read_records(path, units="g")[0].pga == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("name", "options", "peak"),
    [
        ("record-header-numbers/tenths.txt", {}, 0.25),
        ("record-header-numbers/count_first.txt", {"dt": 0.01, "units": "cm/s2"}, 0.05),
        ("rows-of-values/motion.g3", {"dt": 0.01, "units": "g"}, 0.25),
        ("rows-of-values/deepsoil.txt", {"units": "g"}, 0.25),
    ],
)
def test_plain_files_as_analysts_keep_them(name, options, peak):
    (record,) = hz.read_records(FILES / name, **options)
    assert (len(record.acceleration), record.dt) == (100, 0.01)
    assert record.pga == pytest.approx(peak, rel=1e-4)


@pytest.mark.parametrize("name", ["peer-vertical-with-location-code/three", "folder-*/download"])
def test_a_download_gives_its_one_pair(name):
    (pair,) = hz.read_records(next(FILES.glob(name)), pairs=True)
    assert [pair.first.pga, pair.second.pga] == pytest.approx([0.25, 0.2], rel=1e-4)


def test_a_vertical_is_never_one_of_a_pair():
    with pytest.raises(hz.InputError, match="horizontal components BH100, and a pair"):
        hz.read_records(FILES / "peer-vertical-with-location-code/two", pairs=True)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ((FILES / "sound-files-called-damaged/OAK.V2A").read_bytes(), "GNS"),
        (b"000001D ABC    HNZXX" + struct.pack(">HH", 2020, 5) + bytes(488), "miniSEED"),
        (b"000001D ABC    HNZXX" + struct.pack("<HH", 2020, 5) + bytes(488), "miniSEED"),
        (struct.pack("<70f7i", *[-12345.0] * 70, *[1] * 6, 6) + bytes(400), "SAC"),
        (b"TIMESERIES XX_ABC__HNZ_, 100 samples, 100 sps, SLIST\n1 2 3\n", "SLIST"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(saved, content, name):
    with pytest.raises(hz.InputError, match=rf"{name}.*does not read.*hz\.Record"):
        hz.read_records(saved(content), dt=0.01, units="g")


PEER, IN_G = "PEER NGA STRONG MOTION DATABASE RECORD", "ACCELERATION TIME SERIES IN UNITS OF G"
SIZES = "NPTS= 203, DT= .0100 SEC"


@pytest.mark.parametrize(
    ("header", "component", "vertical"),
    [
        ([PEER, "Oak, 1/2/2003, Town, HLZ10", IN_G, SIZES], "HLZ10", True),
        ([PEER, "Oak, 1/2/2003, Town, DWN (CDMG (old) 12)", IN_G, SIZES], "DWN", True),
        (["Oak, 1/2/2003, Town, UP", IN_G, SIZES], "UP", True),
        ([PEER, "Oak, 1/2/2003, Town, 090", "Filtered in 2004", IN_G, SIZES], "090", False),
        ([PEER, IN_G, "Oak, 1/2/2003, Town, V", SIZES], "V", True),
        ([PEER, "Oak at Town", "Component: UP", f"{SIZES}, UNITS = G"], "UP", True),
        ([PEER, "Oak, 1/2/2003, Verona, N45E", SIZES, "Acceleration (g)"], "N45E", False),
        (["Oak 1940 North South Component", "The units are (g)", SIZES], "North South", False),
        ([PEER, "Oak, 1/2/2003, Town, T", IN_G + ".FILTERED", "NPTS=203, DT=10 MS"], "T", False),
    ],
)
def test_every_peer_header_gives_its_component_and_units(saved, header, component, vertical):
    (record,) = hz.read_records(saved("\n".join([*header, COLUMN]), "a.AT2"))
    assert (record.component, record.vertical, record.dt) == (component, vertical, 0.01)
    assert record.acceleration == pytest.approx(WAVE, abs=1e-7)


def test_columns_of_several_components_are_not_read_as_rows(saved):
    for columns in (
        [WAVE, WAVE[::-1], np.roll(WAVE, 11)],
        [np.roll(WAVE, 9 * n) for n in range(5)],
    ):
        text = "".join(" ".join(f"{v:.5f}" for v in row) + "\n" for row in np.transpose(columns))
        with pytest.raises(hz.InputError, match="different quantities"):
            hz.read_records(saved(text), dt=0.01, units="g")


def test_header_numbers_that_do_not_fit_are_named(saved):
    with pytest.raises(hz.InputError, match="203 values, not 250"):
        hz.read_records(saved("250\n0.01\n" + COLUMN), units="g")
    with pytest.raises(hz.InputError, match=r"steps of 0\.02 and 0\.01"):
        hz.read_records(saved("dt = 0.02, resampled to dt = 0.01\n" + COLUMN), units="g")
    with pytest.warns(hz.ModelWarning, match="'factor'"):
        hz.read_records(saved("Scale factor: 2.5\n" + COLUMN), dt=0.01, units="g")


@settings(max_examples=250)
@given(
    st.sampled_from(list(UNITS)),
    st.sampled_from(["Units: {}", "Acceleration in {}", "acc ({})", "# in units of {}", ""]),
    st.sampled_from(
        ["dt = 0.005", "Time step: 5 ms", "DT=1/200", "Sampling rate: 200 Hz", "203 0.005",
         "203\n0.005", "0.005\n203", "203", ""]
    ),
    st.sampled_from(["", "PGA = 0.3 g", "Max. acceleration (cm/s2): 294.2", "Station G, 1999"]),
    st.sampled_from([0, 1, 3, 4, 5, 8]), st.sampled_from(["{:.7e}", "{:15.7E}", "{:.9f}"]), CASE,
)  # fmt: skip
def test_a_record_in_any_layout_reads_back(saved, unit, units, sizes, remark, width, form, case):
    cells = [form.format(value) for value in UNITS[unit] * WAVE]
    if width:
        rows = [" ".join(cells[start : start + width]) for start in range(0, len(cells), width)]
    else:
        rows = [f"{0.005 * index:.3f} {cell}" for index, cell in enumerate(cells)]
    text = case("\n".join(filter(None, [remark, units.format(unit), sizes, *rows])) + "\n")
    given = {} if units else {"units": unit}
    given |= {"dt": 0.005} if sizes in ("", "203") else {}
    (record,) = hz.read_records(saved(text), **given)
    assert record.dt == pytest.approx(0.005)
    assert record.acceleration == pytest.approx(WAVE, abs=1e-7)


def test_a_vertical_flatfile_is_known_as_such(saved, laquila):
    records = hz.read_flatfile(FILES / "vertical-flatfile/peer_vertical.csv")
    assert records.component == "vertical" and "vertical spectra" in repr(records)
    assert records.usable([1, 3]).tolist() == [[True, False]]
    with pytest.raises(hz.InputError, match="vertical spectra"):
        hz.select_records(laquila.conditional_spectrum("SA(1.0)", 475), records, n=1)
    for text in ["VERTICAL component\n" + FLAT.format("rjb", 9), FLAT.format("Component", "Z")]:
        assert hz.read_flatfile(saved(text)).component == "vertical"


def test_a_row_of_units_loses_no_metadata():
    records = hz.read_flatfile(FILES / "flatfile-metadata-dropped/units_row.csv")
    assert records.metadata.loc[0, ["rjb", "longest_period"]].tolist() == [12.5, 0.5]


def test_the_nga_sub_flatfile():
    records = hz.read_flatfile(FILES / "published-layouts-refused/ngasub.csv")
    assert (records.sa([1])[0, 0], records.metadata.loc[0, "vs30"]) == (0.2, 400)


@pytest.mark.parametrize("name", ["R_JB_approx", "Vs30 proxy", "fmin", "Scale factor", "distance"])
def test_an_unread_column_that_looks_needed_is_warned_of(saved, name):
    with pytest.warns(hz.ModelWarning, match=name):
        assert hz.read_flatfile(saved(FLAT.format(name, 2))).unread_columns == (name,)


def test_other_unread_columns_are_only_listed(saved):
    assert "'owner'" in hz.read_flatfile(saved(FLAT.format("owner", "BHRC"))).notes[0]


def test_a_spectral_heading_is_understood_in_full(saved):
    with pytest.warns(hz.ModelWarning, match=r"'SA\(2.0\)_H1_g' is not understood"):
        hz.read_flatfile(saved(FLAT.format("SA(2.0)_H1_g", 0.1)))
    with pytest.raises(hz.InputError, match="mixes components"):
        hz.read_flatfile(saved(FLAT.format("component", "H") + "2,6,V,0.2,0.1\n"))
    damped = "id,SA(0.2) 10% (g),SA(1.0) 10% (g)\n1,0.4,0.1\n"
    assert hz.read_flatfile(saved(damped)).damping == 0.1


@settings(max_examples=150)
@given(
    st.sampled_from(list(UNITS)), st.sampled_from(["heading", "title", "column"]),
    st.sampled_from([("rjb", 1), ("Rjb_km", 1), ("RJB (m)", 1000), ("Rjb [miles]", 1 / 1.609344)]),
    st.sampled_from([("Vs30", 1), ("vs30_m_s", 1), ("Vs30 (km/s)", 0.001)]),
    st.sampled_from([("longest_period (s)", 4), ("lowest_usable_hz", 0.25), ("highpass", 0.2)]),
    st.sampled_from(["SA({})", "Sa(T={} s)", "PSA_{}"]), DIALECT, CASE,
)  # fmt: skip
def test_a_flatfile_in_any_layout_reads_back(
    saved, unit, place, rjb, vs30, usable, spectral, dialect, case
):
    columns = {"id": ["a", "b"], rjb[0]: rjb[1] * 12.5, vs30[0]: vs30[1] * 450.0}
    columns |= {usable[0]: float(usable[1])} | ({"units": unit} if place == "column" else {})
    sa = np.array([[0.4, 0.1], [0.8, 0.3]])
    for period, values in zip(("0.2", "1.0"), sa.T, strict=True):
        heading = spectral.format(period) + (f" ({unit})" if place == "heading" else "")
        columns[heading] = UNITS[unit] * values
    titles = [f"Spectra in {unit}"] if place == "title" else []
    records = hz.read_flatfile(saved(written(titles, columns, dialect, case)))
    assert records.sa([0.2, 1]) == pytest.approx(sa)
    known = records.metadata.loc[1, ["rjb", "vs30", "longest_period"]].tolist()
    assert known == pytest.approx([12.5, 450, 4])
