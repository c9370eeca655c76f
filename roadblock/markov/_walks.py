"""Routes drawn from a chain."""

import numpy as np

from roadblock._arrays import row_starts
from roadblock._types import IntArray
from roadblock.markov._chain import NO_ARC, Chain
from roadblock.markov._passes import EndlessChainError

_MOST_MOVES = 200_000


def walks(
    chain: Chain, state: IntArray, rng: np.random.Generator
) -> tuple[IntArray, IntArray, IntArray]:
    """Walk from each state to a target. Return each walk's first arc, the arcs, and its target.

    The arcs of walk `r` are `arcs[first[r] : first[r + 1]]`.
    """
    first, total = row_starts(chain.tail, chain.size), np.append(0, np.cumsum(chain.probability))
    ends, walking = state.copy(), np.arange(len(state))
    steps: list[IntArray] = []
    while len(walking := walking[first[ends[walking] + 1] > first[ends[walking]]]):
        if len(steps) == _MOST_MOVES:
            raise EndlessChainError
        low, high = first[ends[walking]], first[ends[walking] + 1]
        move = np.searchsorted(total, total[low] + rng.random(len(low)), "right") - 1
        move = np.minimum(move, high - 1)
        ends[walking] = chain.head[move]
        steps.append(np.stack([walking, chain.arc[move]]))
    walk, arcs = np.concatenate([np.empty((2, 0), dtype=np.int64), *steps], axis=1)
    walk, arcs = walk[arcs != NO_ARC], arcs[arcs != NO_ARC]
    return row_starts(walk, len(state)), arcs[np.argsort(walk, kind="stable")], ends
