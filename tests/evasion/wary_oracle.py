"""The reaction of docs/explanation/model.md, one car and one street at a time, on NetworkX.

It is for a town of straight streets and one trip between junctions, by the `direct` driver.
"""

import cmath
import math
import random
from collections import Counter
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import networkx

from roadblock.network import projected

LAMBDA, TURNING_S, CORNER_M = 0.03, 15.0, 50.0


class Post(NamedTuple):
    start: int
    end: int
    share: float  # of the way from `start` to `end`
    efficiency: float = 0.8
    ready_s: float = 0.0
    is_hidden: bool = False


class Oracle:
    def __init__(
        self, network, posts, *, share=1.0, sight=150.0, turn_back=0.5, against_traffic=False
    ):
        self.posts, self.share, self.sight = posts, share, sight
        self.turn_back, self.against_traffic = turn_back, against_traffic
        self.streets, self.random = networkx.DiGraph(), random.Random(5)
        for tail, head, seconds in zip(network.tail, network.head, network.seconds, strict=True):
            self.streets.add_edge(int(tail), int(head), seconds=float(seconds))
        points = network.geometry.node_points()
        self.at = [complex(*point) for point in projected(points, points.mean(axis=0))]
        self._times, self._left = cache(self._times), cache(self._left)

    def run(self, source, haven, cars):
        """Return the shares that are ("stopped", post), and that have ("avoided", post)."""
        counts = Counter()
        for _ in range(cars):
            self._drive(self._route(source, haven), haven, counts)
        return Counter({key: count / cars for key, count in counts.items()})

    def _drive(self, route, haven, counts):
        is_wary, clock, known = self.random.random() < self.share, 0.0, set()
        while route:
            times = [clock]
            for a, b in pairwise(route):
                times.append(times[-1] + self.streets[a][b]["seconds"])
            for _, what, number, step, when in sorted(self._events(route, times, is_wary)):
                post = self.posts[number]
                if not post.is_hidden:
                    known.add(number)
                chance = {"pass": post.efficiency, "round": self.turn_back, "off": 1}[what]
                if self.random.random() >= chance:
                    continue
                counts["stopped" if what == "pass" else "avoided", number] += 1
                if what == "pass":
                    return
                while what == "round" and not (step == 0 or self._is_junction(route, step)):
                    step -= 1
                came = route[step - 1] if step and what == "off" else None
                clock = times[step] if what == "off" else 2 * when - times[step] + TURNING_S
                route = self._detour(route[step], came, frozenset(known), haven)
                clock += TURNING_S * (route[1:2] == [came])
                break
            else:
                return

    def _events(self, route, times, is_wary):
        """Yield each pass of a post that is ready, and his first chance of avoiding it."""
        for step, (a, b) in enumerate(pairwise(route)):
            for number, post in enumerate(self.posts):
                if {a, b} != {post.start, post.end}:
                    continue
                share = post.share if a == post.start else 1 - post.share
                when = times[step] + share * (times[step + 1] - times[step])
                if post.ready_s <= when:
                    yield when, "pass", number, step, when
                    if is_wary and not post.is_hidden:
                        yield from self._way_out(route, times, step, share, number)

    def _way_out(self, route, times, step, share, number):
        metres, junctions, spots = share * self._metres(route, step), [], []
        while True:
            unseen = max(metres - self.sight, 0) / self._metres(route, step)
            if self.against_traffic or self.streets.has_edge(route[step + 1], route[step]):
                spots.append((step, times[step] + unseen * (times[step + 1] - times[step])))
            if metres > self.sight or (metres > CORNER_M and self._is_corner(route, step)):
                break
            if self._is_junction(route, step):
                junctions.append((step, times[step]))
            if not step:
                break
            step -= 1
            metres += self._metres(route, step)
        for what, found in (("off", junctions), ("round", spots)):
            if found:
                yield found[-1][1] + 1e-6, what, number, *found[-1]
                return

    def _metres(self, route, step):
        return abs(self.at[route[step + 1]] - self.at[route[step]])

    def _is_corner(self, route, step):
        before, here, after = (self.at[route[step + shift]] for shift in (-1, 0, 1))
        return step and abs(cmath.phase((after - here) / (here - before))) >= math.radians(60)

    def _is_junction(self, route, step):
        return len(set(self.streets[route[step]]) - set(route[:step][-1:])) > 1

    def _route(self, source, haven):
        left, route = self._left(haven), [source]
        while (here := route[-1]) != haven:
            lost = {
                there: street["seconds"] + left[there] - left[here]
                for there, street in self.streets[here].items()
                if left.get(there, math.inf) < left[here]
            }
            route.append(self._picked(lost))
        return route

    def _left(self, haven):
        return networkx.shortest_path_length(self.streets, target=haven, weight="seconds")

    def _detour(self, start, came, known, haven):
        streets, time = self._times(start, came, known)
        route = [haven] if haven in time else []
        while route and (here := route[0]) != start:
            lost = {
                there: time[there] + street["seconds"] - time[here]
                for there, street in streets.pred[here].items()
                if time.get(there, math.inf) < time[here]
            }
            route.insert(0, self._picked(lost))
        return route

    def _times(self, start, came, known):
        streets = self.streets.copy()
        if streets.has_edge(start, came):
            streets[start][came]["seconds"] += TURNING_S
        for post in (self.posts[number] for number in known):
            streets.remove_edges_from([(post.start, post.end), (post.end, post.start)])
        return streets, networkx.shortest_path_length(streets, start, weight="seconds")

    def _picked(self, lost):
        return self.random.choices(list(lost), [math.exp(-LAMBDA * s) for s in lost.values()])[0]
