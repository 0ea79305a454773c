"""The files of each report format."""

import json
from collections.abc import Mapping

from cfgen.options import FORMATS
from cfgen.report.result import Report


def written(kind: str, report: Report, stem: str) -> Mapping[str, str | bytes]:
    """By file name."""
    contents = json.dumps(report.to_dict(), indent=2) + "\n" if kind == "json" else report.to_markdown()
    return {f"{stem}.{FORMATS[kind]}": contents}
