"""Latitude and longitude, as web maps, GPS units and people write them."""

import re
import unicodedata

from roadblock.scenario._grids import parse_grid
from roadblock.scenario._links import is_link, spots_in_link

_LOOK_ALIKES = str.maketrans(
    dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("º˚", "°")
    | dict.fromkeys("′’‘´`", "'")
    | dict.fromkeys("″”“", '"')
    | dict.fromkeys("\u200b\u200e\u200f\u202a\u202b\u202c\ufeff", "")
)
_NUMBER = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])?\s*(?P<sign>[+-])?\s*(?P<degrees>{_NUMBER})"
    rf"(?:(?:\s*[°:]\s*|\s+)(?P<minutes>{_NUMBER})"
    rf"(?:(?:\s*[':]\s*|\s+)(?P<seconds>{_NUMBER})\s*\"?|\s*')?|\s*°)?"
    r"\s*(?P<after>[NSEW])?"
)
_NAMED = [
    re.compile(r"LAT[A-Z]*[ :=]+(?P<lat>.+?)[,; ]+L(?:ON|NG)[A-Z]*[ :=]+(?P<lon>.+)"),
    re.compile(r"POINT ?\((?P<lon>\S+) (?P<lat>\S+)\)"),
]
_LONGEST, _LONGEST_LINK = 80, 2000


def parse_coordinates(text: str) -> tuple[float, float] | None:
    """Return (latitude, longitude), or None if the text is no pair of angles or grid reference.

    Raises `ValueError` for a pair that is nowhere on Earth, and for a link that holds none.
    """
    text = text.strip()
    if is_link(text):
        return next(filter(None, map(_written_pair, spots_in_link(text[:_LONGEST_LINK]))))
    return _written_pair(text)


def _written_pair(text: str) -> tuple[float, float] | None:
    text = _plain(text[: 2 * _LONGEST])
    if named := next(filter(None, (pattern.fullmatch(text) for pattern in _NAMED)), None):
        text = f"{named['lat']}; {named['lon']}"
    pair = parse_grid(text) or _pair(text.strip("()[] "))
    if pair is None:
        return None
    lat, lon = pair
    if abs(lat) <= 90 and abs(lon) <= 180:
        return pair
    if abs(lon) <= 90 and abs(lat) <= 180:
        raise ValueError(f'has a latitude past 90. Write latitude first: "{lon}, {lat}".')
    raise ValueError(
        'is not in degrees. Write latitude, longitude, such as "35.8989, 14.5146". For a map grid, '
        f'put its code first: "EPSG:27700 {lat:.10g} {lon:.10g}".'
    )


def parse_angle(text: str) -> float | None:
    """Return one latitude or longitude in degrees, or None if the text is not one."""
    if re.fullmatch(r"-?\d(?:[.,]\d+)?[Ee][+-]?0?\d", text):  # a cell in scientific format
        return float(text.replace(",", "."))
    angle = _angle(_plain(text))
    return angle[0] if angle else None


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.translate(_LOOK_ALIKES))
    return " ".join(text.replace("''", '"').upper().split())


def _pair(text: str) -> tuple[float, float] | None:
    """Try each place where the text could divide, the plainest separators first."""
    if len(text) > _LONGEST or re.fullmatch(r"[+-]?\d+,\d{3,}", text):
        return None
    for separator in (r"[;/]", r", ", r",", r" ", r"(?<=[NSEW])|(?=[NSEW])"):
        pairs = set()
        for cut in re.finditer(separator, text):
            first, second = _angle(text[: cut.start()]), _angle(text[cut.end() :])
            if first and second and (pair := _ordered(first, second)):
                pairs.add(pair)
        if pairs:
            return pairs.pop() if len(pairs) == 1 else None
    return None


def _ordered(first: tuple[float, str], second: tuple[float, str]) -> tuple[float, float] | None:
    if first[1] and first[1] == second[1]:
        return None
    if first[1] == "lon" or second[1] == "lat":
        return second[0], first[0]
    return first[0], second[0]


def _angle(text: str) -> tuple[float, str] | None:
    """Return an angle, and "lat" or "lon" if a compass letter says which it is."""
    match = _ANGLE.fullmatch(text.strip())
    if match is None or (match["before"] and match["after"]):
        return None
    letter = match["before"] or match["after"] or ""
    written = [part for part in match.group("degrees", "minutes", "seconds") if part]
    parts = [float(part.replace(",", ".")) for part in written]
    if not all(part.isdigit() for part in written[:-1]) or any(part >= 60 for part in parts[1:]):
        return None
    if len(parts) > 1 and not letter and not re.search("[°:]", text):
        return None
    if match["sign"] == "-" and letter in ("N", "E"):
        return None
    degrees = sum(part / 60**power for power, part in enumerate(parts))
    negative = match["sign"] == "-" or letter in ("S", "W")
    axis = {"": "", "N": "lat", "S": "lat", "E": "lon", "W": "lon"}[letter]
    return -degrees if negative else degrees, axis
