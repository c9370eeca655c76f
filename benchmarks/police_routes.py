"""Police routes beside those of Routino, an independent router, and against the raw restrictions.

Routino reads the extract's access, one-way and turn tags itself, and is given our speed for each
way. The check for banned turns reads the relations afresh, and shares no code with our reader.
"""

import shutil
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
import osmium
from scipy.spatial import KDTree

from benchmarks._cases import largest_part
from benchmarks._figures import Figure, real_data, show
from benchmarks._osm import RULES, network_from_extract
from roadblock.network import AccessProfile, Network, RoutingGraph, projected, routing_graph
from roadblock.response import barred_u_turns

DRIVES = 300  # of each kind: anywhere, and past a restriction
_DRIVEN = ("motorway", "trunk", "primary", "secondary", "tertiary", "unclassified", "residential")
_PROFILE = [
    *(f"--speed-{name}=200" for name in _DRIVEN),
    *(f"--highway-{name}=100" for name in _DRIVEN),
    *(f"--highway-{name}=0" for name in ("service", "ferry")),
    *(f"--property-{name}=50" for name in ("paved", "multilane", "footroute", "bicycleroute")),
]

Spot = tuple[float, float]
Rule = tuple[bool, list[Spot], set[Spot]]  # is it `only_`; the way in; the next points of `to`


def raw_restrictions(extract: Path) -> list[Rule]:
    """Return the restrictions that bind a police car, as points."""
    where = {n.id: (n.lon, n.lat) for n in osmium.FileProcessor(extract, osmium.osm.NODE)}
    ways = {
        way.id: [where[n.ref] for n in way.nodes if n.ref in where]
        for way in osmium.FileProcessor(extract, osmium.osm.WAY)
    }
    rules = []
    for item in osmium.FileProcessor(extract, osmium.osm.RELATION):
        kind, exempt = item.tags.get("restriction", ""), item.tags.get("except", "").split(";")
        if not kind.startswith(("no_", "only_")) or {"emergency", "motorcar"} & set(exempt):
            continue
        role = {
            m.role: ways.get(m.ref) if m.type == "w" else [where.get(m.ref)] for m in item.members
        }
        start, middle, end = (role.get(name) or [None] for name in ("from", "via", "to"))
        for via in {tuple(middle), tuple(middle[::-1])}:
            if onward := _neighbours(end, via[-1]):
                ways_in = [[point, *via] for point in _neighbours(start, via[0])]
                rules += [(kind.startswith("only_"), way_in, onward) for way_in in ways_in]
    return sorted(rules, key=lambda rule: rule[1])


def _neighbours(line: list[Spot], point: Spot) -> set[Spot]:
    return {b if a == point else a for a, b in pairwise(line) if point in (a, b)}


def breaks_a_rule(route: list[Spot], rules: list[Rule]) -> bool:
    """Say whether a route, as all its points, makes a turn that some rule forbids."""
    at = {pair: i for i, pair in enumerate(pairwise(route))}
    for is_only, way_in, onward in rules:
        i = at.get((way_in[0], way_in[1]))
        driven = [] if i is None else route[i : i + len(way_in) + 1]
        if driven[:-1] == way_in and (driven[-1] in onward) != is_only:
            return True
    return False


def square_outlines(extract: Path) -> np.ndarray:
    """Return the points round the ways tagged `area=yes`, which Routino drives and we do not."""
    ways = osmium.FileProcessor(extract, osmium.osm.WAY).with_filter(
        osmium.filter.TagFilter(("area", "yes"))
    )
    refs = {node.ref for way in ways if "highway" in way.tags for node in way.nodes}
    nodes = osmium.FileProcessor(extract, osmium.osm.NODE)
    return np.array([(0, 0), *((node.lon, node.lat) for node in nodes if node.id in refs)])


def prepare_routino(extract: Path, folder: Path) -> None:
    """Build Routino's database from the extract, with our speeds as its limits."""
    with osmium.SimpleWriter(str(folder / "map.osm.pbf")) as writer:
        kinds = (osmium.osm.NODE, osmium.osm.WAY, osmium.osm.RELATION)  # a file may mix them
        for item in (item for kind in kinds for item in osmium.FileProcessor(extract, kind)):
            if item.is_way() and "highway" in item.tags:
                tags = dict(item.tags)
                road = RULES.road(tags | {"oneway": "no", "motorcar": "yes"})
                kph = np.nanmax([road.forward_kph, road.backward_kph, 1])
                item = item.replace(tags=tags | {"maxspeed": f"{kph:.0f}"})
            writer.add(item)
    command = ["planetsplitter", "--prune-none", f"--dir={folder}", str(folder / "map.osm.pbf")]
    subprocess.run(command, check=True, capture_output=True)


def routino_route(folder: Path, start: np.ndarray, end: np.ndarray) -> np.ndarray | None:
    """Return the (lon, lat) points of Routino's quickest route."""
    ends = [
        f"--{k}{n}={v}"
        for n, at in enumerate((start, end), 1)
        for k, v in zip(("lon", "lat"), at, strict=True)
    ]
    options = ["--profile=motorcar", "--quickest", "--exact-nodes-only", "--quiet", *_PROFILE]
    command = [
        "routino-router",
        f"--dir={folder}",
        *options,
        *ends,
        "--output-text-all",
        "--output-stdout",
    ]
    lines = subprocess.run(
        command, capture_output=True, text=True, errors="replace"
    ).stdout.splitlines()
    rows = [line.split("\t")[1::-1] for line in lines if line.strip() and not line.startswith("#")]
    return np.array(rows, dtype=float) if rows else None


def drives(network: Network, rules: list[Rule]) -> Iterator[tuple[int, int]]:
    """Yield pairs of junctions: anywhere, and then from and to within 400 m of a restriction."""
    assert network.geometry is not None
    rng, nodes = np.random.default_rng(0), largest_part(network)
    yield from (rng.choice(nodes, 2, replace=False) for _ in range(DRIVES))
    for _ in range(DRIVES):
        via = rules[rng.integers(len(rules))][1][-1]
        near = nodes[np.hypot(*projected(network.geometry.node_points(nodes), via).T) < 400]
        if len(near) > 1:
            yield rng.choice(near, 2, replace=False)


def our_route(
    network: Network, graph: RoutingGraph, start: int, end: int
) -> tuple[np.ndarray, list[Spot]]:
    """Return the edges of the fastest route, and all its points."""
    tree = graph.routes_from(start, graph.seconds)
    edges = np.array(
        tree.edges_to(min(graph.with_copies(np.array([end])), key=tree.cost.item)), dtype=int
    )
    shapes = [network.shape(arc)[bool(i) :] for i, arc in enumerate(graph.arc[edges])]
    return edges, [(lon, lat) for shape in shapes for lon, lat in shape.tolist()]


def compare(extract: Path, folder: Path) -> Counter[str]:
    """Return how many drives there are, how many break a rule, and how they compare."""
    network, rules, tally = network_from_extract(extract), raw_restrictions(extract), Counter[str]()
    assert network.geometry is not None
    police, heedless = (
        routing_graph(
            network, AccessProfile(None, obeys, True, also_banned=barred_u_turns(network))
        )
        for obeys in (True, False)
    )
    points = network.geometry.node_points()
    # Routino rounds positions, so each is matched to the nearest node, or else point of a shape.
    ends = {tuple(point) for point in points.tolist()}
    bends = [point for point in network.geometry.points.tolist() if tuple(point) not in ends]
    vertices = KDTree(projected(np.vstack([points, bends]), points[0]))
    seconds = {
        (network.tail[a], network.head[a]): network.seconds[a] for a in np.argsort(-network.seconds)
    }
    squares = KDTree(projected(square_outlines(extract), points[0]))
    prepare_routino(extract, folder)
    for start, end in drives(network, rules):
        edges, route = our_route(network, police, start, end)
        tally["drives"] += 1
        tally["banned"] += breaks_a_rule(route, rules)
        tally["heedless"] += breaks_a_rule(our_route(network, heedless, start, end)[1], rules)
        theirs = routino_route(folder, points[start], points[end])
        if theirs is None or not len(edges):
            tally["only one finds a route"] += 1 if theirs is not None or len(edges) else 0
            tally["agree"] += theirs is None and not len(edges)
            continue
        away, nodes = vertices.query(projected(theirs, points[0]))
        steps = [
            pair
            for pair in pairwise(nodes[(nodes < len(points)) & (away < 2)])
            if pair[0] != pair[1]
        ]
        ratio = sum(seconds.get(pair, np.nan) for pair in steps) / police.seconds[edges].sum()
        if abs(ratio - 1) <= 0.01:
            tally["agree"] += 1
        elif (nodes[0], nodes[-1]) != (start, end):
            tally["Routino starts or ends elsewhere"] += 1
        elif police.is_u_turn(edges[:-1], edges[1:]).any():
            tally["we turn round at a junction"] += 1
        elif np.isnan(ratio):
            on_outline = (squares.query(projected(theirs, points[0]))[0] < 2).sum() > 1
            tally[
                "Routino drives round a square"
                if on_outline
                else "Routino takes a road that we close"
            ] += 1
        else:
            tally["Routino's is slower at our speeds" if ratio > 1 else "Routino's is faster"] += 1
    return tally


def run() -> list[Figure]:
    if not shutil.which("routino-router"):
        raise SystemExit("Install Debian's package routino.")
    figures = []
    for town in ("malta", "monaco", "harrisburg"):
        with tempfile.TemporaryDirectory() as folder:
            tally = compare(real_data(f"osm/{town}.osm.pbf"), Path(folder))
        count, banned, heedless, agree = (
            tally.pop(k, 0) for k in ("drives", "banned", "heedless", "agree")
        )
        others = "; ".join(f"{why} in {n}" for why, n in (+tally).most_common())
        figures += [
            Figure(
                f"Police routes in {town.title()} with a banned turn",
                f"{banned} of {count} ({heedless} if restrictions are ignored)",
                "none",
                banned == 0,
            ),
            Figure(
                "Those within 1% of Routino's route in time",
                f"{agree / count:.1%}. {others}".strip(),
            ),
        ]
    return figures


if __name__ == "__main__":
    show(run())
