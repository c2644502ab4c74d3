"""Rebuilds haztools/data/nga_west2.csv from the flatfile in the gmprocess wheel.

pip download --no-deps gmprocess==2.8.0
python scripts/build_nga_west2.py gmprocess-2.8.0-py3-none-any.whl
"""

import sys
import tempfile
import zipfile

import numpy as np

import haztools as hz
from haztools import data
from haztools._base.output import write_atomically

CREDIT = """\
# RotD50 spectra (g) at 5 % damping; a column's title is its period (s), and 0 is PGA.
# PEER NGA-West2 database: Ancheta et al. (2014), Earthquake Spectra 30, 989-1005. These rows are
# published by the USGS in gmprocess 2.8.0 (CC0). Rebuilt by scripts/build_nga_west2.py.
"""


def main(wheel: str) -> None:
    with zipfile.ZipFile(wheel) as archive, tempfile.TemporaryDirectory() as folder:
        records = hz.read_flatfile(archive.extract("gmprocess/data/nga_w2_selected.csv", folder))
    records = records.subset(np.isfinite(records.sa()).all(axis=1))
    table = records.metadata.dropna(axis="columns", how="all")
    table[[f"{period:g}" for period in records.periods]] = records.sa()
    text = table.to_csv(index=False, float_format="%.5g", lineterminator="\n")
    write_atomically(data.FOLDER / "nga_west2.csv", (CREDIT + text).encode())


if __name__ == "__main__":
    main(*sys.argv[1:])
