"""Routes drawn from a chain."""

import numpy as np

from roadblock.common import IntArray, grouped, row_starts
from roadblock.markov._chain import NO_ARC, Chain
from roadblock.markov._passes import EndlessChainError

_MOST_MOVES = 200_000


def walks(
    chain: Chain, state: IntArray, rng: np.random.Generator
) -> tuple[IntArray, IntArray, IntArray]:
    """Walk from each state to a target. Return `indptr`, the arcs, and each walk's target.

    The arcs of walk `r` are `arcs[indptr[r] : indptr[r + 1]]`. In a trimmed chain, the rare walk
    that would take a missing move ends there.
    """
    indptr, total = row_starts(chain.tail, chain.size), np.append(0, np.cumsum(chain.probability))
    # The moves of state `s` share out the numbers from `s` to `s + 1`, so one search picks a move.
    upper = chain.tail + np.minimum(total[1:] - total[indptr[chain.tail]], 1)
    tail, head = np.append(chain.tail, -1), chain.head.astype(np.intp)
    ends, walking = state.copy(), np.arange(len(state))
    walkers, moves = [walking[:0]], [walking[:0]]
    while len(walking):
        if len(moves) == _MOST_MOVES:
            raise EndlessChainError
        move = upper.searchsorted(state + rng.random(len(state)), "right")
        goes_on = tail[move] == state
        ends[walking] = state
        walking, move = walking[goes_on], move[goes_on]
        state = head[move]
        walkers.append(walking)
        moves.append(move)
    walk, arcs = np.concatenate(walkers), chain.arc[np.concatenate(moves)]
    walk, arcs = walk[arcs != NO_ARC], arcs[arcs != NO_ARC]
    by_walk = grouped(walk, len(ends))
    return by_walk.indptr, arcs[by_walk.indices], ends
