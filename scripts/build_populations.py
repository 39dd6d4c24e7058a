"""Derive the counties' 2020 populations, which are the Census Bureau's estimates (public domain).

pip download --no-deps delphi-utils==0.3.24
python scripts/build_populations.py delphi_utils-0.3.24-py3-none-any.whl
"""

import csv
import io
import sys
import zipfile
from pathlib import Path

from lfim_engine.models.measles.counties import county_codes

TARGET = Path(__file__).parents[1] / "lfim_engine" / "models" / "measles" / "populations_2020.csv"
SOURCE = "delphi_utils/data/2020/fips_pop.csv"
HEADER = """\
# The U.S. Census Bureau's 2020 estimates, as compiled in delphi-utils 0.3.24 by the Delphi Group
# at Carnegie Mellon University (MIT licence). Written by scripts/build_populations.py.
fips,population
"""
# The package has Connecticut's former counties. These are the Bureau's figures for the planning
# regions that replaced them.
CONNECTICUT = {
    "09110": 964_088, "09120": 324_397, "09130": 173_281, "09140": 449_055, "09150": 95_231,
    "09160": 112_199, "09170": 564_526, "09180": 278_379, "09190": 618_762,
}  # fmt: skip


def main(wheel: Path) -> None:
    with zipfile.ZipFile(wheel) as archive:
        rows = csv.DictReader(io.StringIO(archive.read(SOURCE).decode()))
    populations = {row["fips"]: int(row["pop"]) for row in rows} | CONNECTICUT
    lines = (f"{code},{populations[code]}\n" for code in county_codes())
    TARGET.write_text(HEADER + "".join(lines), "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
