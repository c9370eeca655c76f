"""The streets, packed small enough to travel inside a page. templates/streets.js unpacks them."""

import base64
from typing import Any

import numpy as np

from roadblock.common import FloatArray, IntArray
from roadblock.files import printable
from roadblock.network import Network
from roadblock.report.content import street_points

MAX_STREETS = 120_000  # about 5 MB of page
_GRID_ZOOM = 18  # points are whole Web Mercator pixels at this zoom: 0.6 m or finer
_MINOR = 3
_RANKS = {"motorway": 0, "trunk": 0, "primary": 0, "secondary": 1, "tertiary": 2}
_RANKS |= {f"{name}_link": 2 for name in _RANKS}


def shown_streets(network: Network, needed: IntArray, times: int = 1) -> IntArray:
    """Return, in order, every street; or of a vast network, the main roads and those near.

    A page that is served, and not saved, can take several `times` as many.
    """
    if network.street_count <= times * MAX_STREETS:
        return np.arange(network.street_count)
    from scipy.spatial import KDTree

    assert network.geometry is not None
    starts = _pixels(network.geometry.points[network.geometry.offsets[:-1]])
    # A thousand of the needed streets outline their area well enough.
    sample = starts[needed[:: len(needed) // 1000 + 1]] if len(needed) else starts[:1]
    distance = KDTree(sample).query(starts, eps=0.5, workers=-1)[0]
    # Each step up in road class is shown three times as far away.
    order = np.argsort(distance * 3.0 ** _ranks(network), kind="stable")
    return np.union1d(order[: times * MAX_STREETS], needed)


def packed_streets(network: Network, streets: IntArray) -> dict[str, Any]:
    """Return streets' shapes, ranks and names as the page reads them."""
    points, counts = street_points(network, streets)
    # Streets on both sides of 180 degrees are drawn side by side, the western ones past it.
    if straddles := bool(np.ptp(points[:, 0]) > 270):
        points[points[:, 0] < 0, 0] += 360
    used, names = np.unique(network.name[streets], return_inverse=True)
    return {
        "zoom": _GRID_ZOOM,
        "straddles": straddles,
        "counts": pack(counts),
        "steps": pack(np.diff(_pixels(points), axis=0, prepend=0).ravel()),
        "ranks": pack(_ranks(network)[streets]),
        "nameSteps": pack(np.diff(names, prepend=0)),
        "names": [printable(network.names[name]) for name in used.tolist()],
    }


def pack(numbers: IntArray) -> str:
    """Return integers as base64 of zigzag varints, in which small ones take a single byte."""
    wide = numbers.astype(np.int64)
    rest = ((wide << 1) ^ (wide >> 63)).astype(np.uint32)
    groups = np.zeros((len(rest), 5), dtype=np.uint8)
    used = np.ones(groups.shape, dtype=bool)
    for place in range(5):
        if place:
            used[:, place] = rest > 0
        groups[:, place] = (rest & 127) | ((rest > 127).astype(np.uint8) << 7)
        rest >>= 7
    return base64.b64encode(groups[used].tobytes()).decode("ascii")


def _ranks(network: Network) -> IntArray:
    return np.array([_RANKS.get(name, _MINOR) for name in network.classes])[network.highway]


def _pixels(points: FloatArray) -> IntArray:
    lon, lat = points[:, 0], np.radians(points[:, 1].clip(-85, 85))
    unit = np.column_stack([lon / 360, -np.arcsinh(np.tan(lat)) / (2 * np.pi)]) + 0.5
    return np.rint(unit * (256 << _GRID_ZOOM)).astype(np.int64)


def path_of(points: FloatArray) -> FloatArray:
    """Return (lon, lat) points as Leaflet's (lat, lon), to a tenth of a metre."""
    return points[:, ::-1].round(6)
