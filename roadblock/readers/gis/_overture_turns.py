"""Overture's `prohibited_transitions`, as OpenStreetMap's turn restrictions."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np
import shapely

from roadblock.common import FloatArray
from roadblock.files import GisLayer
from roadblock.network import Network, point_keys
from roadblock.readers.gis._overture import Drawn, Rule, listed, parsed, scope
from roadblock.readers.osm import Restriction, with_restrictions
from roadblock.readers.streets import settled


def overture_turns(
    whole: GisLayer, parts: GisLayer, to_degrees: Callable[[FloatArray], FloatArray]
) -> Callable[[Network], Network]:
    """Return what bans a layer's turns on its network. `parts` is from `in_parts`."""
    segments = _Segments(whole, parts, to_degrees)
    restrictions, lines, nodes = [], dict[int, list[int]](), dict[int, int]()
    for segment, text in zip(whole.texts("id"), whole.texts("prohibited_transitions"), strict=True):
        for rule in parsed(text):
            sides, condition = scope(rule)
            ban = settled({"ban:conditional": f"yes @ ({condition or '24/7'})"})
            for side in sides if ban else ():
                path, way = segments.path(segment, side, rule), len(lines)
                # It is as if three ways were drawn for it: from, via and to.
                lines |= {way: path[:2], way + 1: path[1:-1], way + 2: path[-2:]}
                nodes |= {way: path[1]} if path else {}
                node, via = (None, [way + 1]) if len(path) > 3 else (way, [])
                restrictions.append(
                    Restriction(False, [way], node, via, [way + 2], True, "ban" in ban)
                )
    return partial(with_restrictions, restrictions=restrictions, lines=lines, node_keys=nodes)


class _Segments:
    """Finds the points of segments, with those at which they were cut."""

    def __init__(
        self, whole: GisLayer, parts: GisLayer, to_degrees: Callable[[FloatArray], FloatArray]
    ) -> None:
        self._to_degrees, self._lines = to_degrees, dict[str, list[shapely.Geometry]]()
        for id_, line in zip(parts.texts("id"), parts.geometries, strict=True):
            self._lines.setdefault(id_, []).append(line)
        self._connectors = dict(zip(whole.texts("id"), whole.texts("connectors"), strict=True))

    def path(self, segment: str, side: str, rule: Rule) -> list[int]:
        """Return the points from just before a rule's first connector to just past its last."""
        steps = [step for step in listed(rule.get("sequence")) if isinstance(step, dict)]
        named = [(str(step.get("segment_id")), step.get("connector_id")) for step in steps]
        try:
            points, at = self._vertex(segment, named[0][1], is_last=side == "forward")
            path = [points[[_beside(at, forward=side != "forward"), at]]]
            for (through, enters), (_, leaves) in pairwise(named):
                (points, start), (_, end) = (self._vertex(through, own) for own in (enters, leaves))
                path.append(points[np.linspace(start, end, abs(end - start) + 1, dtype=int)[1:]])
            is_forward = rule.get("final_heading") != "backward"
            points, at = self._vertex(*named[-1], is_last=not is_forward)
            path.append(points[[_beside(at, forward=is_forward)]])
        except (LookupError, TypeError, ValueError):  # it leaves the map, or is incomplete
            return []
        return list(point_keys(self._to_degrees(np.vstack(path))).tolist())

    def _vertex(
        self, segment: str, connector: object, *, is_last: bool = False
    ) -> tuple[FloatArray, int]:
        """Return a segment's points, and which is a connector. A loop has one at both ends."""
        first, *others = map(shapely.get_coordinates, self._lines[segment])
        drawn = Drawn(np.vstack([first, *(points[1:] for points in others)]))
        known = parsed(self._connectors[segment])
        shares = [float(own["at"]) for own in known if own.get("connector_id") == connector]
        return drawn.points, int(abs(drawn.shares - (max if is_last else min)(shares)).argmin())


def _beside(vertex: int, *, forward: bool) -> int:
    if not (vertex or forward):
        raise IndexError(vertex)
    return vertex + (1 if forward else -1)
