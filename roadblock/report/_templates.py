"""The pages, scripts and QGIS styles that are kept as files in templates/."""

from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from roadblock._words import counted
from roadblock.report._text import printable
from roadblock.report._wording import duration, percent

_FOLDER = Path(__file__).with_name("templates")

# One palette for the page and for QGIS. Hues are from Okabe and Ito's set for colour-blind
# readers, and things of different colour also differ in shape or in lightness.
COLOURS = {
    "ink": "#1b2430",
    "post": "#0b4a8f",
    "fixed": "#5b6675",
    "before": "#f3bd72",
    "after": "#d55e00",
    "open": "#8e2a80",
    "haven": "#00785a",
    "station": "#3d9bd4",
}


def template_text(name: str) -> str:
    """Return a file of templates/ as it is."""
    return (_FOLDER / name).read_text(encoding="utf-8")


def render(template: str, /, **values: Any) -> str:
    """Fill a template. Values are escaped, and never read as templates themselves."""
    return _environment().get_template(template).render(values)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER),
        autoescape=True,
        optimized=False,  # each template is filled once, so folding constants only costs time
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters.update(percent=percent, duration=duration, counted=counted)
    environment.globals.update(colours=COLOURS)
    return environment
