"""Bring coordinates in any system to WGS 84 degrees."""

import ast
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from roadblock.common import FloatArray
from roadblock.files import Unreadable
from roadblock.network import great_circle_m
from roadblock.readers.streets._streets import Remarks

ToDegrees = Callable[[FloatArray], FloatArray]

_REMEDY = 'Name the system they are in, as in network.crs = "EPSG:32630".'


def to_degrees(
    labelled: object,
    points: FloatArray,
    remarks: Remarks,
    *,
    setting: str | None,
    known: tuple[FloatArray, FloatArray] | None = None,
) -> ToDegrees:
    """Return the function that converts the data's coordinates, after checking it on `points`.

    `known` holds some points as stored and in degrees, by which a lost UTM zone can be found.
    """
    if not np.isfinite(points).all():
        raise Unreadable("has coordinates that are not numbers. Repair or remove those streets.")
    stated = setting or labelled
    if str(stated).lower() == "epsg:4326" and _in_range(points):
        return np.asarray
    crs: Any = _parsed(stated) if stated else None
    if setting and crs is None:
        raise Unreadable(
            f'cannot be read with network.crs = "{setting}", which is unknown. {_REMEDY}'
        )
    placed = crs is not None and (crs.is_projected or crs.is_geographic)
    label = f'labelled "{crs.name if crs else stated}"' if stated else "with no CRS"
    if placed and crs.is_projected:
        if _in_range(points) and np.ptp(points, axis=0).max() < 2:
            raise Unreadable(f"has coordinates {label} that look like degrees. {_REMEDY}")
    elif not _in_range(points):
        crs = None if known is None or setting else _utm_zone(*known)
        if crs is None:
            x, y = points[np.abs(points).max(axis=1).argmax()]
            raise Unreadable(
                f"has coordinates such as {x:.0f}, {y:.0f}, which are not degrees, {label}. "
                + _REMEDY
            )
        remarks.warnings.append(
            f"The streets' coordinates, {label}, are not degrees. They were read as {crs.name}, "
            "which matches the nodes' own lon and lat. Set network.crs if that is wrong."
        )
    elif not placed or "undefined" in crs.name.lower():
        remarks.notes.append("No CRS is stated; coordinates were read as longitude and latitude.")
        return np.asarray
    convert = _converter(crs)
    if not _in_range(convert(points)):
        raise Unreadable(f"has coordinates {label} that are off the Earth. {_REMEDY}")
    if crs.name != "WGS 84":
        remarks.notes.append(f"Coordinates were converted from {crs.name}.")
    return convert


def _in_range(points: FloatArray) -> bool:
    return bool((np.abs(points) <= (180, 90)).all())


def _parsed(stated: Any) -> Any:
    """Return a pyproj CRS, or None. Old OSMnx wrote "{'init': 'epsg:4326'}" or a PROJ dict."""
    import pyproj

    try:
        if old := re.search(r"init\W+(epsg:\d+)", str(stated), re.IGNORECASE):
            stated = old[1]
        elif isinstance(stated, str) and stated.startswith("{'"):
            stated = ast.literal_eval(stated)
        return pyproj.CRS.from_user_input(stated)
    except (pyproj.exceptions.CRSError, ValueError, SyntaxError, TypeError, RecursionError):
        return None


def _converter(crs: Any) -> ToDegrees:
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise Unreadable(f'is in "{crs.name}", which cannot be converted. {_REMEDY}') from error
    return lambda points: np.column_stack(transformer.transform(*points.T.tolist()))


def _utm_zone(stored: FloatArray, degrees: FloatArray) -> Any:
    """Return the UTM zone, as OSMnx projects to, that puts the stored points where they belong."""
    both = np.isfinite(stored + degrees).all(axis=1)
    if not both.any():
        return None
    stored, degrees = stored[both], degrees[both]
    middle = int((np.median(degrees[:, 0]) + 180) // 6)
    for zone in (middle, middle - 1, middle + 1):
        for hemisphere in (32701, 32601) if degrees[0, 1] < 0 else (32601, 32701):
            crs = _parsed(f"EPSG:{hemisphere + zone % 60}")
            with np.errstate(invalid="ignore"):
                if np.median(great_circle_m(_converter(crs)(stored), degrees)) < 1:
                    return crs
    return None
