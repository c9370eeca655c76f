"""The rules of docs/explanation/model.md in plain Python and dense algebra, for tiny scenarios."""

import math
from collections import Counter
from itertools import combinations, product

import numpy as np

from tests.builders import network_from_arcs


class Oracle:
    """A random scenario. A roadblock is a tuple of a site, a device and a station."""

    def __init__(self, seed, *, constraints=False):
        rng = self.rng = np.random.default_rng(seed)
        size = int(rng.integers(4, 7))
        rows = [(i, i + 1, int(rng.integers(5, 30))) for i in range(size - 1)]
        for _ in range(rng.integers(1, 4)):
            rows.append((*rng.integers(size, size=2).tolist(), self.pick(0, 10, 20, 35)))
        rows += [(j, i, c) for i, j, c in rows if i != j and rng.random() < 0.5]
        self.network = network_from_arcs(rows)
        self.size, self.on = size, self.pick("street", "direction", "junction")
        self.arcs = [
            (i, j, max(c, 0.01), int(self.network.street[a]), a) for a, (i, j, c) in enumerate(rows)
        ]
        self.evaders = [self._evader() for _ in range(rng.integers(1, 3))]
        self.budget = int(rng.integers(1, 4))
        self.devices = [(self.pick(0.5, 0.8, 1.0), 1)]
        self.response, self.stations = None, {}
        if rng.random() < 0.6:
            self.response = {"delay": self.pick(0, 5, 15), "setup": self.pick(0, 2.5)}
            for node in rng.choice(size, rng.integers(0, 4), replace=False).tolist():
                self.stations[node] = self.pick(None, 1, 1, 2) if constraints else None
        self.sites = sorted({self.site_of(arc) for arc in self.arcs})
        self.fixed, self.excluded, self.costs = [], [], {}
        if constraints:
            order = rng.permutation(self.sites).tolist()
            self.fixed, self.excluded = order[: self.pick(0, 1)], order[1 : self.pick(1, 2)]
            self.costs = {site: self.pick(0.5, 2) for site in order[2 : self.pick(2, 2, 3)]}
            if rng.random() < 0.4:
                self.devices = [(0.4, 1), (0.9, self.pick(1.5, 2))]

    def pick(self, *values):
        return values[self.rng.integers(len(values))]

    def _evader(self):
        model = self.pick("direct", "wandering")
        others = self.rng.integers(1, self.size - 1, 2).tolist()
        return {
            "weight": self.pick(1, 3),
            "sources": {0: 2} | ({others[0]: 1} if self.rng.random() < 0.5 else {}),
            "havens": {self.size - 1: 1} | ({others[1]: 3} if self.rng.random() < 0.5 else {}),
            "haven_choice": self.pick("weighted", "weighted", "nearest"),
            "model": model,
            "lambda": self.pick(0, 0.03, 0.3, 1000),
            "against_one_way": self.pick(None, None, 7),
        } | ({"u_turns": self.pick(True, False)} if model == "wandering" else {})

    @property
    def data(self):
        def places(weights):
            return [{"at": f"node:{node}", "weight": weight} for node, weight in weights.items()]

        roadblocks = {
            "on": self.on,
            "efficiency": self.devices[0][0],
            "fixed": [self._place(site) for site in self.fixed],
            "exclude": [self._place(site) for site in self.excluded],
            "by_site": [{"at": self._place(s), "cost": cost} for s, cost in self.costs.items()],
        }
        if len(self.devices) > 1:
            roadblocks["devices"] = [
                {"name": str(k), "efficiency": d, "cost": c}
                for k, (d, c) in enumerate(self.devices)
            ]
        evaders = [
            {k: v for k, v in e.items() if v is not None}
            | {"sources": places(e["sources"]), "havens": places(e["havens"])}
            for e in self.evaders
        ]
        data = {"budget": self.budget, "evaders": evaders, "roadblocks": roadblocks}
        if self.response is not None:
            stations = [
                {"at": f"node:{node}", "name": str(node)} | ({"cars": cars} if cars else {})
                for node, cars in self.stations.items()
            ]
            data["response"] = self.response | {"stations": stations}
        return data

    def _place(self, site):
        if self.on == "junction":
            return f"node:{site}"
        index = next(arc[4] for arc in self.arcs if self.site_of(arc) == site)
        return "arc:{},{},{}".format(*self.network.arc_id(index))

    def site_of(self, arc):
        return arc[{"junction": 1, "street": 3, "direction": 4}[self.on]]

    def read(self, result):
        """Return a result's roadblocks, less the fixed ones."""
        return [
            (self.site_of(self.arcs[arcs[0]]), int(r.device or 0), r.station and int(r.station))
            for r, arcs in zip(result.roadblocks, result.roadblock_arcs, strict=True)
            if not r.fixed
        ]

    def permits(self, plan):
        sites, sent = [site for site, *_ in plan], Counter(station for *_, station in plan)
        cost = sum(self.costs.get(site, 1) * self.devices[device][1] for site, device, _ in plan)
        return (
            cost <= self.budget
            and len(set(sites)) == len(sites)
            and not set(sites) & {*self.fixed, *self.excluded}
            and all(sent[node] <= (cars or 99) for node, cars in self.stations.items())
        )

    def optimum(self):
        stations = list(self.stations)
        ways = list(product(self.sites, range(len(self.devices)), stations or [None]))
        plans = (p for count in range(self.budget + 2) for p in combinations(ways, count))
        allowed = [frozenset(plan) for plan in plans if self.permits(plan)]
        smaller = {plan - {way} for plan in allowed for way in plan}
        return max(self.capture(plan) for plan in allowed if plan not in smaller)

    def ready(self, site, station):
        if self.response is None:
            return 0
        drive = 0
        if station is not None:
            time = self._times(self.arcs)[station]
            street = self.arcs[site][3] if self.on == "direction" else site
            halves = [time[i] + c / 2 for i, _, c, own, _ in self.arcs if own == street]
            drive = time[site] if self.on == "junction" else min(halves)
        return self.response["delay"] + drive + self.response["setup"]

    def capture(self, plan):
        posts = {site: (self.devices[k][0], self.ready(site, who)) for site, k, who in plan}
        posts |= dict.fromkeys(self.fixed, (self.devices[0][0], 0))
        return sum(weight * self._caught(*trip, posts) for weight, *trip in self._trips())

    @property
    def stranded(self):
        return 1 - sum(weight for weight, *_ in self._trips())

    def _times(self, arcs):
        time = np.where(np.eye(self.size), 0, np.inf)
        for i, j, c, *_ in arcs:
            time[i, j] = min(time[i, j], c)
        for via in range(self.size):
            time = np.minimum(time, time[:, [via]] + time[[via]])
        return time

    def _trips(self):
        if not hasattr(self, "_kept"):
            self._kept = [trip for evader in self.evaders for trip in self._trips_of(evader)]
        return self._kept

    def _trips_of(self, evader):
        arcs, penalty = list(self.arcs), evader["against_one_way"]
        if penalty is not None:
            ways = Counter(arc[3] for arc in arcs)
            arcs += [(j, i, c + penalty, s, a) for i, j, c, s, a in arcs if ways[s] == 1]
        time, havens = self._times(arcs), evader["havens"]
        targets = [([node], weight / sum(havens.values())) for node, weight in havens.items()]
        if evader["haven_choice"] == "nearest":
            targets = [(list(havens), 1)]
        share = evader["weight"] / sum(other["weight"] for other in self.evaders)
        for (nodes, chance), (source, weight) in product(targets, evader["sources"].items()):
            left = time[:, nodes].min(axis=1)
            if left[source] < np.inf:
                start = self._next(evader, arcs, left, source, None)
                moves = [self._next(evader, arcs, left, arc[1], k) for k, arc in enumerate(arcs)]
                weight *= share * chance / sum(evader["sources"].values())
                yield weight, arcs, time[source], start, np.array(moves)

    @staticmethod
    def _next(evader, arcs, left, node, came):
        """Return the probability of each arc for a driver at `node`."""
        ways = [k for k, arc in enumerate(arcs) if arc[0] == node and left[arc[1]] < np.inf]
        if left[node] == 0:
            ways = []
        elif evader["model"] == "direct":
            ways = [k for k in ways if left[arcs[k][1]] < left[node] - 1e-9]
        elif not evader["u_turns"] and came is not None:
            ways = [k for k in ways if k == came or arcs[k][3] != arcs[came][3]] or ways
        odds, totals = np.zeros(len(arcs)), {k: arcs[k][2] + left[arcs[k][1]] for k in ways}
        for k, total in totals.items():
            odds[k] = math.exp(-evader["lambda"] * (total - min(totals.values())))
        return odds / (odds.sum() or 1)

    def _caught(self, arcs, since, start, moves, posts):
        stops = np.zeros(len(arcs))
        for k, arc in enumerate(arcs):
            efficiency, ready = posts.get(self.site_of(arc), (0, 0))
            if ready <= since[arc[0]] + arc[2] * (1 if self.on == "junction" else 0.5) + 1e-9:
                stops[k] = efficiency
        passes = start @ np.linalg.inv(np.eye(len(arcs)) - (1 - stops)[:, None] * moves)
        return passes @ stops
