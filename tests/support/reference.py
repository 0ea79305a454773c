import csv
from pathlib import Path

ROOT = Path(__file__).parents[2]


def table(name):
    dialect = "excel-tab" if name.endswith(".tsv") else "excel"
    return list(csv.DictReader((ROOT / "tests/data" / name).read_text().splitlines(), dialect=dialect))
