"""A second opinion on the reaction: one car at a time, with other answers where the rules are open.

It shares the routes on which cars set out, and the graph. Unlike ours, this driver loses sight of a
post behind any turn of 45 degrees from junction to junction, sees only a post that is ready at that
moment, misjudges the time of each street on his detour, and leaves `beyond:` by the nearest road.
"""

from functools import cache

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from roadblock.analysis import Result
from roadblock.common import silent
from roadblock.network import SpatialIndex, great_circle_m, projected
from roadblock.planning import Case

SIGHT_M, CORNER_M, TURN_BACK, TURNING_S = 150.0, 50.0, 0.5, 15.0
_MISJUDGING, _WORLDS = 0.3, 12


class Streets:
    """One evader's graph as plain lists, with a plan's posts on it."""

    def __init__(self, case: Case, plan: Result) -> None:
        network, self.trips = case.network, case.model.evaders[0].trips
        graph = self.graph = self.trips.graph
        begins, ends = graph.spans(np.arange(len(graph.arc)))
        self.metres = (network.length_m[graph.street] * abs(ends - begins)).tolist()
        self.points = graph.positions(network)[graph.node]
        flat = projected(self.points, self.points[0]) @ [1, 1j]
        self.chord = (flat[graph.head] - flat[graph.tail]).tolist()
        self.posts: dict[int, list[tuple[float, int]]] = {}
        for number, post in enumerate(plan.roadblocks):
            near = SpatialIndex(network).projections(post.lat, post.lon, 1)
            street = network.street[plan.roadblock_arcs[number][0]]
            along = (near.share[np.argmax(near.street == street)] - begins) / (ends - begins)
            for edge in np.flatnonzero((graph.street == street) & (along >= 0) & (along <= 1)):
                self.posts.setdefault(int(edge), []).append((float(along[edge]), number))
        noise = np.random.default_rng(3).lognormal(0, _MISJUDGING, (_WORLDS, network.street_count))
        self.costs = noise[:, graph.street] * graph.seconds
        self.tree = cache(self._tree)

    def leaving(self, node: int) -> range:
        return range(*self.graph.indptr[node : node + 2])

    def ahead(self, route: list[int], at: int) -> list[tuple[float, int, int]]:
        """Return the metres, step and number of each post in sight from the start of a step."""
        found, metres, limit = [], 0.0, SIGHT_M
        for step in range(at, len(route)):
            edge = route[step]
            turn = self.chord[edge] * self.chord[route[step - 1]].conjugate() if step else 1
            if abs(np.angle(turn, deg=True)) >= 45:
                limit = min(limit, metres + CORNER_M)
            for along, number in self.posts.get(edge, ()):
                if metres + along * self.metres[edge] <= limit:
                    found.append((metres + along * self.metres[edge], step, number))
            if (metres := metres + self.metres[edge]) > limit:
                break
        return sorted(found)

    def detour(self, node: int, known: frozenset[int], world: int, goals: np.ndarray) -> list[int]:
        cost, total, previous = self.tree(node, known, world)
        goal, edges = goals[total[goals].argmin()], []
        while total[goal] < np.inf and goal != node:
            ways = (e for e in self.leaving(previous[goal]) if self.graph.head[e] == goal)
            edges.append(min(ways, key=cost.item))
            goal = previous[goal]
        return edges[::-1]

    def _tree(self, node: int, known: frozenset[int], world: int) -> tuple[np.ndarray, ...]:
        graph, cost = self.graph, self.costs[world].copy()
        cost[[e for e, posts in self.posts.items() if known & {n for _, n in posts}]] = np.inf
        matrix = csr_array((cost, graph.head.astype(np.int32), graph.indptr), (graph.size,) * 2)
        return cost, *dijkstra(matrix, indices=node, return_predecessors=True)


def stopped(case: Case, plan: Result, cars: int, *, is_wary: bool = True) -> float:
    """Return the share that a plan stops of a case's one evader, from one source, with a clock."""
    streets, rng, scenario = Streets(case, plan), np.random.default_rng(11), case.scenario
    assert scenario.response and scenario.uncertainty
    routes, driving = case.model.evaders[0].driver.draw(2 * cars, rng, silent)
    response, spreads, graph, total = scenario.response, scenario.uncertainty, streets.graph, 0.0
    drives = np.array([post.ready_s for post in plan.roadblocks]) - response.delay - response.setup
    away = great_circle_m(streets.points, streets.points[streets.trips.source_nodes[0]])

    def factor(deviation: float) -> float:
        sigma = np.sqrt(np.log1p(deviation**2))
        return rng.lognormal(-(sigma**2) / 2, sigma)

    for number in rng.choice(len(routes), cars, p=routes.weight / routes.weight.sum()):
        route = routes.link[routes.indptr[number] : routes.indptr[number + 1]].tolist()
        if not any(edge in streets.posts for edge in route):
            continue
        ring_m = driving.ends[routes.haven[number]].ring_m
        goals = np.flatnonzero(away >= ring_m) if ring_m else graph.head[route[-1:]]
        start = response.delay * factor(spreads.delay) + response.setup
        ready = (start + drives / factor(spreads.police_speed)) * factor(spreads.evader_speed)
        total += _is_stopped(streets, plan, route, goals, ready, rng, is_wary)
    return total / cars * float(routes.weight.sum())


def _is_stopped(
    streets: Streets,
    plan: Result,
    route: list[int],
    goals: np.ndarray,
    ready: np.ndarray,
    rng: np.random.Generator,
    is_wary: bool,
) -> bool:
    graph, clock, at, world = streets.graph, 0.0, 0, int(rng.integers(_WORLDS))
    known: frozenset[int] = frozenset()
    while at < len(route):
        edge = route[at]
        node, seconds = int(graph.tail[edge]), graph.seconds[edge]
        ways = [
            e
            for e in streets.leaving(node)
            if not at or graph.street[e] != graph.street[route[at - 1]]
        ]
        if is_wary and len(ways) > 1:
            seen = [
                n for _, _, n in streets.ahead(route, at) if ready[n] <= clock and n not in known
            ]
            if seen:
                known |= {seen[0]}
                route, at = streets.detour(node, known, world, goals), 0
                continue
        for along, number in sorted(streets.posts.get(edge, ())):
            if ready[number] > clock + along * seconds:
                continue
            known |= {number}
            is_two_way = not streets.trips.network.is_one_way[graph.street[edge]]
            if is_wary and is_two_way and rng.random() < TURN_BACK:
                clock += TURNING_S + 2 * seconds * max(along - SIGHT_M / streets.metres[edge], 0)
                route, at = streets.detour(node, known, world, goals), 0
                break
            if rng.random() < plan.roadblocks[number].efficiency:
                return True
        else:
            clock, at = clock + seconds, at + 1
    return False
