"""Small random networks, and the game on them worked out with NetworkX alone."""

from dataclasses import dataclass, field
from itertools import combinations, pairwise

import networkx as nx
import numpy as np

from roadblock import Scenario
from roadblock.planning import Case
from tests.builders import network_from_arcs
from tests.planning import evader


@dataclass
class Town:
    graph: nx.DiGraph
    sources: list
    havens: list
    on: str
    delay: float | None = None
    stations: dict = field(default_factory=dict)  # the cars at each node, or None
    costs: dict = field(default_factory=dict)
    efficiencies: dict = field(default_factory=dict)
    excluded: list = field(default_factory=list)

    def site(self, arc):
        return tuple(sorted(arc)) if self.on == "street" else tuple(arc)

    def site_of(self, post):
        return self.site([int(node) for node in post["arcs"][0][:2]])

    @property
    def sites(self):
        return sorted({self.site(arc) for arc in self.graph.edges} - {*self.excluded})

    def case(self, **keys):
        def named(site):
            return "arc:{},{}".format(*(site if site in self.graph.edges else site[::-1]))

        own = [
            {"at": named(site), "cost": self.costs.get(site, 1)}
            | {"efficiency": self.efficiencies.get(site, 0.8)}
            for site in sorted({*self.costs, *self.efficiencies})
        ]
        rules = {"on": self.on, "by_site": own, "exclude": list(map(named, self.excluded))}
        data = {"evaders": [evader(self.sources, self.havens)], "roadblocks": rules}
        if self.delay is not None:
            cars = [{"at": f"node:{node}", "cars": n} for node, n in self.stations.items()]
            cars = [{key: value for key, value in each.items() if value} for each in cars]
            data["response"] = {"delay": self.delay, "stations": cars}
        rows = [(str(u), str(v), seconds) for u, v, seconds in self.graph.edges(data="weight")]
        return Case(Scenario.from_dict(data | keys), network_from_arcs(rows))

    def _to_post(self, origin, arc):
        away = nx.single_source_dijkstra_path_length(self.graph, origin)
        return away.get(arc[0], np.inf) + self.graph.edges[arc]["weight"] / 2

    def in_time(self, source, arc, station):
        if self.delay is None:
            return True
        ways = [each for each in self.graph.edges if self.site(each) == self.site(arc)]
        drive = 0 if station is None else min(self._to_post(station, way) for way in ways)
        return self.delay + drive <= self._to_post(source, arc) + 1e-9

    def is_sealed(self, posts):
        """`posts` maps each site to its station, or to None."""
        for source in self.sources:
            left = nx.DiGraph()
            left.add_node(source)
            left.add_edges_from(
                arc
                for arc in self.graph.edges
                if self.site(arc) not in posts
                or not self.in_time(source, arc, posts[self.site(arc)])
            )
            if nx.descendants(left, source) & set(self.havens):
                return False
        return True

    def routes(self):
        """Yield each simple route as its source and its arcs."""
        for source in self.sources:
            for path in nx.all_simple_paths(self.graph, source, self.havens):
                yield source, list(pairwise(path))

    def capture(self, route, sites):
        source, arcs = route
        met = (self.site(arc) for arc in arcs if self.in_time(source, arc, None))
        return 1 - np.prod([1 - self.efficiencies.get(site, 0.8) for site in met if site in sites])

    def plans(self, budget):
        every = (plan for size in range(budget + 1) for plan in combinations(self.sites, size))
        return [plan for plan in every if sum(self.costs.get(site, 1) for site in plan) <= budget]


def random_town(seed, nodes, chords, *, sources=1, havens=1, on="street"):
    """Return a two-way ring with chords, of which some are one-way."""
    rng, graph = np.random.default_rng(seed), nx.DiGraph()
    ring = list(pairwise([*range(nodes), 0]))
    others = [rng.choice(nodes, 2, replace=False).tolist() for _ in range(chords)]
    for index, (u, v) in enumerate([*ring, *others]):
        if not graph.has_edge(u, v) and not graph.has_edge(v, u):
            graph.add_edge(u, v, weight=(seconds := float(rng.uniform(20, 100))))
            if index < nodes or rng.random() < 0.6:
                graph.add_edge(v, u, weight=seconds)
    ends = rng.choice(nodes, sources + havens, replace=False).tolist()
    return Town(graph, ends[:sources], ends[sources:], on)
