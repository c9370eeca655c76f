"""A table's latitudes and longitudes as loggers write them: with minutes, and compass letters."""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from roadblock.common import FloatArray, InputError
from roadblock.files import BLANKS, Table
from roadblock.scenario import parse_angle

_SIDES = {"lat": {"n", "s", "north", "south"}, "lon": {"e", "w", "east", "west"}}
_NAMED_SIDE = re.compile(r"(?i)lat|lon|hem|^n\W?s\b|^e\W?w\b")
# NMEA runs degrees and minutes together: 5318.25 N is 53 degrees and 18.25 minutes.
_RUN_TOGETHER = re.compile(r"(?i)(\d*?)(\d?\d(?:[.,]\d+)?)[ ,]*([NSEW])")


def angle_cells(table: Table) -> tuple[list[str], list[str]]:
    """Return the cells of `lat` and `lon`, each with its compass letter, for `parse_angle`."""
    cells = {axis: table.texts(axis) for axis in _SIDES}
    sides = {axis: _side_column(table, axis) for axis in _SIDES if axis in table}
    if len(sides) == 2 and all(sides.values()):  # alone, one could be the way that he is heading
        for axis, letters in sides.items():
            pairs = zip(cells[axis], letters, strict=True)
            cells[axis] = [cell and f"{cell} {letter[:1]}".strip() for cell, letter in pairs]
    if _has_minutes_run_in(cells["lat"], cells["lon"]):
        return list(map(_parted, cells["lat"])), list(map(_parted, cells["lon"]))
    return cells["lat"], cells["lon"]


def degrees_from_cells(cells: Sequence[str], axis: str, where: Callable[[int], str]) -> FloatArray:
    """Return degrees, with NaN for a blank. `axis` is "latitude" or "longitude"."""
    try:
        return np.array(list(map(float, cells)))
    except ValueError:
        pass
    read = {}
    for cell in dict.fromkeys(cells):
        read[cell] = math.nan if cell.lower() in BLANKS else parse_angle(cell)
        if read[cell] is None:
            raise not_degrees(where(cells.index(cell)), axis, cell)
    return np.array([read[cell] for cell in cells])


def not_degrees(where: str, axis: str, cell: str) -> InputError:
    """Return the error for a cell that is no angle."""
    return InputError(f'{where}: {axis} "{cell[:40]}" is not degrees. Write it as in 35.8989.')


def _side_column(table: Table, axis: str) -> list[str]:
    own = table.known[axis]
    for at in sorted(range(len(table.header)), key=lambda at: abs(at - own - 0.1)):
        if abs(at - own) == 1 or _NAMED_SIDE.search(table.header[at]):
            values = {cell.lower() for cell in table.cells[at][:1000]} - {""}
            if values and values <= _SIDES[axis]:
                return table.cells[at]
    return []


def _has_minutes_run_in(lats: list[str], lons: list[str]) -> bool:
    """Say whether angles with a letter have more digits before the point than degrees can."""
    return any(
        (found := _RUN_TOGETHER.fullmatch(cell)) and len(found[1]) >= digits
        for cells, digits in ((lats, 1), (lons, 2))
        for cell in cells[:100]
    )


def _parted(cell: str) -> str:
    found = _RUN_TOGETHER.fullmatch(cell)
    return f"{found[1] or 0}°{found[2]}'{found[3]}" if found else cell
