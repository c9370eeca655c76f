"""Getaways from now on, as the engine takes any others."""

from collections import Counter
from dataclasses import replace

import numpy as np

from roadblock.common import BoolArray, FloatArray, InputError, compass_point
from roadblock.evasion import Clocks, DrawnGetaways, Getaways, ModelledEvader, Timing
from roadblock.evasion.drivers import Routes
from roadblock.evasion.habits import BATCH
from roadblock.evidence._news import Evidence
from roadblock.evidence._particles import Particles
from roadblock.network import projected


class KnownGetaways(DrawnGetaways):
    """What is left of each getaway that fits the evidence. One that is over has no steps.

    Args:
        evaders: As they were before any news.
        found: The getaways of each, weighed by the evidence.
        evidence: That evidence.
        street_flow: Decides where the sites are. News that leaves it alone moves no site.
        unnoticed: The chance that nobody who watched has seen him or stopped him.
    """

    def __init__(
        self,
        evaders: list[ModelledEvader],
        found: list[Particles],
        evidence: Evidence,
        street_flow: FloatArray,
        unnoticed: float,
    ) -> None:
        Getaways.__init__(self, evaders)
        self._found, self._now_s, self._street_flow = found, evidence.now_s, street_flow
        self.unnoticed, self._seed = unnoticed, evaders[0].trips.habits.seed
        stranded = 0.0 if evidence.sightings else self.stranded
        halves = [[_is_training(each.routes) == first for first in (True, False)] for each in found]
        pairs = list(zip(found, halves, strict=True))
        totals = [sum(each.routes.weight @ own[half] for each, own in pairs) for half in (0, 1)]
        if not all(totals):
            raise InputError(
                "No getaway fits all the news: each would have been seen or stopped. Check the "
                "last event, and whether anyone who watched can be quite sure."
            )
        self.routes, self._scales = [], (list[FloatArray](), list[FloatArray]())
        for each, own in pairs:
            left = _from(each, self._now_s)
            training, holdout = (left.only(own[i], (1 - stranded) / totals[i]) for i in (0, 1))
            self.routes.append((training, holdout))
            for scales, is_in in zip(self._scales, own, strict=True):
                scales.append(each.clocks.scale[is_in])
        self.evaders = [
            replace(evader.weighed_as(split[1]), stranded=evader.stranded * bool(stranded))
            for evader, split in zip(evaders, self.routes, strict=True)
        ]

    def street_flow(self) -> FloatArray:
        return self._street_flow

    def whereabouts(self, ahead_s: float = 0.0) -> FloatArray:
        """Return a row of lon, lat and chance for each getaway that is then still on the road."""
        rows, total = [], sum(each.routes.weight.sum() for each in self._found)
        for each in self._found:
            left, graph = _from(each, self._now_s + ahead_s), each.trips.graph
            going = np.flatnonzero(np.diff(left.indptr))
            edge, at = (
                left.link[left.indptr[going]],
                graph.positions(each.trips.network)[graph.node],
            )
            driven_s = -left.seconds[left.indptr[going]] * each.trips.pace
            part = (driven_s / graph.seconds[edge].clip(min=1e-9)).clip(0, 1)[:, None]
            points = at[graph.tail[edge]] * (1 - part) + at[graph.head[edge]] * part
            rows.append(np.column_stack([points, left.weight[going] / total]))
        return np.vstack(rows)

    def ways(self) -> Counter[str]:
        """Return the chance of each haven; of a circle, of each side and road."""
        found, total = Counter[str](), sum(each.routes.weight.sum() for each in self._found)
        for each in self._found:
            routes, trips, side = each.routes, each.trips, np.zeros(len(each.routes), dtype=int)
            if any(end.ring_m for end in each.ends):
                last = trips.graph.head[np.append(0, routes.link)[routes.indptr[1:]]]
                ends = trips.graph.positions(trips.network)[trips.graph.node[last]]
                flat = [
                    projected(own, ends[0]) for own in (ends, trips.source_points[routes.source])
                ]
                side = np.round(np.arctan2(*(flat[0] - flat[1]).T) * 4 / np.pi).astype(int) % 8
            shares = np.bincount(8 * routes.haven + side, routes.weight / total)
            for index in np.flatnonzero(shares).tolist():
                end, way = each.ends[index // 8], compass_point(45 * (index % 8))
                road = end.name.rpartition(", by ")[2] if ", by " in end.name else ""
                name = f"{way}{' by ' * bool(road)}{road}" if end.ring_m else end.name
                found[name] += shares[index]
        return found

    @property
    def arrived(self) -> float:
        """The chance that his getaway is over."""
        return float(sum(own.weight @ (np.diff(own.indptr) == 0) for _, own in self.routes))

    def _clocks(self, half: int, timing: Timing | None) -> Clocks:
        """Each has its speed already, and the time is known. Only the cars' speed is drawn."""
        assert timing is not None
        spreads = timing.spreads.model_copy(update={"delay": 0, "evader_speed": 0})
        scale, rng = np.hstack(self._scales[half]), np.random.default_rng([self._seed, half, 1])
        police = replace(timing, spreads=spreads).clocks(len(scale), self._now_s, rng)
        return Clocks(police.scale * scale, police.shift)


def _is_training(routes: Routes) -> BoolArray:
    return np.asarray(routes.world % BATCH == 0)


def _from(each: Particles, when_s: float) -> Routes:
    """Return each route from the edge that he is then on, timed from that moment."""
    routes, (scale, shift) = each.routes, each.clocks
    seconds = routes.seconds - ((when_s - shift) / scale).take(routes.route)
    leaves_s = seconds + each.trips.graph.seconds.take(routes.link) / each.trips.pace
    return replace(routes, seconds=seconds).only_steps(leaves_s > 0)
