"""The posts in the extra formats: a table, GeoJSON, and waypoints for a satnav."""

from pathlib import Path

from roadblock.report._json import json_text, roadblock_records
from roadblock.report._result import Result
from roadblock.report._text import write_csv


def write_posts_csv(path: Path, result: Result) -> None:
    """Write one row a roadblock, with the fields of the `posts` layer."""
    from roadblock.report._layers import ROADBLOCK_FIELDS, roadblock_rows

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
    """Write one GPX 1.1 waypoint a roadblock."""
    from roadblock.report._templates import render

    write_text(path, render("posts.gpx", result=result))


def write_text(path: Path, text: str) -> None:
    """Write UTF-8, even where a name came from a file name that was not."""
    path.write_bytes(text.encode("utf-8", errors="replace"))
