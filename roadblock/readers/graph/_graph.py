"""From an OSMnx graph to streets, wherever the graph was kept. Its nodes and keys stay its own."""

from dataclasses import replace

import numpy as np

from roadblock.common import BoolArray, FloatArray, IntArray, counted, group_numbers
from roadblock.files import Unreadable, as_numbers, as_parts, as_text
from roadblock.network import lengths_agree
from roadblock.readers.graph._content import Edge, Graph
from roadblock.readers.graph._edge_shapes import edge_shapes
from roadblock.readers.graph._verdicts import Driven, drivable, edge_name, structure_flags
from roadblock.readers.streets import (
    OSM_CREDIT,
    Marks,
    Remarks,
    Rules,
    Streets,
    direction,
    interned,
    opposite_arcs,
    typed_ids,
)

_LARGEST_AMOUNT = 1e100  # sums of such lengths and times still fit in a float


def streets_from_graph(graph: Graph, rules: Rules, crs: str | None, remarks: Remarks) -> Streets:
    """Apply the road rules to a graph's edges, and pair opposite edges as streets."""
    from_osm = any("osmid" in edge.data for edge in graph.edges)
    remarks.credit = graph.credit or (OSM_CREDIT if from_osm else "")
    edges, driven = drivable(graph, rules, remarks, from_osm=from_osm)
    one_way = np.array([road.one_way for road in driven])
    if not graph.directed:
        edges, one_way = _oriented(edges, one_way, remarks)
    arcs = _arcs(graph, edges, driven, rules, crs, remarks)
    if graph.directed and from_osm and not one_way.all() and _lacks_reverses(graph.edges):
        remarks.warnings.append(
            "No edge of the graph has a reverse, as when OSMnx's all_oneway is set. Streets that "
            "are not marked one-way were read as two-way. To be sure, save it without that setting."
        )
        one_way = np.array([direction(_direction_tags(edge)) for edge in edges])
    elif graph.directed:
        return _paired(arcs, one_way != 0, [" ".join(as_parts(e.data.get("osmid"))) for e in edges])
    closed = np.column_stack([one_way < 0, one_way > 0])
    return replace(arcs, seconds=np.where(closed, np.nan, arcs.seconds))


def _lacks_reverses(edges: list[Edge]) -> bool:
    """Say whether each way was drawn once, though OSMnx draws a two-way street twice."""
    drawn = {(e.source, e.target, frozenset(as_parts(e.data.get("osmid")))) for e in edges}
    has_reverse = any(a != b and (b, a, ways) in drawn for a, b, ways in drawn)
    is_ways = all(edge.data.get("highway") for edge in edges)
    return is_ways and not has_reverse


def _direction_tags(edge: Edge) -> dict[str, str]:
    stated = {key: as_parts(edge.data.get(key)) for key in ("oneway", "junction", "highway")}
    return {key: ";".join(values) for key, values in stated.items() if values}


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
    driven: list[Driven],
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
    highway, kph, assumed = zip(*(road[:3] for road in driven), strict=True)
    flags = [road.flags | structure_flags(edge) for road, edge in zip(driven, edges, strict=True)]
    lanes, limit = [road.lanes for road in driven], [road.limit_kph for road in driven]
    seconds = np.where(timed, stated_s, 3.6 * length_m / np.array(kph))
    _note_times(int(timed.sum()), rules, remarks)
    agree = lengths_agree(length_m, drawn_m)
    keys = np.nan_to_num(as_numbers(edge.key for edge in edges), nan=-1).clip(-1, 2**53).astype(int)
    feature = np.arange(1, len(edges) + 1) * [-1 if road.against_way else 1 for road in driven]
    ways = [min(as_parts(edge.data.get("osmid")), default="") for edge in edges]
    return Streets(
        node_ids=typed_ids(ids),
        ends=ends,
        seconds=np.column_stack([seconds, seconds]),
        # Where lengths are those of the lines, all must be: a later edit shows as a difference.
        length_m=np.where(agree, length_m, drawn_m) if agree.mean() >= 0.5 else length_m,
        name=np.array([edge_name(edge) for edge in edges], dtype=object),
        highway=np.array(highway, dtype=object),
        speed_assumed=np.array(assumed) & ~timed,
        shapes=shapes,
        marks=None
        if shapes is None
        else Marks.of(shapes, flags=flags, lanes=lanes, limit_kph=limit, feature=feature),
        feature_ids=typed_ids(ways) if any(ways) else None,
        timed=[road.timed for road in driven],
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
