"""Grid references: MGRS, UTM, the British National Grid, and any system named by its EPSG code."""

import re
from functools import lru_cache
from typing import Any

_BANDS = "CDEFGHJKLMNPQRSTUVWX"  # of 8 degrees each, north from 80 degrees south
_COLUMNS = "ABCDEFGHJKLMNPQRSTUVWXYZ"
_ROWS = _COLUMNS[:20]
_BRITISH = "ABCDEFGHJKLMNOPQRSTUVWXYZ"  # a square of five by five, from the top left
_SQUARE_M = 100_000

_DIGITS = r"(?P<digits>\d{2,5} \d{2,5}|\d{4,10})"
_NUMBER = r"-?\d+(?:\.\d+)?"
_PAIR = rf"(?:E ?)?(?P<x>{_NUMBER}) ?(?:M? ?E|M)?[ ,;]+(?:N ?)?(?P<y>{_NUMBER}) ?(?:M? ?N|M)?"
_MGRS = re.compile(
    rf"(?:(?:MGRS|USNG):? ?)?(\d\d?) ?([{_BANDS}]) ?([{_COLUMNS}])([{_ROWS}]) ?{_DIGITS}"
)
_UTM = re.compile(
    rf"(?:UTM:? ?)?(?:ZONE ?)?(\d\d?) ?(NORTH|SOUTH|[{_BANDS}])[ ,:]+(?=\D*\d{{6}}){_PAIR}"
)
_NATIONAL = re.compile(rf"(?:(?:OSGB|BNG|NGR):? ?)?([HNOST])([{_BRITISH}]) ?{_DIGITS}")
_CODED = re.compile(rf"(EPSG:\d+)[ ,;:]+{_PAIR}")


def parse_grid(text: str) -> tuple[float, float] | None:
    """Return the (latitude, longitude) of a grid reference in capitals, or None if it is none.

    Raises `ValueError` for one that is nowhere.
    """
    if found := _MGRS.fullmatch(text):
        return _mgrs(_zone(found[1]), found[2], found[3], found[4], found["digits"])
    if found := _UTM.fullmatch(text):
        return _utm(_zone(found[1]), found[2], float(found["x"]), float(found["y"]))
    if found := _NATIONAL.fullmatch(text):
        (row, column), (small_row, small_column) = (
            divmod(_BRITISH.index(found[i]), 5) for i in (1, 2)
        )
        east, north = _within_square(found["digits"])
        east += _SQUARE_M * (5 * (column - 2) + small_column)
        north += _SQUARE_M * (5 * (3 - row) + 4 - small_row)
        return _degrees("EPSG:27700", east, north)
    if found := _CODED.fullmatch(text):
        return _degrees(found[1], float(found["x"]), float(found["y"]))
    return None


def _degrees(crs: str, x: float, y: float) -> tuple[float, float]:
    """Return the (latitude, longitude) of an easting and a northing. Raises `ValueError`."""
    lon, lat = transformer_to_degrees(crs).transform(x, y)
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise ValueError(f"is nowhere on Earth in {crs}. Check the numbers, and the system.")
    return lat, lon


@lru_cache(maxsize=16)
def transformer_to_degrees(crs: str) -> Any:
    """Return pyproj's transformer from a CRS, or a bare EPSG code. Raises `ValueError`."""
    import pyproj

    try:
        return pyproj.Transformer.from_crs(
            f"EPSG:{crs}" if crs.isdecimal() else crs, "EPSG:4326", always_xy=True
        )
    except pyproj.exceptions.ProjError:
        raise ValueError(f'names the unknown CRS "{crs}". Write one such as EPSG:27700.') from None


def _zone(digits: str) -> int:
    if not 1 <= int(digits) <= 60:
        raise ValueError(f"has the zone {digits}, and zones run from 1 to 60. Check it.")
    return int(digits)


def _within_square(digits: str) -> tuple[float, float]:
    """Return the middle of the cell that the digits name, in metres from the square's corner."""
    half = len(digits) // 2
    east, north = digits.split() if " " in digits else (digits[:half], digits[half:])
    if len(east) != len(north):
        raise ValueError("needs as many digits east as north. Check the grid reference.")
    cell = 10.0 ** (5 - len(east))
    return (int(east) + 0.5) * cell, (int(north) + 0.5) * cell


def _mgrs(zone: int, band: str, column: str, row: str, digits: str) -> tuple[float, float]:
    east, north = _within_square(digits)
    # Columns repeat every three zones, and rows every 2,000 km: the band says which is meant.
    across = _COLUMNS.index(column) - 8 * ((zone - 1) % 3)
    north += _SQUARE_M * ((_ROWS.index(row) - 5 * (zone % 2 == 0)) % 20)
    for lap in range(5 if 0 <= across < 8 else 0):
        point = _in_zone(zone, band >= "N", east + _SQUARE_M * (across + 1), north + 2e6 * lap)
        if _is_in_band(point[0], band):
            return point
    raise ValueError(
        f"names the square {column}{row}, which {zone}{band} lacks. Check the letters."
    )


def _utm(zone: int, letter: str, east: float, north: float) -> tuple[float, float]:
    is_north = letter != "SOUTH" and letter >= "N"
    point = _in_zone(zone, is_north, east, north)
    if letter == "S":
        # Band S, or the south? Both fit only off Patagonia, where band S is sea from zone 19 on.
        is_patagonia = zone in (19, 20, 21) and north > 3.8e6
        is_band = _is_in_band(point[0], letter) and not is_patagonia
        return point if is_band else _in_zone(zone, False, east, north)
    if letter not in ("N", "NORTH", "SOUTH") and not _is_in_band(point[0], letter):
        raise ValueError(f"is not in the band {letter}. Write the easting, and then the northing.")
    return point


def _in_zone(zone: int, is_north: bool, east: float, north: float) -> tuple[float, float]:
    return _degrees(f"EPSG:{(32600 if is_north else 32700) + zone}", east, north)


def _is_in_band(lat: float, band: str) -> bool:
    south = 8 * _BANDS.index(band) - 80
    return south - 0.5 <= lat <= south + (12.5 if band == "X" else 8.5)
