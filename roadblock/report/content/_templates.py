"""Pages, scripts and QGIS styles are kept as files, beside the code that fills them."""

import re
from functools import cached_property
from pathlib import Path
from typing import Any

import jinja2

from roadblock.common import compass_point, counted, duration, percent
from roadblock.files import printable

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
    "reach": "#b3203a",
}
SURFACE_COLOURS = ("#d7301f", "#fc8d59", "#f7d58b", "#91bfdb", "#2c7bb6")  # for each fifth
_LABEL_JOINS = re.compile(r"( between | and | off |, [\d.]+ k?m [a-z-]+ of |, at )")


class Templates:
    """The files of some folders. Of two with one name, that of the earlier folder counts."""

    def __init__(self, *folders: Path) -> None:
        self.folders = folders

    def text(self, name: str) -> str:
        """Return a file as it is."""
        folder = next(folder for folder in self.folders if (folder / name).exists())
        return (folder / name).read_text(encoding="utf-8")

    def render(self, name: str, /, **values: Any) -> str:
        """Fill a template. Values are escaped, and never read as templates themselves."""
        return self._environment.get_template(name).render(values)

    @cached_property
    def _environment(self) -> jinja2.Environment:
        environment = jinja2.Environment(
            loader=jinja2.FileSystemLoader(self.folders),
            autoescape=True,
            optimized=False,  # each template is filled once, so folding constants only costs time
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            finalize=lambda value: printable(value) if type(value) is str else value,
        )
        environment.filters.update(
            percent=percent, duration=duration, counted=counted, compass=compass_point
        )
        environment.globals.update(
            surface_colours=SURFACE_COLOURS,
            colours=COLOURS,
            digits=1,
            label_pieces=_LABEL_JOINS.split,
        )
        return environment
