import csv
from pathlib import Path


def table(name):
    return list(csv.DictReader((Path(__file__).parents[1] / "data" / name).read_text().splitlines()))
