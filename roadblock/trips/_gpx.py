"""The tracks and routes of a GPX file."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from roadblock._errors import InputError
from roadblock.files import read_text
from roadblock.trips._recording import Trip, check_size
from roadblock.trips._rows import checked_points, trip_from_fixes
from roadblock.trips._times import read_times


def trips_from_gpx(path: Path) -> Iterator[Trip]:
    """Yield each track, with its segments joined, and each route."""
    fixes: list[tuple[str, str, str]] = []
    count = total = 0
    with path.open("rb") as file:
        declared = re.search(
            rb"<\?xml[^>]*encoding=.((?!utf)[\w-]+)", file.read(200), re.IGNORECASE
        )
    text = read_text(path, encoding=declared[1].decode() if declared else None)
    try:
        for _, element in ElementTree.iterparse(io.StringIO(text.lstrip())):
            kind = element.tag.rpartition("}")[2]
            if kind in ("trkpt", "rtept"):
                time = element.findtext("{*}time", "").strip()
                fixes.append((element.get("lon", ""), element.get("lat", ""), time))
                check_size(path.name, count, total := total + 1)
                element.clear()
            elif kind in ("trk", "rte"):
                count += 1
                name = element.findtext("{*}name", "").strip() or f"{path.stem} {count}"
                yield _trip(name, fixes, f"{path.name}: track {count}")
                fixes = []
    except ElementTree.ParseError as error:
        raise InputError(
            f"{path.name} is cut short or is not GPX ({error}). Export it again."
        ) from None


def _trip(name: str, fixes: list[tuple[str, str, str]], track: str) -> Trip:
    def where(row: int) -> str:
        return f"{track}, point {row + 1}"

    try:
        points = np.array([(float(lon), float(lat)) for lon, lat, _ in fixes]).reshape(-1, 2)
    except ValueError:
        raise InputError(f"{track} has a point with no lat or lon. Export it again.") from None
    times = read_times([time for *_, time in fixes], where)
    return trip_from_fixes(name, checked_points(points, where), *times)
