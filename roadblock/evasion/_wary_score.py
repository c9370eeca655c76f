"""The figures of a plan against drivers who react, from the whole reaction."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from roadblock.common import FloatArray, IntArray, group_numbers
from roadblock.evasion._reacting import Posts, Reacting, Round, WaryEvader
from roadblock.evasion._sampled_threat import SampledThreat, SampleScore
from roadblock.evasion._sight import NO_WAY_OUT, TURN_ROUND
from roadblock.evasion._threat import Avoidance, Tally, Turning
from roadblock.problem import Candidates, Chosen
from roadblock.scenario import Reaction

_SHOWN_S = 15.0  # of a detour


class WaryScore(SampleScore):
    """A `Score`. It is that of `SampleScore` for the share of drivers who do not react.

    Args:
        threat: The getaways as they set out.
        evaders: The same getaways, in the order of its holdout.
        reaction: Theirs.
        candidates: Those of the plan, among others.
        chosen: The plan.
    """

    def __init__(
        self,
        threat: SampledThreat,
        evaders: list[WaryEvader],
        reaction: Reaction,
        candidates: Candidates,
        chosen: Chosen,
    ) -> None:
        super().__init__(threat, candidates, chosen)
        self._posts, self._share = Posts(candidates, chosen), reaction.share
        self._reacting = [Reacting(evader, self._posts, reaction) for evader in evaders]
        self._wary_captures: dict[frozenset[int], float] = {}

    @cached_property
    def rounds(self) -> list[tuple[WaryEvader, list[Round]]]:
        """What becomes of each evader's getaways, with the whole plan in place."""
        everywhere = np.ones(len(self._posts.chosen), dtype=bool)
        return [(each.evader, each.rounds(everywhere)) for each in self._reacting]

    @cached_property
    def unwary_probability(self) -> float:
        """The capture of the whole plan if nobody reacts."""
        return super().capture(self._posts.chosen.tolist())

    def capture(self, part: Chosen) -> float:
        if (key := frozenset(part)) not in self._wary_captures:
            is_manned = np.isin(self._posts.chosen, part)
            driven = (
                (rounds for _, rounds in self.rounds)
                if is_manned.all()
                else (each.rounds(is_manned) for each in self._reacting)
            )
            self._wary_captures[key] = sum(r.stopped.sum() for rounds in driven for r in rounds)
        return float(
            self._share * self._wary_captures[key] + (1 - self._share) * super().capture(part)
        )

    @cached_property
    def by_route(self) -> FloatArray:
        stopped = [
            sum(np.bincount(r.cars.route[r.met.car], r.stopped, len(evader.routes)) for r in rounds)
            for evader, rounds in self.rounds
        ]
        weight = self._routes.weight
        wary = np.divide(np.hstack(stopped), weight, out=np.zeros(len(weight)), where=weight > 0)
        return np.asarray(self._share * wary + (1 - self._share) * self._stopped(self._post >= 0))

    def tally(self) -> Tally:
        plain, arcs = super().tally(), self._threat.arcs  # by haven and source, from `by_route`
        flow, captured, turnings = plain.flow_before.copy(), np.zeros(arcs), list[Turning]()
        stops, first = [], 0
        for evader, rounds in self.rounds:
            for each in rounds:
                captured += np.bincount(each.events.arc[each.met.event], each.stopped, arcs)
                flow += _flow_change(evader, each, arcs, is_detour=each is not rounds[0])
                route = first + each.cars.route[each.met.car]
                stops.append((route, each.events.post[each.met.event], each.stopped))
            for each, following in pairwise(rounds):
                turnings += self._turnings(evader, each, following)
            first += len(evader.routes)
        assert plain.by_world is not None
        by_world = self._by_world(*map(np.concatenate, zip(*stops, strict=True)))
        return replace(
            plain,
            flow_after=self._share * flow.clip(min=0) + (1 - self._share) * plain.flow_after,
            captured=self._share * captured + (1 - self._share) * plain.captured,
            by_world=self._share * by_world + (1 - self._share) * plain.by_world,
            avoidance=Avoidance(self.unwary_probability, turnings, plain.by_world.sum(axis=1)),
        )

    def _arrivals(self, candidate: int) -> tuple[FloatArray, FloatArray]:
        """Count those who come to a post, and those who would have if they had not seen it."""
        weight, deadline = super()._arrivals(candidate)
        weights, deadlines = [(1 - self._share) * weight], [deadline]
        for each in (each for _, rounds in self.rounds for each in rounds):
            met, is_pass = each.met, each.events.kind[each.met.event] == NO_WAY_OUT
            here = self._posts.chosen[each.events.post[met.event]] == candidate
            weights.append(self._share * np.where(is_pass, met.arriving, met.leaving)[here])
            deadlines.append(met.deadline[here])
        return np.concatenate(weights), np.concatenate(deadlines)

    def _turnings(self, evader: WaryEvader, before: Round, after: Round) -> Iterator[Turning]:
        """Yield the spots at which the cars of one round leave the routes of the one before."""
        graph, network, events = evader.trips.graph, evader.trips.network, before.events
        event, weight = before.met.event[before.turned], after.cars.weight
        is_round = events.kind[event] == TURN_ROUND
        old, new = _parting(before, after, is_round)
        end, edge = after.legs.indptr[after.cars.leg + 1], before.legs.link[old]
        onto = np.where(new < end, np.append(after.legs.link, -1)[new], -1)
        spot = group_numbers(events.post[event], is_round, edge, np.where(is_round, 0, onto))
        shares, by_weight = np.bincount(spot, weight), np.lexsort((-weight, spot))
        for share, car in zip(
            shares, by_weight[np.diff(spot[by_weight], prepend=-1) > 0], strict=True
        ):
            street, line = graph.street[edge[car] if is_round[car] else onto[car]], None
            if network.geometry is not None and (is_round[car] or onto[car] < 0):
                driven_s = (events.seconds[event[car]] - before.legs.seconds[old[car]]) * is_round[
                    car
                ]
                part = driven_s * evader.trips.pace / max(graph.seconds[edge[car]], 1e-9)
                line = graph.line(network, edge[[car]], min(max(part, 0), 1))[::-1]
            elif network.geometry is not None:
                seconds = after.legs.seconds[new[car] : end[car]]
                shown = after.legs.link[new[car] : end[car]][seconds < seconds[0] + _SHOWN_S]
                line = graph.line(network, shown)
            candidate = int(self._posts.chosen[events.post[event[car]]])
            street = int(street) if is_round[car] or onto[car] >= 0 else -1
            yield Turning(candidate, float(self._share * share), bool(is_round[car]), street, line)


def _parting(before: Round, after: Round, is_round: np.ndarray) -> tuple[IntArray, IntArray]:
    """Return the steps at which each car's old route and its detour first differ.

    He sees the post from one junction, and may turn off at a later one.
    """
    old, new = (
        before.events.step[before.met.event[before.turned]],
        after.legs.indptr[after.cars.leg],
    )
    end, going = after.legs.indptr[after.cars.leg + 1], np.flatnonzero(~is_round)
    while len(going := going[new[going] < end[going]]):
        going = going[before.legs.link[old[going]] == after.legs.link[new[going]]]
        old[going], new[going] = old[going] + 1, new[going] + 1
    return old, new


def _flow_change(evader: WaryEvader, each: Round, arcs: int, *, is_detour: bool) -> FloatArray:
    """Return the passes that a round's detours add, less those of the cars that leave; (arcs,)."""
    met, leg = each.met, each.cars.leg[each.met.car]
    is_used = np.bincount(leg, met.leaving, len(each.legs)) > 0
    legs = evader.passings(each.legs if is_detour else each.legs.only(is_used)).routes
    leg = leg if is_detour else (np.cumsum(is_used) - 1)[leg]
    gone = np.flatnonzero(met.leaving)
    if not len(legs.link):
        return np.zeros(arcs)
    # With the legs laid end to end in time, one search finds the first step after each event.
    span_s = 2 * (legs.seconds[np.isfinite(legs.seconds)].max(initial=0) + 1)
    laid = legs.route * span_s + legs.seconds.clip(max=span_s / 2)
    when = leg[gone] * span_s + each.events.seconds[met.event[gone]].clip(-1, span_s / 2)
    size = len(legs.link) + 1
    change = np.bincount(legs.indptr[leg[gone] + 1], met.leaving[gone], size).astype(float)
    change -= np.bincount(np.searchsorted(laid, when, "right"), met.leaving[gone], size)
    flow = np.bincount(legs.link, change.cumsum()[:-1], arcs).astype(float)
    if is_detour:
        weight = np.bincount(each.cars.leg, each.cars.weight, len(legs)).astype(float)
        flow += replace(legs, weight=weight).flow(arcs)
    return flow
