"""The moves that a driver may make, and how likely each is: a logit on the time that it loses."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roadblock.common import FloatArray, IntArray, members, reachable, row_starts
from roadblock.evasion.drivers._trip_groups import GroupChain, TripGroup
from roadblock.markov import Chain, Start

# Times that differ by less are equal but for rounding, so that neither end of the arc is nearer.
SAME_TIME = 1e-7


@dataclass(frozen=True, eq=False)
class MoveSet:
    """A group's chain before lambda is known. The states farthest from the target come first."""

    group: TripGroup
    node: IntArray  # where the evader is in each state
    tail: IntArray
    head: IntArray
    edge: IntArray
    regret: FloatArray  # seconds that each move loses against the best one allowed
    sources: IntArray  # the state of each of the group's sources

    @cached_property
    def _targets(self) -> IntArray:
        return np.flatnonzero(self.group.time[self.node] == 0)

    def labelled(self, chain: Chain) -> GroupChain:
        """Return a chain of these moves, with its group and its ends."""
        at = np.searchsorted(self.group.targets, self.node[self._targets])
        return GroupChain(self.group, chain, [self.group.destinations[i].end for i in at])

    def chain(self, lambda_: float) -> Chain:
        """Return the chain in which a move is as likely as `exp(-lambda * regret)`."""
        return Chain(
            size=len(self.node),
            tail=self.tail,
            head=self.head,
            probability=normalised_by_state(self.tail, np.exp(-lambda_ * self.regret)),
            arc=self.edge,
            targets=self._targets,
            starts=[Start(self.sources, self.group.weights)],
        )


def move_set_from(
    group: TripGroup,
    tail: IntArray,
    head: IntArray,
    edge: IntArray,
    node: IntArray | None,
    sources: IntArray,
) -> MoveSet:
    """Keep the states that the sources lead to. With no `node`, the states are the nodes."""
    time = group.time if node is None else group.time[node]
    indptr = row_starts(tail, len(time))
    states = reachable(indptr, head, sources)
    states = states[np.argsort(-time[states], kind="stable")]
    number = np.empty(len(time), dtype=np.int32)
    number[states] = np.arange(len(states))
    new_tail, moves = members(indptr, states)
    new_head, edge, left = number[head[moves]], edge[moves].astype(np.int32), time[states]

    regret = group.graph.seconds[edge] + left[new_head] - left[new_tail]
    if node is not None and len(regret):
        # The best move may be a barred U-turn; without this, a large lambda would give 0 / 0.
        least = np.full(len(states), np.inf)
        np.minimum.at(least, new_tail, regret)
        regret -= least[new_tail]
    regret[regret < SAME_TIME] = 0
    at = states if node is None else node[states]
    return MoveSet(group, at, new_tail.astype(np.int32), new_head, edge, regret, number[sources])


def normalised_by_state(state: IntArray, weight: FloatArray) -> FloatArray:
    """Return weights as the probabilities of the moves from each state."""
    return weight / np.bincount(state, weight)[state]
