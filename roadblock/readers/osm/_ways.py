"""OpenStreetMap's roads, whether they came from a file or a download."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from roadblock.common import BoolArray, FloatArray, IntArray, offsets_from_counts
from roadblock.files import damaged
from roadblock.network import Network, point_keys
from roadblock.readers.osm._restrictions import Restriction, restriction_from, with_restrictions
from roadblock.readers.streets import (
    Road,
    Rules,
    Tags,
    admits_cars,
    admits_police,
    open_unpacked,
    stops_cars,
)

TOO_SHORT = "with fewer than two nodes"


@dataclass(frozen=True, eq=False)
class Ways:
    """Ways that a car may use, with their nodes end to end."""

    ids: IntArray
    roads: list[Road]
    names: list[str]
    counts: IntArray  # of each way's nodes
    refs: IntArray  # node ids
    points: FloatArray  # (lon, lat) of each ref; NaN for a node that the data lacks
    barriers: dict[int, bool] = field(default_factory=dict)  # true for one that police may pass
    restrictions: list[Restriction] = field(default_factory=list)
    towns: list[tuple[str, str, float, float]] = field(default_factory=list)  # as in `Network`
    box: list[float] | None = None  # that the file says it was cut to

    def where(self, kept: BoolArray) -> "Ways":
        """Return some of the ways."""
        rows, nodes = np.flatnonzero(kept), np.repeat(kept, self.counts)
        return replace(
            self,
            ids=self.ids[rows],
            roads=[self.roads[row] for row in rows],
            names=[self.names[row] for row in rows],
            counts=self.counts[rows],
            refs=self.refs[nodes],
            points=self.points[nodes],
        )

    def restricting(self, network: Network) -> Network:
        """Return the network that was made of these ways, with the turns that they ban."""
        named = [w for r in self.restrictions for w in (*r.from_ways, *r.via_ways, *r.to_ways)]
        own = self.where(np.isin(self.ids, named))
        keys = point_keys(np.nan_to_num(own.points, nan=0)).tolist()
        spans = pairwise(offsets_from_counts(own.counts).tolist())
        lines = {id_: keys[a:b] for id_, (a, b) in zip(own.ids.tolist(), spans, strict=True)}
        nodes = dict(zip(own.refs.tolist(), keys, strict=True))
        return with_restrictions(network, self.restrictions, lines, nodes)


def way_name(tags: Tags) -> str:
    """Return a way's name or, as for many main roads, its number."""
    return (tags.get("name") or tags.get("ref") or "").strip()


def read_overpass_reply(path: Path, rules: Rules) -> Ways:
    """Read a reply of Overpass's that was saved as a file."""
    with open_unpacked(path) as file:
        content = file.read()
    try:
        reply = json.loads(content)
        if "error" in reply.get("remark", ""):
            raise ValueError(reply["remark"])
        return ways_from_elements(reply["elements"], rules)
    except (ValueError, KeyError, TypeError) as error:
        raise damaged("an Overpass reply", error) from error


def ways_from_elements(elements: Iterable[Mapping[str, Any]], rules: Rules) -> Ways:
    """Read the elements of an Overpass reply."""
    by_type: dict[str, dict[int, Any]] = {"node": {}, "way": {}, "relation": {}}
    for element in elements:
        by_type.get(element["type"], {})[element["id"]] = {"tags": {}, **element}
    nodes = by_type["node"]
    where = {id_: (node["lon"], node["lat"]) for id_, node in nodes.items() if "lon" in node}
    for route in by_type["relation"].values():
        for id_, tags in ferry_tags(route["tags"], _members(route)).items():
            if id_ in by_type["way"] and "highway" not in by_type["way"][id_]["tags"]:
                by_type["way"][id_]["tags"] = {**tags, **by_type["way"][id_]["tags"]}
    has_ferry = any(way["tags"].get("route") == "ferry" for way in by_type["way"].values())
    ways, roads = [], []
    for way in by_type["way"].values():
        if not is_road(way["tags"]):
            continue
        way["nodes"] = way.get("nodes") or _chained(way.get("steps", []))
        refs, road = way["nodes"], rules.verdict(way["tags"], spare_service_roads=has_ferry)
        if isinstance(road, str) or len(refs) < 2:
            rules.left_out[road if isinstance(road, str) else TOO_SHORT] += 1
            continue
        ways.append(way)
        roads.append(road)
        drawn = zip(refs, way.get("geometry", []), strict=False)  # from a query with `out geom`
        where.update((ref, (point["lon"], point["lat"])) for ref, point in drawn if point)
    refs = [ref for way in ways for ref in way["nodes"]]
    points = [where.get(ref, (np.nan, np.nan)) for ref in refs]
    relations = (restriction_from(r["tags"], _members(r)) for r in by_type["relation"].values())
    return Ways(
        ids=np.array([way["id"] for way in ways], dtype=np.int64),
        roads=roads,
        names=[way_name(way["tags"]) for way in ways],
        counts=np.array([len(way["nodes"]) for way in ways], dtype=np.int64),
        refs=np.array(refs, dtype=np.int64),
        points=np.array(points, dtype=np.float64).reshape(-1, 2),
        barriers={i: admits_police(n["tags"]) for i, n in nodes.items() if stops_cars(n["tags"])},
        restrictions=list(filter(None, relations)),
        towns=[
            (node["tags"]["place"], node["tags"]["name"], *where[id_])
            for id_, node in nodes.items()
            if id_ in where and {"place", "name"} <= node["tags"].keys()
        ],
    )


def _chained(steps: list[list[int]]) -> list[int]:
    """Return a way's nodes from its steps in any order, with one that is nowhere in each gap.

    A way may touch itself, so this is Hierholzer's walk.

    >>> _chained([[3, 4], [2, 3], [1, 2], [4, 2], [7, 8]])
    [1, 2, 3, 4, 2, 0, 7, 8]
    """
    onward: dict[int, list[int]] = {}
    for tail, head in steps:
        onward.setdefault(tail, []).append(head)
    arriving, nodes = Counter(head for _, head in steps), list[int]()
    for start in sorted(onward, key=lambda node: (len(onward[node]) <= arriving[node], node)):
        path, walked = [start] * bool(onward[start]), []
        while path:
            if left := onward.get(path[-1]):
                path.append(left.pop())
            else:
                walked.append(path.pop())
        nodes += [0] * bool(nodes and walked) + walked[::-1]
    return nodes


def _members(relation: Mapping[str, Any]) -> list[tuple[str, int, str]]:
    return [(m["type"], m["ref"], m.get("role", "")) for m in relation.get("members", [])]


def is_road(tags: Tags) -> bool:
    """Say whether a way is one that the road rules judge."""
    return "highway" in tags or tags.get("route") == "ferry"


def ferry_tags(tags: Tags, members: list[tuple[str, int, str]]) -> dict[int, Tags]:
    """Return what a relation says of each of its ways, if it is the route of a car ferry."""
    if tags.get("route") != "ferry" or not admits_cars(tags, by_default=False):
        return {}
    ways = [
        way
        for kind, way, role in members
        if kind[0] == "w" and not role.startswith(("platform", "stop"))
    ]
    kept = {"route", "name", "motorcar", "motor_vehicle", "vehicle"}
    kept |= {"duration"} if len(set(ways)) == 1 else set()
    return {way: {key: tags[key] for key in kept if key in tags} for way in ways}
