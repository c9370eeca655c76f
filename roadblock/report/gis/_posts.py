"""The posts in the extra formats: a table, GeoJSON, and waypoints for a satnav."""

from pathlib import Path

from roadblock.analysis import Result
from roadblock.files import write_csv, write_text
from roadblock.report.content import json_text, roadblock_records

_ROUTE_DEGREES = 2e-5  # about 2 m: a satnav takes only so many points


def write_posts_csv(path: Path, result: Result) -> None:
    """Write one row a roadblock, with the fields of the `posts` layer."""
    from roadblock.report.gis._layers import ROADBLOCK_FIELDS, roadblock_rows

    write_csv(path, list(ROADBLOCK_FIELDS), roadblock_rows(result))


def write_posts_geojson(path: Path, result: Result) -> None:
    """Write one point a roadblock, with its fields of plan.json."""
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [record["lon"], record["lat"]]},
            "properties": record,
        }
        for record in roadblock_records(result)
    ]
    write_text(path, json_text({"type": "FeatureCollection", "features": features}))


def write_posts_gpx(path: Path, result: Result) -> None:
    """Write one GPX 1.1 waypoint a roadblock, and a route for each car."""
    import shapely

    from roadblock.report.gis._layers import GIS_TEMPLATES

    lines = (shapely.LineString(drive.line).simplify(_ROUTE_DEGREES) for drive in result.drives)
    drives = zip(result.drives, (line.coords for line in lines), strict=True)
    write_text(path, GIS_TEMPLATES.render("posts.gpx", result=result, drives=drives))
