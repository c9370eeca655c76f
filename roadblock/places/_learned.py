"""What `learn` found out about a town, read from its file and laid on today's streets.

The file names no street by its id. It has lines and points, so it outlasts the map it was made on.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from roadblock.common import FloatArray, InputError, IntArray, percent
from roadblock.files import GisLayer, Unreadable, as_numbers, faults_of, layer_types, read_layer
from roadblock.network import Network, geometry_of, piece_spans, projected

LEARNED_FORMAT = 1
_PIECE_M = 40.0  # each piece of a line this long looks for its own street
_MOVED_M = 30.0  # a street may have been redrawn so far away
_ALONG = 0.8  # the least cosine between the two
_MOSTLY = 0.8
_REMEDY = "Write it again with: roadblock learn"


@dataclass(frozen=True, eq=False)
class Likings:
    """What recorded trips say of each street, forward and backward; (streets, 2) each."""

    factor: FloatArray  # on the cost of its time: below 1, it is liked
    doubt: FloatArray  # the share of the spread of `habits` that is left; 1 if nothing is known


@dataclass(frozen=True, eq=False)
class TripEnds:
    """Where recorded trips began and ended, and how far they speak for other trips."""

    starts: FloatArray  # (lon, lat) rows
    ends: FloatArray
    trips: FloatArray  # between each pair
    reach_m: float  # a trip that began this far from a source counts half
    blur_m: float  # the standard deviation round each end
    general_trips: float  # the general model weighs as much as this many trips

    def nearness(self, metres: FloatArray) -> FloatArray:
        """Return how much a trip counts that began some way from a source."""
        return 1 / (1 + (metres / self.reach_m) ** 2)


@dataclass(frozen=True, eq=False)
class LocalKnowledge:
    """One evader's `learned` file."""

    likings: Likings
    ends: TripEnds | None
    trips: int  # that it rests on


def read_learned(path: Path, where: str, network: Network, warnings: list[str]) -> LocalKnowledge:
    """Return the content of a file that `learn` wrote. `where` names the key, for messages."""
    if network.geometry is None:
        raise InputError(f"{where} needs a network with coordinates. Remove the key.")
    if not path.is_file():
        raise InputError(
            f"{where}: there is no file {path}. It belongs beside the scenario that "
            "`roadblock learn` wrote with it. Copy it there, or remove the key."
        )
    with faults_of(f"{where}: {path.name}"):
        if not {"likings", "trips", "settings"} <= set(layer_types(path)):
            raise Unreadable(f"lacks the layers likings, trips and settings. {_REMEDY}")
        settings, streets, trips = (read_layer(path, n) for n in ("settings", "likings", "trips"))
        if not len(settings):
            raise Unreadable(f"has no settings. {_REMEDY}")
        if (given := _numbers(settings, "format")[0]) != LEARNED_FORMAT:
            raise Unreadable(
                f"is in format {given:g}, and this version reads format {LEARNED_FORMAT}. "
                "Install a newer roadblock, or learn again."
            )
        likings, found = _on_the_streets(streets, network)
        ends = _trip_ends(trips, settings) if len(trips) else None
        count = int(_numbers(settings, "trips")[0])
    if found < _MOSTLY:
        warnings.append(
            f"{where}: {percent(1 - found, 0)} of the streets in {path.name} are not on this map, "
            "and what was learned of them is not used. If the map is of the same area, learn again."
        )
    return LocalKnowledge(likings, ends, count)


def _numbers(layer: GisLayer, field: str, least: float = 0.0, most: float = 1e9) -> FloatArray:
    values = as_numbers(layer.columns[field]) if layer.has(field) else np.full(len(layer), np.nan)
    if len(wrong := np.flatnonzero(~((values >= least) & (values <= most)))):
        raise Unreadable(
            f"has no {field} from {least:g} to {most:,.0f} in row {wrong[0] + 1}. Mend that, or "
            f"{_REMEDY[0].lower()}{_REMEDY[1:]}"
        )
    return values


def _lines(layer: GisLayer) -> tuple[FloatArray, IntArray]:
    """Return the (lon, lat) points of a layer's lines, and the row of each."""
    points, row = shapely.get_coordinates(layer.geometries, return_index=True)
    if str(layer.crs).upper() != "EPSG:4326" or (np.bincount(row, minlength=len(layer)) < 2).any():
        raise Unreadable(f"has shapes that are not lines in WGS 84. {_REMEDY}")
    return points, row


def _trip_ends(trips: GisLayer, settings: GisLayer) -> TripEnds:
    points, row = _lines(trips)
    first, last = (np.searchsorted(row, np.arange(len(trips)), side) for side in ("left", "right"))
    names = "reach_m", "blur_m", "general_trips"
    chosen = (float(_numbers(settings, name, 0.001)[0]) for name in names)
    return TripEnds(points[first], points[last - 1], _numbers(trips, "trips"), *chosen)


def _on_the_streets(layer: GisLayer, network: Network) -> tuple[Likings, float]:
    """Give each piece of each line to the nearest street. Also return the share that found one."""
    shape = network.street_count, 2
    if not len(layer):
        return Likings(np.ones(shape), np.ones(shape)), 1.0
    values = np.log(_numbers(layer, "factor", 0.01, 100)), _numbers(layer, "doubt", 0, 1)
    points, row = _lines(layer)
    origin = points[0]
    lines = shapely.linestrings(projected(points, origin), indices=row)
    is_long = shapely.length(lines) > _PIECE_M
    lines[is_long] = shapely.segmentize(lines[is_long], _PIECE_M)
    flat, row = shapely.get_coordinates(lines, return_index=True)
    piece = np.flatnonzero((np.diff(row) == 0) & np.diff(flat, axis=0).any(axis=1))
    step = flat[piece + 1] - flat[piece]
    metres = np.hypot(*step.T)

    first, street, _ = piece_spans(network, np.arange(network.street_count))
    ends = np.stack([projected(geometry_of(network).points[first + i], origin) for i in (0, 1)], 1)
    near = (ends.max(axis=1) > flat.min(axis=0) - _MOVED_M).all(axis=1)
    near &= (ends.min(axis=1) < flat.max(axis=0) + _MOVED_M).all(axis=1)
    ends, street = ends[near], street[near]
    own, other = shapely.STRtree(shapely.linestrings(ends)).query_nearest(
        shapely.points(flat[piece] + step / 2), _MOVED_M, all_matches=False
    )
    way = ends[other, 1] - ends[other, 0]
    cosine = (step[own] * way).sum(axis=1) / (metres[own] * np.hypot(*way.T)).clip(min=1e-9)
    is_along = abs(cosine) > _ALONG
    own, side = own[is_along], (2 * street[other] + (cosine < 0))[is_along]
    # The part of a street that no line lies on is unknown, as when it has been made longer.
    covered = np.bincount(side, metres[own], 2 * shape[0]).reshape(shape)
    length = np.maximum(covered, network.length_m[:, None] / 2).clip(min=1e-9)
    log_factor, known = (
        np.bincount(side, metres[own] * each[row[piece[own]]], 2 * shape[0]).reshape(shape) / length
        for each in (values[0], 1 - values[1])
    )
    return Likings(np.exp(log_factor), 1 - known), metres[own].sum() / max(metres.sum(), 1e-9)
