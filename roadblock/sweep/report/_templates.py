"""The sweep's own page and styles, which build on those of a single plan."""

from pathlib import Path

from roadblock.report.content import Templates
from roadblock.report.gis import GIS_TEMPLATES
from roadblock.report.html import PAGE_TEMPLATES

SWEEP_TEMPLATES = Templates(
    Path(__file__).with_name("templates"), *PAGE_TEMPLATES.folders, *GIS_TEMPLATES.folders
)
