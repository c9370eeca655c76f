"""The moves a driver may make, and how likely each is."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roadblock._arrays import grouped, members, row_starts
from roadblock._types import FloatArray, IntArray
from roadblock.markov import NO_ARC, Chain, Passes, Start
from roadblock.model.drivers._trips import Trip
from roadblock.network import reachable

# Times that differ by less are equal but for rounding, so that neither end of the arc is nearer.
SAME_TIME = 1e-7


@dataclass(frozen=True, eq=False)
class Walk:
    """A trip's chain before lambda is known. The states farthest from the target come first."""

    trip: Trip
    node: IntArray  # where the evader is in each state
    tail: IntArray
    head: IntArray
    road: IntArray
    regret: FloatArray  # seconds that each move loses against the best one allowed
    sources: IntArray  # the state of each of the trip's sources

    @cached_property
    def _targets(self) -> IntArray:
        return np.flatnonzero(self.trip.time[self.node] == 0)

    @property
    def target_names(self) -> list[str]:
        at = np.searchsorted(self.trip.targets, self.node[self._targets])
        return [self.trip.target_ends[i].name for i in at]

    def chain(self, lambda_: float) -> Chain:
        """Return the chain in which a move is as likely as `exp(-lambda * regret)`."""
        return Chain(
            size=len(self.node),
            tail=self.tail,
            head=self.head,
            probability=_normalised(self.tail, np.exp(-lambda_ * self.regret)),
            arc=self.trip.roads.arc[self.road],
            targets=self._targets,
            starts=[Start(self.sources, self.trip.weights)],
        )


def direct_walk(trip: Trip) -> Walk:
    """Return the paper's non-retreating evader: every move brings the target nearer."""
    roads, time = trip.roads, trip.time
    road = np.flatnonzero(time.take(roads.head) < np.repeat(time - SAME_TIME, np.diff(roads.first)))
    # Some move from each node lies on a fastest route, so the regrets already start at 0.
    return _walk(trip, roads.tail.take(road), roads.head.take(road), road, None, trip.sources)


def wandering_walk(trip: Trip, *, u_turns: bool) -> Walk:
    """Return the evader who may take any road from whose end the target can be reached."""
    roads, time = trip.roads, trip.time
    allowed = np.isfinite(time[roads.head]) & (time[roads.tail] > 0)
    if u_turns:
        road = np.flatnonzero(allowed)
        return _walk(trip, roads.tail[road], roads.head[road], road, None, trip.sources)

    # To bar U-turns the evader must remember a road: a state is the road just driven, or a source.
    came, goes = roads.turns
    kept = np.flatnonzero(allowed[came] & allowed[goes])
    came, goes = came[kept], goes[kept]
    back = (roads.street[came] == roads.street[goes]) & (came != goes)
    kept = np.flatnonzero(~back | (np.bincount(came)[came] == 1))
    source, sets_off = members(roads.first, trip.sources)
    source, sets_off = source[allowed[sets_off]], sets_off[allowed[sets_off]]
    count = len(roads.head)
    road = np.concatenate([goes[kept], sets_off])
    tail = np.concatenate([came[kept], count + source])
    node = np.concatenate([roads.head, trip.sources])
    return _walk(trip, tail, road, road, node, count + np.arange(len(trip.sources)))


def _walk(
    trip: Trip,
    tail: IntArray,
    head: IntArray,
    road: IntArray,
    node: IntArray | None,
    sources: IntArray,
) -> Walk:
    """Keep the states that the sources lead to. With no `node`, the states are the nodes."""
    time = trip.time if node is None else trip.time[node]
    first = row_starts(tail, len(time))
    states = reachable(first, head, sources)
    states = states[np.argsort(-time[states], kind="stable")]
    number = np.empty(len(time), dtype=np.int32)
    number[states] = np.arange(len(states))
    new_tail, moves = members(first, states)
    new_head, road, left = number[head[moves]], road[moves], time[states]

    regret = trip.roads.seconds[road] + left[new_head] - left[new_tail]
    if node is not None and len(regret):
        # The best move may be a barred U-turn; without this, a large lambda would give 0 / 0.
        least = np.full(len(states), np.inf)
        np.minimum.at(least, new_tail, regret)
        regret -= least[new_tail]
    regret[regret < SAME_TIME] = 0
    at = states if node is None else node[states]
    return Walk(trip, at, new_tail, new_head, road, regret, number[sources])


def inverted_chain(trip: Trip, lambda_: float) -> Chain:
    """Return one chain from a source to all its havens.

    The non-retreating evader is run backwards, from the havens to the source. Its flows, read
    forwards, are a Markov chain again. The last states stand for the havens, in the trip's order.
    """
    assert trip.target_shares is not None
    roads, time = trip.roads, trip.time
    nodes = np.flatnonzero(time <= time[trip.targets].max())
    nodes = nodes[np.argsort(time[nodes], kind="stable")]
    size = len(nodes)
    number = np.full(roads.size, -1)
    number[nodes] = np.arange(size)
    away = time[roads.tail] + SAME_TIME < time[roads.head]
    road = np.flatnonzero(away & (number[roads.head] >= 0))
    road = road[grouped(size - 1 - number[roads.head[road]], size).indices]
    tail, head = number[roads.tail[road]], number[roads.head[road]]

    regret = roads.seconds[road] + time[roads.tail[road]] - time[roads.head[road]]
    backwards = _normalised(head, np.exp(-lambda_ * np.where(regret < SAME_TIME, 0, regret)))
    ends = number[trip.targets]
    entering = np.bincount(size - 1 - ends, trip.target_shares, size).astype(float)
    visits = Passes(size, size - 1 - head, size - 1 - tail).forward(backwards, entering)[::-1]
    flow = visits[head] * backwards

    havens = size + np.arange(len(ends))
    tail, head = np.concatenate([tail, ends]), np.concatenate([head, havens])
    flow = np.concatenate([flow, trip.target_shares])
    arc = np.concatenate([roads.arc[road], np.full(len(ends), NO_ARC)])
    moves = np.flatnonzero(flow > 0)
    moves = moves[np.argsort(tail[moves], kind="stable")]
    probability = _normalised(tail[moves], flow[moves])
    start = Start(number[trip.sources], trip.weights)
    return Chain(
        size + len(ends), tail[moves], head[moves], probability, arc[moves], havens, [start]
    )


def _normalised(state: IntArray, weight: FloatArray) -> FloatArray:
    return weight / np.bincount(state, weight)[state]
