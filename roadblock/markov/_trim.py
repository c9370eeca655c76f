"""Cutting a chain down to the part that its evaders use. The paper solves whole chains."""

from collections.abc import Sequence

import numpy as np

from roadblock._types import FloatArray
from roadblock.markov._chain import Chain, Start


def trimmed(
    chain: Chain, starts: Sequence[Start], visits: FloatArray, *, least: float
) -> tuple[Chain, float]:
    """Drop the moves that at most the share `least` of the evaders from `starts` make.

    Returns the smaller chain, and a bound on the share of all evaders that it loses. They count
    neither as escaped nor as captured, so that no plan's figure is overstated.
    """
    flow = visits[chain.tail] * chain.probability
    keep = flow > least * sum(start.weights.sum() for start in starts)
    moves = np.flatnonzero(keep)
    tail, head = chain.tail[moves], chain.head[moves]

    used = np.zeros(chain.size, dtype=bool)
    for states in (tail, head, chain.targets, *(start.states for start in starts)):
        used[states] = True
    number = np.cumsum(used, dtype=np.int32) - 1
    smaller = Chain(
        size=int(number[-1]) + 1,
        tail=number[tail],
        head=number[head],
        probability=chain.probability[moves],
        arc=chain.arc[moves],
        targets=number[chain.targets],
        starts=[Start(number[start.states], start.weights, start.deadline) for start in starts],
    )
    flow[moves] = 0
    return smaller, float(flow.sum())
