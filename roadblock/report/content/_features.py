"""What is drawn, worked out once for both the map and the layers."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from roadblock.analysis import PartFlow, PlaceResult, Reach, Result
from roadblock.common import FloatArray, InputError, IntArray
from roadblock.network import Network, Shapes, line_along, lines_along, projected, unprojected
from roadblock.places import Located

if TYPE_CHECKING:
    from shapely import Polygon

# A wandering driver reaches every street with some chance; below this, one is left out.
MIN_PASSES = 1e-4
_CROWD = 12
_OUTLINE_STEPS = 70
FEW_CIRCLES = 3  # more `beyond:` circles than this would bury the routes


@dataclass(frozen=True, eq=False)
class Flows:
    """Expected passes of the streets that evaders use, both directions together."""

    streets: IntArray
    before: FloatArray
    after: FloatArray
    parts: list[tuple[PartFlow, FloatArray]]  # in place of the streets that are cut, with lines

    @cached_property
    def widest(self) -> float:
        """The flow that is drawn at full width. Loops can exceed 1, but get no wider."""
        return min(
            max(self.before.max(initial=MIN_PASSES), *(p.before for p, _ in self.parts), 0), 1
        )


def street_flows(result: Result) -> Flows:
    """Return the flows, the thinnest first, which is the order to draw them in."""
    network = result.network
    before, after = (
        np.bincount(network.street, flow, network.street_count).astype(float)
        for flow in (result.flow_before, result.flow_after)
    )
    before[[part.street for part in result.part_flows]] = 0
    cut = [part for part in result.part_flows if part.before >= MIN_PASSES]
    spans = ([getattr(part, name) for part in cut] for name in ("street", "start", "end"))
    parts = list(zip(cut, lines_along(network, *spans), strict=True))
    used = np.flatnonzero(before >= MIN_PASSES)
    used = used[np.argsort(before[used], kind="stable")]
    return Flows(used, before[used], after[used], parts)


def street_points(network: Network, streets: IntArray) -> tuple[FloatArray, IntArray]:
    """Return streets' (lon, lat) points end to end, each run as its first arc, and their counts."""
    assert network.geometry is not None
    shapes = Shapes(network.geometry.points, network.geometry.offsets)
    drawn = shapes.take(streets, flip=network.backward[network.street_arc[streets]])
    return drawn.points, drawn.counts


def closed_lines(result: Result) -> list[list[FloatArray]]:
    """Return what each roadblock closes: one line a street, drawn the way that its arc runs."""
    network, lines = result.network, []
    for post, arcs in zip(result.roadblocks, result.roadblock_arcs, strict=True):
        span = result.roadblock_spans.get(post.rank, (0, 1))
        own = arcs[np.unique(network.street[arcs], return_index=True)[1]]
        lines.append(
            [
                line_along(network, network.street[a], *span[:: -1 if network.backward[a] else 1])
                for a in own
            ]
        )
    return lines


def point_places(result: Result) -> list[Located]:
    """Return the places that have a position; one that stands for many nodes, at each of them."""
    geometry = result.network.geometry
    assert geometry is not None
    points = []
    for place in result.places:
        if place.lat is not None:
            points.append(place)
        elif place.area is None and place.beyond_m is None:
            weight = place.weight / max(len(place.nodes), 1)
            points += [
                replace(place, lat=geometry.lat[node], lon=geometry.lon[node], weight=weight)
                for node in place.nodes
            ]
    return points


def cars_sent(result: Result, place: Located) -> int | None:
    """Return how many roadblocks a station sends cars to; None for any other place."""
    if place.role != "station":
        return None
    return sum(post.station == place.name for post in result.roadblocks)


def crowded_roles(places: list[Located]) -> list[str]:
    """Return the roles with so many places that they are drawn small, and named only close up."""
    counts = Counter(place.role for place in places)
    return [role for role, count in counts.items() if count > _CROWD]


def haven_circles(result: Result) -> list[tuple[Located, Located]]:
    """Return a (haven, source) pair for each circle that a `beyond:` haven draws."""
    sources = [place for place in point_places(result) if place.role == "source"]
    havens = {place.beyond_m: place for place in result.places if place.beyond_m is not None}
    return [(haven, source) for haven in havens.values() for source in sources]


def reach_outline(reach: Reach) -> "Polygon":
    """Return the outline of where he can be, in WGS 84."""
    import shapely

    centre = reach.points[0]
    flat = projected(reach.points, centre)
    step = max(np.ptp(flat, axis=0).max() / _OUTLINE_STEPS, 10.0)
    thinned = shapely.multipoints(step * np.unique(np.rint(flat / step), axis=0))
    outline = shapely.concave_hull(thinned, 0.25).buffer(3 * step).buffer(-2 * step)
    return shapely.Polygon(
        unprojected(shapely.get_coordinates(outline.simplify(step / 8).exterior), centre)
    )


def haven_totals(result: Result) -> list[PlaceResult]:
    """Return each haven's figures over all evaders, the likeliest haven first."""
    havens = _totals(haven for evader in result.evaders for haven in evader.havens)
    return sorted((PlaceResult(*row) for row in havens), key=lambda haven: -haven.share)


def source_totals(result: Result) -> list[PlaceResult]:
    """Return each source's figures over all evaders, the worst covered first."""
    sources = _totals(source for evader in result.evaders for source in evader.sources)
    return sorted((PlaceResult(*row) for row in sources), key=lambda own: own.capture_probability)


def _totals(parts: Iterable[PlaceResult]) -> list[tuple[str, float, float]]:
    sums: dict[str, FloatArray] = {}
    for part in parts:
        sums[part.name] = sums.get(part.name, 0) + part.share * np.array(
            [1, part.capture_probability]
        )
    return [
        (name, float(share), float(stopped / share))
        for name, (share, stopped) in sums.items()
        if share > 0
    ]


def require_map(result: Result) -> None:
    """Refuse a result that cannot be drawn."""
    if result.network.geometry is None:
        raise InputError(
            "This network has no coordinates, so the plan has no map and no layers. "
            "Read its roadblocks from the plan itself."
        )
