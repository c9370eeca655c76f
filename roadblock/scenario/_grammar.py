"""The grammar of places: what a piece of text stands for."""

import difflib
import re
from collections.abc import Callable
from dataclasses import dataclass

from roadblock.files import is_encoding
from roadblock.scenario import _quantities as quantities
from roadblock.scenario._coordinates import parse_coordinates


@dataclass(frozen=True)
class Coordinates:
    lat: float
    lon: float


@dataclass(frozen=True)
class Corner:
    """`Main Street & Mill Lane`. It is kept whole, as a street's own name may hold an "&"."""

    text: str


@dataclass(frozen=True)
class NodeId:
    id: str


@dataclass(frozen=True)
class ArcId:
    tail: str
    head: str
    key: int | None


@dataclass(frozen=True)
class StreetName:
    name: str


@dataclass(frozen=True)
class Tag:
    key: str
    value: str


@dataclass(frozen=True)
class File:
    path: str
    layer: str | None
    encoding: str | None = None
    crs: str | None = None


@dataclass(frozen=True)
class Address:
    query: str


@dataclass(frozen=True)
class Exits:
    pass


@dataclass(frozen=True)
class Anywhere:
    pass


@dataclass(frozen=True)
class Beyond:
    metres: float


Form = (
    Coordinates
    | Corner
    | NodeId
    | ArcId
    | StreetName
    | Tag
    | File
    | Address
    | Exits
    | Anywhere
    | Beyond
)

_LONGEST_CORNER = 500
_TAG = re.compile(r"([A-Za-z][\w:-]*)\s*=\s*(\S.*)")
_FILE_NAME = re.compile(r".+\.(csv|tsv|txt|xlsx|ods|gpx|geojson|json|gpkg|shp|kml|kmz|zip)", re.I)


class NoForm(ValueError):
    """The text is like no form of place. It may be a bare name."""


def parse_place(text: str) -> Form:
    """Return the form of a place. Raises `ValueError` with what follows the text in a message."""
    text = text.strip()
    prefix, colon, rest = text.partition(":")
    prefix = prefix.strip().lower()
    if colon and prefix in _PREFIXES:
        if not rest.strip():
            raise ValueError(f'has nothing after "{prefix}:". Complete it.')
        return _PREFIXES[prefix](rest.strip())
    if text.lower() == "exits":
        return Exits()
    if text.lower() == "anywhere":
        return Anywhere()
    if point := parse_coordinates(text):
        return Coordinates(*point)
    if tag := _TAG.fullmatch(text):
        return Tag(tag[1].lower(), tag[2])
    if re.search(r"[^\s&]\s*&\s*[^\s&]", text):
        if len(text) > _LONGEST_CORNER:
            raise ValueError(
                'is too long for a corner. Write two streets: "Main Street & Mill Lane".'
            )
        return Corner(text)
    if remedy := _remedy(text):
        raise ValueError(f"is not a place. {remedy}")
    other = f"node:{text or 123}" if " " not in text else f'address:{text}" or "street:{text}'
    raise NoForm(
        'is not a place. Write latitude, longitude ("35.8989, 14.5146"), a corner '
        f'("Main Street & Mill Lane"), a tag ("amenity=bank"), "file:banks.csv" or "{other}".'
    )


def _file(text: str) -> File:
    # QGIS names a layer as "areas.gpkg|layername=zones".
    path, *options = (part.strip() for part in text.split("|"))
    encoding = crs = None
    for option in options.copy():
        if named := re.fullmatch(r"(?i)crs\s*=\s*(.+)", option):
            options.remove(option)
            crs = named[1]
        if named := re.fullmatch(r"(?i)encoding\s*=\s*(.*)", option):
            options.remove(option)
            encoding = named[1]
            if not is_encoding(encoding):
                raise ValueError(
                    f'names the unknown encoding "{encoding}". Write one such as cp1250.'
                )
    return File(path, "|".join(options).removeprefix("layername=") or None, encoding, crs)


def _arc(text: str) -> ArcId:
    parts = [part.strip() for part in text.split(",")]
    if len(parts) == 2 and all(parts):
        return ArcId(parts[0], parts[1], None)
    if len(parts) == 3 and all(parts) and parts[2].isdecimal():
        return ArcId(parts[0], parts[1], int(parts[2]))
    raise ValueError('is not an arc. Write "arc:FROM,TO" or "arc:FROM,TO,KEY".')


def _beyond(text: str) -> Beyond:
    try:
        metres = quantities.metres(text)
    except ValueError as error:
        raise ValueError(f"has no distance: {error}") from None
    if metres <= 0:
        raise ValueError('needs a distance above 0, such as "beyond:5 km".')
    return Beyond(metres)


_PREFIXES: dict[str, Callable[[str], Form]] = {
    "node": NodeId,
    "arc": _arc,
    "street": StreetName,
    "file": _file,
    "address": Address,
    "beyond": _beyond,
}


def _remedy(text: str) -> str | None:
    if _FILE_NAME.fullmatch(text):
        return f'For a file, write "file:{text}".'
    if text.lower() == "exit":
        return 'Write "exits".'
    start = re.match(r"(\w+)\s*[: ]\s*(.+)", text)
    if start and (near := difflib.get_close_matches(start[1].lower(), _PREFIXES, 1, 0.75)):
        return f'Did you mean "{near[0]}:{start[2]}"?'
    if len(streets := re.split(r" (?:and|at|[@/x]) ", text)) == 2:
        return f'For a corner, write "{streets[0]} & {streets[1]}".'
    return None
