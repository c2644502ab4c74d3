"""Tables as people save them."""

import csv
import io
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import haztools as hz
from haztools._base.output import csv_bytes, write_atomically
from haztools._parsing.tables import read_table

CLEAN = "name,Level (g),Return period\nA,0.05,72\nB,0.25,475\nC,1.125,2475\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
PERSIAN = str.maketrans("0123456789.", "۰۱۲۳۴۵۶۷۸۹٫")
SAVED = {
    "clean": CLEAN,
    "no last line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": SEMICOLONS,
    "quoted decimal commas": '"'
    + SEMICOLONS.strip().replace(";", '","').replace("\n", '"\n"')
    + '"',
    "declared separator": "sep=;\n" + SEMICOLONS,
    "thousands point": SEMICOLONS.replace("2475", "2.475"),
    "thousands comma": CLEAN.replace("2475", '"2,475"'),
    "thousands space": SEMICOLONS.replace("2475", "2\u202f475"),
    "persian": CLEAN.translate(PERSIAN),
    "persian slash": CLEAN.translate(PERSIAN).replace("٫", "/").replace(",", "،"),
    "titles": "Level (g) by return period, site 3\n\n# made in 2020\n" + CLEAN,
    "empty rows and columns": ",,,,\n" + "".join(f",{row},\n\n" for row in CLEAN.splitlines()),
    "comment and note": CLEAN.replace("B,", "# checked\nB,") + "\nSource: a study\n",
    "header": CLEAN.replace("Level (g)", '" LEVEL\n[g]"').replace("n p", "n_P"),
    "units row": CLEAN.replace(" (g)", "").replace("period\n", "period\n-,g,\n"),
    "space after commas": CLEAN.replace(",", ", "),
    "total": CLEAN + "Total,1.425,\n",
    "aligned": CLEAN.replace(" ", "_").replace(",", "   "),
}


def read(tmp_path, content, is_header=lambda keys: {"levelg", "level"} & set(keys)):
    path = tmp_path / "tàble.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(path, is_header, "a level")


def assert_clean(table):
    assert table.keys == ["name", "levelg", "returnperiod"]
    assert table.text(0) == ["A", "B", "C"]
    assert table.numbers(table.find("sa", "level (g)")).tolist() == [0.05, 0.25, 1.125]
    assert table.numbers(2).tolist() == [72, 475, 2475]


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_every_way_of_saving_reads_alike(tmp_path, form, encoding):
    assert_clean(read(tmp_path, SAVED[form].replace("\n", "\r\n").encode(encoding)))


@pytest.mark.parametrize(
    ("name", "page"), [("Forlì", 1252), ("سد بختياري", 1256), ("Москва", 1251)]
)
def test_a_legacy_code_page_is_recognised(tmp_path, name, page):
    with pytest.warns(hz.ModelWarning, match=f"Windows-{page}"):
        table = read(tmp_path, CLEAN.replace("A", name).encode(f"cp{page}"))
    assert table.text(0)[0] == name


@pytest.mark.filterwarnings("error")
def test_a_replacement_character_in_sound_utf8_is_no_sign_of_a_code_page(tmp_path):
    name = "Anti\ufffdir \ufffd Forlì"
    assert read(tmp_path, CLEAN.replace("A", name).encode()).text(0)[0] == name


def workbook(*sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def test_a_workbook_gives_the_first_sheet_with_the_table(tmp_path):
    rows = [["name", "Level (g)", "Return period"], ["A", "0,05", 72], [], ["B", "0,25", "475"]]
    rows = [["Title"], *([None, *row] for row in [*rows, ["C", 1.125, 2475]])]
    assert_clean(read(tmp_path, workbook([["Notes"]], rows)))


def test_a_workbook_that_unpacks_hugely_is_refused(tmp_path):
    buffer = io.BytesIO(workbook([]))
    with zipfile.ZipFile(buffer, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings2.xml", bytes(20_000_000))
    with pytest.raises(hz.InputError, match="unpacks to 20 MB"):
        read(tmp_path, buffer.getvalue())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN[:-7], "line 4 stops short"),
        (CLEAN.replace("0.25", "0,25"), "line 3 has 4 cells"),
        (CLEAN.replace("0.25", "O.25"), r"line 3: column 'Level \(g\)' holds 'O.25'"),
        (CLEAN.replace("0.25", "inf"), "line 3: .* holds 'inf'"),
        (CLEAN.replace("0.25", ""), "line 3: .* is empty"),
        (CLEAN.replace("B", '"B'), "line 3: a quotation mark is never closed"),
        ("n;level g\n1;1,125\n", "line 2: the comma of 1,125 .* decimals or thousands"),
        ("level g,level (g)\n1,2\n", "two columns named"),
        ("level g,n\n#DIV/0!,1\n2,2\n", "line 2: .* holds '#DIV/0!'"),
        ("name,level g\n", "no rows"),
        ("", "no table with a level"),
        (b"PK\x03\x04 and so on", "damaged"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, content, message):
    with pytest.raises(hz.InputError, match=message):
        table = read(tmp_path, content)
        table.numbers(table.find("level g"))


@pytest.mark.parametrize("row", ["{},{}", "{}, {}", " {}  {}", "{};{}", "{}\t{}"])
@pytest.mark.parametrize("mark", ".,")
def test_bare_numbers_need_no_header(tmp_path, row, mark):
    cells = [("0.00", "-1.5E-3"), ("0.01", "0.25"), ("0.02", "1.125")]
    mark = "." if "," in row else mark
    text = "\n".join(row.format(*pair).replace(".", mark) for pair in cells)
    table = read(tmp_path, "Kobe, 1995 (Japan)\n3\ndt = 0.01 s\n" + text, None)
    assert table.numbers(1).tolist() == [-0.0015, 0.25, 1.125]
    assert table.remarks == ["Kobe, 1995 (Japan)", "3", "dt = 0.01 s"]


def test_missing_cells_and_per_cent_are_read_when_asked_for(tmp_path):
    table = read(tmp_path, "level g,p,q (%)\n,10%,10\nNA,0.02,2 %\n1,1 %,1\n")
    np.testing.assert_equal(table.numbers(0, missing=True), [np.nan, np.nan, 1])
    for column in (1, 2):
        assert table.numbers(column, percent=True).tolist() == [0.1, 0.02, 0.01]


def test_written_text_stays_text_and_numbers_stay_numbers():
    frame = pd.DataFrame({"=a": ["=1+1", "Forlì\r@x"], "b": [-1.5, 2]})
    rows = list(csv.reader(io.StringIO(csv_bytes(frame).decode("utf-8-sig"), newline="")))
    assert rows == [["'=a", "b"], ["'=1+1", "-1.5"], ["Forlì\r@x", "2.0"]]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such permissions")
def test_a_replaced_file_keeps_its_permissions(tmp_path):
    (path := tmp_path / "a.csv").touch(0o600)
    write_atomically(path, b"new")
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == (b"new", 0o600)
