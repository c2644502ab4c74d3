"""Lists of sites, for maps and jobs."""

import contextlib
import random
import warnings

import pytest

import haztools as hz
from haztools.io.site_list import read_sites

NAMED = "Name,Longitude (°E),Lat,Vs30 (m/sec),z2pt5\nForlì,12.04,44.22,300,1.5\nB,13.4,42.35,800,\n"
BARE = "12.04,44.22\n13.4,42.35\n14.25,40.85\n9.19,45.46\n"


def read(folder, text):
    (folder / "sites.csv").write_text(text, encoding="utf-8")
    return read_sites(folder / "sites.csv")


def test_columns_are_found_by_their_usual_names(tmp_path):
    sites = read(tmp_path, NAMED)
    assert sites.names == ["Forlì", "B"] and sites.vs30.tolist() == [300, 800]
    assert (sites.lons.tolist(), sites.lats.tolist()) == ([12.04, 13.4], [44.22, 42.35])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (NAMED.replace("m/sec", "ft/s"), "give it in m/s"),
        ("lon,lat,longitude\n13,42,14\n", "which differ"),
        (BARE.replace("\n", "\nand\n", 1), "parts the site '12.04 44.22'"),
    ],
    ids=["feet", "twice", "parted"],
)
def test_nothing_is_dropped_unseen(tmp_path, text, message):
    with pytest.raises(hz.InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize("sample", [NAMED, BARE], ids=["named", "bare"])
def test_a_mutated_list_is_read_or_refused(tmp_path, sample):
    draw = random.Random(0)
    pieces = [*',;\t\n" .-#%e0۷\0', "", "nan", "1e999", "lon", "vs30", "depth", "sep=;\n"]
    for _ in range(500):
        text = sample
        for _ in range(draw.randint(1, 4)):
            at = draw.randrange(len(text) + 1)
            text = text[:at] + draw.choice(pieces) + text[at + draw.choice([0, 1, 3, 30]) :]
        with contextlib.suppress(hz.InputError), warnings.catch_warnings(action="ignore"):
            sites = read(tmp_path, text)
            assert len(sites.lons) == len(sites.lats) and all(abs(sites.lats) <= 90)
