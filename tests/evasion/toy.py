"""A kind of driver from outside the package: the example of docs/development.md."""

import numpy as np

from roadblock.evasion.drivers import Driving, RouteEnd, allotted


class Dithering:
    """Takes the fastest route to a haven that is a point, by times that he misjudges."""

    habit = "misjudges every street's time"

    def __init__(self, trips):
        self.trips = trips

    def draw(self, draws, rng, progress):
        trips, graph = self.trips, self.trips.graph
        pairs = [
            (source, haven) for source in trips.source_nodes for haven in range(len(trips.havens))
        ]
        shares = [trips.sources[s].weight * trips.havens[h].weight for s, h in pairs]
        counts, weights = allotted(
            trips.weight * np.array(shares), round(draws * trips.weight), rng
        )
        source, haven = np.repeat(pairs, counts, axis=0).T
        routes = []
        for start, end in zip(source, haven, strict=True):
            guessed = graph.seconds * rng.lognormal(0, 0.5, len(graph.seconds))
            tree = graph.routes_from(trips.source_nodes[start], guessed)
            routes.append(tree.edges_to(trips.havens[end].nodes_in(graph)[0]))
        indptr, edge = np.cumsum([0, *map(len, routes)]), np.concatenate(routes)
        timed = trips.timed(indptr, edge, np.repeat(weights, counts), source, haven)
        return timed, Driving([RouteEnd(each.name) for each in trips.havens])
