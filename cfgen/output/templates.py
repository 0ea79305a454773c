"""The Jinja templates of generated code and reports."""

from functools import cache
from pathlib import Path

import jinja2

from cfgen.version import STAMP


@cache
def _environment() -> jinja2.Environment:
    package = Path(__file__).parents[1]
    # An installed package holds its templates. In a checkout they lie beside it.
    folder = package / "templates" if (package / "templates").is_dir() else package.parent / "templates"
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(folder),
        autoescape=lambda name: bool(name and name.endswith(".html.j2")),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )


def render(template: str, **values: object) -> str:
    """Fills templates/`template`.j2 with the values, and with cfgen's version as `stamp`."""
    return _environment().get_template(f"{template}.j2").render(stamp=STAMP, **values)
