"""A plan for GIS tools: the layers of plan.gpkg with their styles, and the posts alone."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.report.gis._layers import (
        GIS_TEMPLATES,
        ROADBLOCK_FIELDS,
        geodataframes,
        geopackage_layers,
        kept_streets,
        open_routes_layer,
        places_layer,
        points_layer,
        roadblock_row,
        street_lines,
        streets_layer,
        surface_layer,
    )
    from roadblock.report.gis._learned import write_learned
    from roadblock.report.gis._posts import write_posts_csv, write_posts_geojson, write_posts_gpx
else:
    __getattr__ = lazy_exports(__name__)
