"""Turn restrictions: from OpenStreetMap's relations to runs of arcs that may not be driven."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from roadblock.common import counted, grouped
from roadblock.network import Network, geometry_of, point_keys
from roadblock.readers.streets import Tags, conditional_values, settled, values_of

_VEHICLES = (":motorcar", ":motor_vehicle", ":vehicle", "")  # the most specific first
RESTRICTION_KEYS = tuple(
    f"restriction{vehicle}{when}"
    for vehicle in (":emergency", *_VEHICLES)
    for when in ("", ":conditional")
)
_CARS = {"motorcar", "motor_vehicle", "vehicle"}
_HOURS = ("day_on", "hour_on", "time")  # how a part-time rule was tagged before `:conditional`

Line = list[int]  # the `point_keys` of a way's nodes, or of some of them


@dataclass(frozen=True)
class Restriction:
    """One relation. A police car keeps to a part-time rule; an evader is not counted on to."""

    is_only: bool  # it names the one way on that is allowed, and not one that is banned
    from_ways: list[int]
    via_node: int | None
    via_ways: list[int]
    to_ways: list[int]
    binds_police: bool
    binds_others: bool


def restriction_from(tags: Tags, members: Iterable[tuple[str, int, str]]) -> Restriction | None:
    """Read a relation whose members are (type, id, role), if it is a rule for cars."""
    if tags.get("type") not in [f"restriction{vehicle}" for vehicle in _VEHICLES]:
        return None
    tags = settled(tags)
    always = next((tags[key] for v in _VEHICLES if (key := f"restriction{v}") in tags), "")
    at_times = set().union(
        *(conditional_values(tags.get(f"restriction{v}:conditional", "")) for v in _VEHICLES)
    )
    kinds = [
        kind
        for kind in (always.strip().lower(), *sorted(at_times))
        if kind.startswith(("no_", "only_")) and not kind.endswith("_on_red")
    ]
    exempt = values_of(tags.get("except", "").replace(",", ";"))
    if not kinds or exempt & _CARS:
        return None
    ids: dict[tuple[str, str], list[int]] = {}
    for kind, id_, role in members:
        ids.setdefault((kind[0], role), []).append(id_)
    is_exempt = exempt & {"emergency", "police"} or tags.get("restriction:emergency") == "none"
    # A ban that at some hours only goes by another name holds at all of them.
    is_lasting = {kind[:3] for kind in at_times} <= {always.strip().lower()[:3]}
    return Restriction(
        is_only=kinds[0].startswith("only_"),
        from_ways=ids.get(("w", "from"), []),
        via_node=ids.get(("n", "via"), [None])[0],
        via_ways=ids.get(("w", "via"), []),
        to_ways=ids.get(("w", "to"), []),
        binds_police=not is_exempt,
        binds_others=is_lasting and not any(key in tags for key in _HOURS),
    )


def with_restrictions(
    network: Network,
    restrictions: Sequence[Restriction],
    lines: Mapping[int, Line],
    node_keys: Mapping[int, int],
) -> Network:
    """Return the network with its banned turns.

    Args:
        network: What was made of the ways.
        restrictions: The relations.
        lines: The points of each way that is driven, of those that the relations name.
        node_keys: The point of each via node that is on such a way.
    """
    if not restrictions:
        return network
    finder = _ArcFinder(network, lines)
    for_police, for_others, applied = set(), set(), 0
    for rule in restrictions:
        via = node_keys.get(rule.via_node) if rule.via_node is not None else None
        paths = _paths(rule, lines, via)
        bans = {ban for path in paths for ban in finder.bans(*path, is_only=rule.is_only)}
        applied += bool(bans)
        for_police |= bans if rule.binds_police else set()
        for_others |= bans if rule.binds_others else set()
    note = f"Read {counted(applied, 'turn restriction')}"
    if idle := len(restrictions) - applied:
        note += f"; {idle:,} more ban nothing on these roads, or are incomplete"
    network.notes.append(f"{note}.")
    return replace(
        network,
        banned_turns=sorted(map(list, for_others)),
        banned_for_police=sorted(map(list, for_police)),
    )


def _paths(
    rule: Restriction, lines: Mapping[int, Line], via: int | None
) -> Iterator[tuple[Line, list[int]]]:
    """Yield the points from just before the via to its end, with those that `to` leads on to."""
    if not rule.to_ways or any(way not in lines for way in rule.via_ways):
        return
    for start in (lines[way] for way in rule.from_ways if way in lines):
        ends = [lines[way] for way in rule.to_ways if way in lines]
        if rule.via_ways:
            middles = [_through(at, [lines[way] for way in rule.via_ways]) for at in set(start)]
        elif rule.via_node is not None:
            middles = [[via]] if via is not None else []
        else:  # with no via, the one node that the two ways share is meant
            shared = set(start) & {point for line in ends for point in line}
            middles = [[*shared]] if len(shared) == 1 else []
        for middle in filter(None, middles):
            onward = [point for line in ends for point in _beside(line, middle[-1])]
            if onward or not ends:
                yield from (([came, *middle], onward) for came in _beside(start, middle[0]))


def _through(start: int, ways: list[Line]) -> Line:
    """Return the points of ways laid end to end from a point, in whatever order they are listed."""
    path, left = [start], list(ways)
    while left:
        way = next((way for way in left if path[-1] in (way[0], way[-1])), None)
        if way is None:
            return []
        left.remove(way)
        path += way[1:] if way[0] == path[-1] else way[-2::-1]
    return path


def _beside(line: Line, point: int) -> list[int]:
    return [b if a == point else a for a, b in pairwise(line) if (a == point) != (b == point)]


class _ArcFinder:
    """Finds the arc that drives from one point to the next."""

    def __init__(self, network: Network, lines: Mapping[int, Line]) -> None:
        geometry = geometry_of(network)
        self._network, self._leaving = network, grouped(network.tail, network.node_count)
        keys, arc_of = point_keys(geometry.points), np.full((network.street_count, 2), -1)
        arc_of[network.street, network.backward.astype(int)] = np.arange(network.arc_count)
        named = np.unique([0, *(point for line in lines.values() for point in line)])
        wanted = named[np.searchsorted(named, keys).clip(max=len(named) - 1)] == keys
        wanted[:-1] &= wanted[1:]
        wanted[geometry.offsets[1:] - 1] = False
        # For each straight piece: its arc, and whether the arc ends with it.
        self._pieces: dict[tuple[int, int], tuple[int, bool]] = {}
        at = np.flatnonzero(wanted)
        streets = np.searchsorted(geometry.offsets, at, "right") - 1
        for i, street in zip(at.tolist(), streets.tolist(), strict=True):
            (a, b), (forward, backward) = keys[i : i + 2].tolist(), arc_of[street].tolist()
            if forward >= 0:
                self._pieces[a, b] = forward, i + 2 == geometry.offsets[street + 1]
            if backward >= 0:
                self._pieces[b, a] = backward, i == geometry.offsets[street]

    def bans(self, path: Line, onward: list[int], *, is_only: bool) -> Iterator[tuple[int, ...]]:
        """Yield the runs of arcs that a rule bans, for a car that has come along `path`."""
        pieces = [self._pieces.get(pair) for pair in pairwise(path) if pair[0] != pair[1]]
        run: list[int] = []
        at_end = True
        for piece in pieces:
            if piece is None or (not at_end and piece[0] != run[-1]):
                return
            run += [piece[0]] if at_end else []
            at_end = piece[1]
        named = {piece[0] for point in onward if (piece := self._pieces.get((path[-1], point)))}
        if is_only:
            for done in range(1, len(run)):
                yield from ((*run[:done], arc) for arc in self._after(run[done - 1]) - {run[done]})
        if not at_end:  # the turn is onto a road that is not driven, or just round a bend
            if (run[-1] in named) != is_only:
                yield tuple(run)
            return
        after = self._after(run[-1])
        yield from ((*run, arc) for arc in (after - named if is_only else after & named))

    def _after(self, arc: int) -> set[int]:
        node, leaving = self._network.head[arc], self._leaving
        return set(leaving.indices[leaving.indptr[node] : leaving.indptr[node + 1]].tolist())
