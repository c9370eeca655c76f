"""The tracks of a GPX or KML file, in which each point has its own time."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from roadblock.common import MAX_TRIPS_MB, InputError
from roadblock.files import text_from_bytes
from roadblock.positions import Fixes, read_times
from roadblock.trips._recording import check_size


@dataclass
class Track:
    """Points as they are written, and where each part of the recording starts among them."""

    name: str = ""
    points: list[tuple[str, str]] = field(default_factory=list)  # lon, lat
    times: list[str] = field(default_factory=list)
    parts: list[int] = field(default_factory=list)

    def fixes(self, called: str) -> Fixes:
        """Read the points. `called` is how a message names the track."""

        def where(row: int) -> str:
            return f"{called}, point {row + 1}"

        try:
            points = np.array(self.points, dtype=float).reshape(-1, 2)
        except ValueError:
            raise InputError(f"{called} has a point with no lat or lon. Export it again.") from None
        if len(self.times) != len(points):
            raise InputError(
                f"{called} has {len(points)} points and {len(self.times)} times (<when>). "
                "Export it again."
            )
        return Fixes(points, *read_times(self.times, where), where)


def tracks_in(path: Path) -> Iterator[Track]:
    """Yield each track and route of a GPX file, or each placemark with a track of a KML file."""
    track, count, total = Track(), 0, 0
    try:
        for _, element in ElementTree.iterparse(io.StringIO(_xml_of(path).lstrip())):
            kind, before = element.tag.rpartition("}")[2], len(track.points)
            if kind in ("trkpt", "rtept"):
                track.points.append((element.get("lon", ""), element.get("lat", "")))
                track.times.append(element.findtext("{*}time", "").strip())
                element.clear()
            elif kind == "Track":
                for coord in element.iterfind("{*}coord"):  # an empty one is a lost fix
                    lon, lat, *_ = *(coord.text or "").replace(",", " ").split(), "nan", "nan"
                    track.points.append((lon, lat))
                times = [(when.text or "").strip() for when in element.iterfind("{*}when")]
                track.times += times or [""] * (len(track.points) - before)
                element.clear()
            check_size(path.name, count, total := total + len(track.points) - before)
            if kind in ("trkseg", "Track"):
                track.parts.append(len(track.points))
            elif kind in ("trk", "rte") or (kind == "Placemark" and track.parts):
                count += 1
                track.name = element.findtext("{*}name", "").strip() or f"{path.stem} {count}"
                yield track
                track = Track()
    except ElementTree.ParseError as error:
        kind = "GPX" if path.suffix.lower() == ".gpx" else "KML"
        raise InputError(
            f"{path.name} is cut short or is not {kind} ({error}). Export it again."
        ) from None


def _xml_of(path: Path) -> str:
    data = _unzipped(path) if zipfile.is_zipfile(path) else path.read_bytes()
    declared = re.search(rb"(?i)<\?xml[^>]*encoding=.((?!utf)[\w-]+)", data[:200])
    return text_from_bytes(data, path, declared[1].decode() if declared else None)


def _unzipped(path: Path) -> bytes:
    """Return the KML inside a KMZ file."""
    with zipfile.ZipFile(path) as archive:
        inside = [own for own in archive.infolist() if own.filename.lower().endswith(".kml")]
        if not inside or inside[0].file_size > MAX_TRIPS_MB * 1_000_000:
            raise InputError(f"{path.name} has no KML under {MAX_TRIPS_MB} MB. Export less.")
        try:
            return archive.read(inside[0])
        except (zipfile.BadZipFile, RuntimeError, NotImplementedError) as error:
            raise InputError(f"{path.name} is damaged ({error}). Export it again.") from None
