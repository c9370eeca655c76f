"""The road rules on a graph's edges, which keep only part of what the map said."""

import re
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

from roadblock.common import counted, first_few
from roadblock.files import as_parts
from roadblock.network import Flag
from roadblock.readers.graph._content import Edge, Graph
from roadblock.readers.streets import (
    CLOSED_ROAD,
    DEFAULT_KPH,
    NO_ROAD,
    RULE_KEYS,
    Remarks,
    Rules,
    TimedTags,
    changes_with_time,
    direction,
    flags_from_tags,
    kph_from_maxspeed,
    lane_count,
    mean_speed,
    road_class,
    settled,
    stated_limit,
    timed_tags,
)

_READ_KEYS = {*RULE_KEYS, "speed_kph", "reversed"} - {"bridge", "tunnel"}
_WRONG_WAY = "against the traffic of a motorway or roundabout"
_IMPORTANCE = {highway: place for place, highway in enumerate(DEFAULT_KPH)}
_MAIN = ("motorway", "trunk", "primary", "secondary", "tertiary")
_LIMIT = re.compile("zone:|maxspeed:type|source:maxspeed")
_UNLIKE = 1.25  # merged limits that differ by less than this factor matter little


class Driven(NamedTuple):
    """How an edge is driven."""

    highway: str
    kph: float
    assumed: bool
    one_way: int  # 1 along the edge, -1 against it, 0 for both ways or unknown
    flags: int
    may_be_closed: bool
    has_mixed_limits: bool
    lanes: int
    limit_kph: int
    timed: TimedTags
    against_way: bool


def drivable(
    graph: Graph, rules: Rules, remarks: Remarks, *, from_osm: bool
) -> tuple[list[Edge], list[Driven]]:
    """Return the edges that a car may use and how, with warnings of what cannot be known."""
    # OSMnx keeps `access`, but drops the tags that would override it unless told otherwise.
    is_half = (
        from_osm
        and not rules.strict_access
        and not any("motorcar" in e.data or "motor_vehicle" in e.data for e in graph.edges)
    )
    verdicts: dict[Any, Driven | str] = {}
    kept, driven = [], []
    for edge in graph.edges:
        tags = tuple(
            (key, as_parts(value)) for key, value in edge.data.items() if key in _READ_KEYS
        )
        if tags not in verdicts:
            own = {key: each for key, each in tags if each}
            verdicts[tags] = _verdict(own, rules, directed=graph.directed, half_evidence=is_half)
        if isinstance(verdict := verdicts[tags], str):
            rules.left_out[verdict] += 1
        else:
            kept.append(edge)
            driven.append(verdict)
    rules.report(len(kept), "edge", remarks)
    _doubt_directions(driven, rules, remarks)
    _doubt_tags(kept, driven, remarks)
    return kept, driven


def structure_flags(edge: Edge) -> int:
    """Return whether an edge is a tunnel or a bridge.

    An edge that was merged from several ways has the tag if any part had. Most such bridges and
    passages are a few metres of a street, and most such tunnels are most of theirs.
    """
    if "tunnel" not in edge.data and "bridge" not in edge.data:
        return 0
    tags = {key: min(as_parts(edge.data.get(key)), default="") for key in ("tunnel", "bridge")}
    if len(as_parts(edge.data.get("osmid"))) > 1:
        tags = {"tunnel": "yes" if tags["tunnel"] == "yes" else ""}
    return flags_from_tags(tags)


def _verdict(
    tags: dict[str, tuple[str, ...]], rules: Rules, *, directed: bool, half_evidence: bool
) -> Driven | str:
    """Judge an edge that may be several ways end to end: a car must get along all of them."""
    limit = kph_from_maxspeed(";".join(tags.pop("speed_kph", ())))
    limits = _with_units(tags.pop("maxspeed", ()))
    lanes = lane_count(";".join(tags.pop("lanes", ())))
    against_way = tags.pop("reversed", ()) == ("True",)
    one_way = direction({"oneway": ";".join(tags.pop("oneway", ()))})
    ways = [settled(dict(zip(tags, own, strict=True))) for own in product(*tags.values())]
    classes = sorted({road_class(way) for way in ways}, key=lambda c: (_IMPORTANCE.get(c, 99), c))
    may_be_closed = False
    for way in ways:
        why = rules.refusal(way, any_class=True)
        if (
            why == CLOSED_ROAD
            and half_evidence
            and way.get("access") == "no"
            and classes[0].startswith(_MAIN)
        ):
            why, may_be_closed = rules.refusal({**way, "access": "yes"}, any_class=True), True
        if why:
            return why
    if not one_way and all(direction(way) for way in ways) and directed and against_way:
        # OSMnx draws both directions of a motorway or a circular junction that has no tag.
        return _WRONG_WAY
    standard = rules.standard(classes[0])
    each = [kph for text in limits if (kph := stated_limit(text, standard))]
    posted = stated_limit(";".join(limits), standard)
    if "maxspeed" in ways[0] or (posted is None and any(_LIMIT.search(key) for key in tags)):
        posted = rules.road(ways[0]).limit_kph or None  # it is under another key
    speeds, assumed = zip(*(rules.speed(c, limit or posted) for c in classes), strict=True)
    flags = Flag.PART_TIME * (may_be_closed or any(map(changes_with_time, ways)))
    flags |= Flag.ROUNDABOUT * any(flags_from_tags(way) & Flag.ROUNDABOUT for way in ways)
    is_mixed = bool(each) and max(each) > _UNLIKE * min(each) and classes[0] not in rules.speeds
    doubts, signs = (may_be_closed, is_mixed), (lanes, round(max(each, default=0)))
    signed = {"maxspeed": f"{posted:f}"} if posted else {}
    timed = next(filter(None, (timed_tags({**signed, **way}) for way in ways)), ())
    driving = classes[0], mean_speed(speeds), any(assumed), one_way
    return Driven(*driving, flags, *doubts, *signs, timed, against_way)


def _doubt_directions(driven: Sequence[Driven], rules: Rules, remarks: Remarks) -> None:
    if rules.left_out[NO_ROAD] > len(driven) / 20 and not any(road.one_way for road in driven):
        remarks.warnings.append(
            "The graph has paths and no one-way street, as OSMnx's network for walking has. "
            'If it is one, cars may be sent the wrong way: use network_type="drive".'
        )
    if wrong_way := rules.left_out[_WRONG_WAY]:
        remarks.warnings.append(
            f"Made {counted(wrong_way, 'two-way street')} on motorways or roundabouts one-way, as "
            "a graph does not record oneway=no. If they are two-way, use an extract or a download."
        )


def _doubt_tags(edges: Sequence[Edge], driven: Sequence[Driven], remarks: Remarks) -> None:
    def listed(rows: list[int]) -> str:
        names = dict.fromkeys(filter(None, (edge_name(edges[row]) for row in rows)))
        return counted(len(rows), "edge") + (f" ({first_few(list(names), 3)})" if names else "")

    if rows := [row for row, road in enumerate(driven) if road.may_be_closed]:
        remarks.warnings.append(
            f"Kept {listed(rows)} of main roads with access=no: OSMnx drops the tags motorcar and "
            "motor_vehicle, which may open them. An extract or a download has those tags. "
            "If these roads are shut, set network.strict_access = true."
        )
    if rows := [row for row, road in enumerate(driven) if road.has_mixed_limits]:
        remarks.warnings.append(
            f"Simplifying the graph merged different speed limits on {listed(rows)}, and lost the "
            "length of each. Their times may be far out: use an extract or a download."
        )


def edge_name(edge: Edge) -> str:
    """Return an edge's names, or else its road numbers."""
    return " / ".join(as_parts(edge.data.get("name")) or as_parts(edge.data.get("ref")))


def _with_units(limits: tuple[str, ...]) -> list[str]:
    """Keep one part's "mph" from being read into another part's bare number."""
    return [f"{limit} km/h" if limit.isdecimal() else limit for limit in limits]
