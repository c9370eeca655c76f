"""From an OSMnx graph to streets, wherever the graph was kept. Its nodes and keys stay its own."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from roadblock._arrays import group_numbers
from roadblock._types import BoolArray, FloatArray, IntArray
from roadblock._words import counted
from roadblock.files import Unreadable, as_numbers, as_parts, as_text
from roadblock.network import lengths_agree
from roadblock.readers.graph._edge_shapes import edge_shapes
from roadblock.readers.streets import (
    DEFAULT_KPH,
    OSM_CREDIT,
    RULE_KEYS,
    Remarks,
    Rules,
    Streets,
    check_size,
    direction,
    interned,
    kph_from_maxspeed,
    mean_speed,
    opposite_arcs,
    road_class,
    typed_ids,
)

_READ_KEYS = (*RULE_KEYS, "speed_kph", "reversed")
_LARGEST_AMOUNT = 1e100  # sums of such lengths and times still fit in a float
_WRONG_WAY = "against the traffic of a motorway or roundabout"
_IMPORTANCE = {highway: place for place, highway in enumerate(DEFAULT_KPH)}


class Edge(NamedTuple):
    """One edge of a graph, with its attributes as they were stored."""

    source: str
    target: str
    key: object
    data: Mapping[str, Any]


@dataclass(frozen=True)
class Graph:
    """A graph's content, from NetworkX, GraphML or a GeoPackage."""

    nodes: Mapping[str, Mapping[str, Any]]
    edges: list[Edge]
    directed: bool
    crs: object
    credit: str = ""


class _Driven(NamedTuple):
    highway: str
    kph: float
    assumed: bool
    one_way: int  # 1 along the edge, -1 against it, 0 for both ways or unknown


def graph_from_networkx(graph: Any) -> Graph:
    """Look at a user's graph, without changing it."""
    if not all(hasattr(graph, name) for name in ("is_directed", "is_multigraph", "edges")):
        raise Unreadable(f"is a {type(graph).__name__}. Pass an OSMnx or NetworkX graph.")
    check_size(nodes=len(graph), arcs=graph.number_of_edges())
    nodes = {as_text(node): data for node, data in graph.nodes(data=True)}
    if len(nodes) < len(graph):
        raise Unreadable('has nodes whose ids read the same, as 1 and "1" do. Relabel them.')
    if graph.is_multigraph():
        rows = graph.edges(keys=True, data=True)
    else:
        rows = ((u, v, 0, data) for u, v, data in graph.edges(data=True))
    edges = [Edge(as_text(u), as_text(v), key, data) for u, v, key, data in rows]
    credit = as_text(graph.graph.get("credit"))
    return Graph(nodes, edges, graph.is_directed(), graph.graph.get("crs"), credit)


def streets_from_graph(graph: Graph, rules: Rules, crs: str | None, remarks: Remarks) -> Streets:
    """Apply the road rules to a graph's edges, and pair opposite edges as streets."""
    from_osm = any("osmid" in edge.data for edge in graph.edges)
    remarks.credit = graph.credit or (OSM_CREDIT if from_osm else "")
    edges, driven = _drivable(graph.edges, rules, directed=graph.directed)
    rules.report(len(edges), "edge", remarks)
    one_way = np.array([road.one_way for road in driven])
    _doubt_directions(one_way, rules, remarks)
    if not graph.directed:
        edges, one_way = _oriented(edges, one_way, remarks)
    arcs = _arcs(graph, edges, driven, rules, crs, remarks)
    if graph.directed:
        return _paired(arcs, one_way != 0, [" ".join(as_parts(e.data.get("osmid"))) for e in edges])
    closed = np.column_stack([one_way < 0, one_way > 0])
    return replace(arcs, seconds=np.where(closed, np.nan, arcs.seconds))


def _drivable(
    edges: list[Edge], rules: Rules, *, directed: bool
) -> tuple[list[Edge], list[_Driven]]:
    verdicts: dict[Any, _Driven | str] = {}
    kept, driven = [], []
    for edge in edges:
        tags = tuple((key, as_parts(edge.data[key])) for key in _READ_KEYS if key in edge.data)
        if tags not in verdicts:
            verdicts[tags] = _verdict({key: each for key, each in tags if each}, rules, directed)
        if isinstance(verdict := verdicts[tags], str):
            rules.left_out[verdict] += 1
        else:
            kept.append(edge)
            driven.append(verdict)
    return kept, driven


def _verdict(tags: dict[str, tuple[str, ...]], rules: Rules, directed: bool) -> _Driven | str:
    """Judge an edge that may be several ways end to end: a car must get along all of them."""
    limit = kph_from_maxspeed(";".join(tags.pop("speed_kph", ())))
    posted = kph_from_maxspeed(";".join(_with_units(tags.pop("maxspeed", ()))))
    against_way = tags.pop("reversed", ()) == ("True",)
    one_way = direction({"oneway": ";".join(tags.pop("oneway", ()))})
    ways = [dict(zip(tags, values, strict=True)) for values in product(*tags.values())]
    for way in ways:
        if why := rules.refusal(way, any_class=True):
            return why
    if not one_way and all(direction(way) for way in ways) and directed and against_way:
        # OSMnx draws both directions of a motorway or a circular junction that has no tag.
        return _WRONG_WAY
    classes = sorted({road_class(way) for way in ways}, key=lambda c: (_IMPORTANCE.get(c, 99), c))
    speeds, assumed = zip(*(rules.speed(c, limit or posted) for c in classes), strict=True)
    return _Driven(classes[0], mean_speed(speeds), any(assumed), one_way)


def _doubt_directions(one_way: IntArray, rules: Rules, remarks: Remarks) -> None:
    if rules.left_out["not for cars"] > len(one_way) / 20 and not one_way.any():
        remarks.warnings.append(
            "The graph has paths and no one-way street, as OSMnx's network for walking has. "
            'If it is one, cars may be sent the wrong way: use network_type="drive".'
        )
    if wrong_way := rules.left_out[_WRONG_WAY]:
        remarks.warnings.append(
            f"Made {counted(wrong_way, 'two-way street')} on motorways or roundabouts one-way, as "
            "a graph does not record oneway=no. If they are two-way, use an extract or a download."
        )


def _with_units(limits: tuple[str, ...]) -> list[str]:
    """Keep one part's "mph" from being read into another part's bare number."""
    return [f"{limit} km/h" if limit.isdecimal() else limit for limit in limits]


def _oriented(
    edges: list[Edge], one_way: IntArray, remarks: Remarks
) -> tuple[list[Edge], IntArray]:
    """Turn undirected edges to run as OSMnx recorded in `from` and `to`, where it did."""
    turned, known = [], []
    for edge in edges:
        source, target = as_text(edge.data.get("from")), as_text(edge.data.get("to"))
        known.append({source, target} == {edge.source, edge.target})
        turned.append(edge._replace(source=source, target=target) if known[-1] else edge)
    if lost := np.count_nonzero(one_way[~np.array(known)]):
        remarks.warnings.append(
            f"The graph is undirected and does not record the direction of its "
            f"{counted(int(lost), 'one-way street')}, so they were read as two-way. "
            "Save the directed graph to keep them."
        )
    elif not any(known):
        remarks.warnings.append("The graph is undirected, so every street was read as two-way.")
    return turned, np.where(known, one_way, 0)


def _arcs(
    graph: Graph,
    edges: list[Edge],
    driven: list[_Driven],
    rules: Rules,
    crs: str | None,
    remarks: Remarks,
) -> Streets:
    """Return one two-way street an edge."""
    ids = list(dict.fromkeys([*graph.nodes, *(end for edge in edges for end in edge[:2])]))
    number = {id_: index for index, id_ in enumerate(ids)}
    ends = np.array([(number[edge.source], number[edge.target]) for edge in edges])
    stated_s = _amounts(edges, "travel_time")
    timed = ~np.isnan(stated_s)
    shapes = edge_shapes(
        {id_: graph.nodes.get(id_, {}) for id_ in ids},
        ends,
        [edge.data.get("geometry") for edge in edges],
        remarks,
        labelled=graph.crs,
        setting=crs,
        required=not timed.all(),
    )
    drawn_m = np.zeros(len(edges)) if shapes is None else shapes.lengths_m()
    length_m = _amounts(edges, "length")
    length_m = np.where(np.isnan(length_m), drawn_m, length_m)
    highway, kph, assumed, _ = zip(*driven, strict=True)
    seconds = np.where(timed, stated_s, 3.6 * length_m / np.array(kph))
    _note_times(int(timed.sum()), rules, remarks)
    agree = lengths_agree(length_m, drawn_m)
    keys = np.nan_to_num(as_numbers(edge.key for edge in edges), nan=-1).clip(-1, 2**53).astype(int)
    return Streets(
        node_ids=typed_ids(ids),
        ends=ends,
        seconds=np.column_stack([seconds, seconds]),
        # Where lengths are those of the lines, all must be: a later edit shows as a difference.
        length_m=np.where(agree, length_m, drawn_m) if agree.mean() >= 0.5 else length_m,
        name=np.array([_name(edge.data) for edge in edges], dtype=object),
        highway=np.array(highway, dtype=object),
        speed_assumed=np.array(assumed) & ~timed,
        shapes=shapes,
        keys=np.column_stack([keys, keys]),
    )


def _amounts(edges: list[Edge], attribute: str) -> FloatArray:
    values = as_numbers(edge.data.get(attribute) for edge in edges)
    for wrong, kind in ((values < 0, "a negative"), (values > _LARGEST_AMOUNT, "an absurd")):
        if wrong.any():
            edge = edges[int(wrong.argmax())]
            raise Unreadable(
                f"has {kind} {attribute} on the edge from {edge.source} to {edge.target}. "
                "Correct it, or remove the attribute."
            )
    return values


def _note_times(timed: int, rules: Rules, remarks: Remarks) -> None:
    if not timed:
        return
    remarks.notes.append(f"Used the graph's own travel_time on {counted(timed, 'edge')}.")
    if rules.speeds:
        remarks.warnings.append(
            f"network.speeds has no effect on the {counted(timed, 'edge')} with a travel_time. "
            "Remove that attribute from the graph to use the speeds."
        )


def _name(data: Mapping[str, Any]) -> str:
    return " / ".join(as_parts(data.get("name")) or as_parts(data.get("ref")))


def _paired(arcs: Streets, one_way: BoolArray, way_ids: list[str]) -> Streets:
    """Make one street of two arcs that run along the same line in opposite directions."""
    tail, head = arcs.ends.T
    side = tail > head
    pair = group_numbers(*np.sort(arcs.ends).T)
    line = np.zeros(len(arcs), dtype=np.int64)
    if arcs.shapes is not None:
        side = np.where(tail == head, arcs.shapes.descending(), side)
        line = arcs.shapes.fingerprints()
    # Without their shapes, two one-way streets between the same junctions differ only in length.
    length = np.where(one_way, np.round(arcs.length_m, 1), -1)
    other = opposite_arcs(group_numbers(pair, line, length), side, arcs.length_m)
    # A two-way street may have a shape on one side only, or two that differ by rounding.
    way = interned(way_ids)[1]
    rest = np.flatnonzero((other < 0) & ~one_way & (way > 0))
    found = opposite_arcs(group_numbers(pair[rest], way[rest]), side[rest], arcs.length_m[rest])
    other[rest] = np.where(found < 0, -1, rest[found])
    assert arcs.keys is not None
    back_s = np.where(other < 0, np.nan, arcs.seconds[other, 0])
    both = replace(
        arcs,
        seconds=np.column_stack([arcs.seconds[:, 0], back_s]),
        keys=np.column_stack([arcs.keys[:, 0], arcs.keys[other, 0]]),
    )
    return both.take(np.flatnonzero((other < 0) | (other > np.arange(len(arcs)))))
