"""Results made up by hand, so that the writers are tested apart from the model and the solver."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely

from roadblock.analysis import PlaceResult, Result, Roadblock
from roadblock.analysis._result import EvaderResult, Simulation, Stress
from roadblock.informed import OpenRoute
from roadblock.places import Located
from roadblock.scenario import Scenario
from tests.builders import grid_network

SIZE = 12
SCRIPTS = [
    "Triq il-Ħġieġ",
    "Улица Ленина",
    "شارع الملك فهد",
    "רחוב הרצל",
    "中山路",
    "महात्मा गांधी मार्ग",
]
HOSTILE = [
    "{{ 7*6 }}",
    "{% x",
    "<img src=x onerror=window.injected=1>",
    "</script><script>window.injected=1</script><!--",
    "`${window.injected=1}` \\ \" ' &amp;",
    '=HYPERLINK("x")',
    "[bold]x[/nope]",
]


def path_arcs(network, nodes):
    """Return the arcs that join nodes in order."""
    steps = pairwise(nodes)
    return np.array([np.argmax((network.tail == a) & (network.head == b)) for a, b in steps])


def place(network, role, name, node, weight=1.0):
    lat, lon = network.geometry.lat[node], network.geometry.lon[node]
    return Located(role, name, name, weight, np.array([node]), lat, lon)


def example(*, posts=3, clock=True, name=None, **changes):
    """Return a getaway from a town's corner: 60% go east and 40% north, past `posts` roadblocks.

    The roadblocks take turns between the two roads, and each stops half of those who pass.
    `name` is given to the scenario, every street and every place.
    """
    network = replace(grid_network(SIZE), credit=name or "© The mapmakers", digest="ab12")
    if name:
        network = replace(network, names=["", *[name] * (len(network.names) - 1)])
    roads = [path_arcs(network, range(SIZE)), path_arcs(network, range(0, SIZE**2, SIZE))]
    shares, left = [0.6, 0.4], [0.6, 0.4]
    before = np.zeros(network.arc_count)
    before[roads[0]], before[roads[1]] = shares
    after, roadblocks, roadblock_arcs = before.copy(), [], []
    for index in range(posts):
        road, step = index % 2, (2 + 3 * (index // 2)) % (SIZE - 1)
        left[road] /= 2
        after[roads[road][step + 1 :]] /= 2
        arcs = np.flatnonzero(network.street == network.street[roads[road][step]])
        roadblock_arcs.append(arcs)
        figures = {"gain": left[road], "total": 1 - sum(left), "facing": (270.0, 180.0)[road]}
        roadblocks.append(_roadblock(network, arcs, index + 1, clock, name, **figures))

    havens = [
        PlaceResult(name or haven, share, 1 - free / share)
        for haven, share, free in zip(("Harbour", "Lock-up"), shares, left, strict=True)
    ]
    captured = 1 - sum(left)
    result = Result(
        scenario=_scenario(name or "Bank robbery", clock),
        network=network,
        method="best",
        budget=posts,
        cost=posts,
        capture_probability=captured,
        stranded_probability=0.0,
        unstoppable_probability=0.0,
        upper_bound=captured / 0.98,
        optimal=False,
        greedy_probability=None,
        evaluations=np.int64(7),
        roadblocks=roadblocks,
        roadblock_arcs=roadblock_arcs,
        evaders=[EvaderResult(name or "Car", 1.0, "direct", 0.03, 0.0, captured, 0.0, havens)],
        places=[
            place(network, "source", name or "Bank", 0),
            place(network, "haven", havens[0].name, SIZE - 1, 0.6),
            place(network, "haven", havens[1].name, SIZE * (SIZE - 1), 0.4),
            place(network, "station", name or "Central station", 5 * SIZE + 5),
        ],
        flow_before=before,
        flow_after=after,
        assumptions=[name or "Each roadblock stops 50% of those who pass."],
        warnings=[name] if name else [],
        seconds={"load": 0.1, "model": 0.1, "solve": 0.1},
    )
    return replace(result, **changes)


def evaluation(name=None):
    """Return a scored plan that has one of everything: areas, a fixed post, an open route."""
    result = example(name=name)
    network = result.network
    way_round = path_arcs(network, [0, *range(SIZE, 2 * SIZE), SIZE - 1])
    route = OpenRoute(
        name or "Bank",
        name or "Harbour",
        0.6,
        0.0,
        240.0,
        35.0,
        np.concatenate([result.network.shape(arc) for arc in way_round]),
    )
    park = shapely.box(11.02, 48.012, 11.026, 48.016)
    areas = [
        Located("haven", name or "Park", "", 0.1, np.array([92]), 48.014, 11.023, area=park),
        Located("haven", name or "beyond:1 km", "", 0.1, np.array([], dtype=int), beyond_m=1000),
    ]
    first, second, third = result.roadblocks
    return replace(
        result,
        method="evaluate",
        roadblocks=[
            replace(first, fixed=True, cost=0.0, station=None, facing_deg=None),
            replace(second, device=name or "Camera"),
            replace(third, margin_s=-20.0),
        ],
        places=result.places + areas,
        stress=Stress(0.5, 0.3, 0.4, 0.0, 35.0, [route]),
        open_routes=[route],
        simulation=Simulation(0.651, 0.005, 10_000, 1),
    )


def _roadblock(network, arcs, rank, clock, name, *, gain, total, facing):
    lon, lat = network.shape(arcs[0]).mean(axis=0)
    street = network.names[network.name[network.street[arcs[0]]]]
    return Roadblock(
        rank=np.int64(rank),
        label=name or f"{street} between Main Street and Quay Road",
        arcs=[network.arc_id(arc) for arc in arcs],
        lat=lat,
        lon=lon,
        efficiency=0.5,
        cost=1.0,
        capture_probability=gain,
        marginal_gain=gain,
        cumulative_probability=total,
        loss_if_removed=gain / 2,
        facing_deg=facing,
        device=None,
        fixed=False,
        ready_s=150.0 if clock else None,
        margin_s=45.0 if clock else None,
        station=(name or "Central station") if clock else None,
    )


def _scenario(name, clock):
    data = {"name": name, "evaders": [{"sources": "node:0", "havens": "node:11"}]}
    return Scenario.model_validate(data | ({"response": {"delay": 60}} if clock else {}))
