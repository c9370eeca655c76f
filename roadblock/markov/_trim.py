"""Cutting a chain down to the part that its evaders use. The paper solves whole chains."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from roadblock.common import FloatArray, IntArray
from roadblock.markov._chain import Chain, Start
from roadblock.markov._passes import Sweeps, visits_within

NEGLIGIBLE = 1e-16  # a move this rare is below what a float can add to a probability
_SWEEPS = 40
_MOVES_AT_THE_EDGE = 3000  # roughly how many times the threshold a trimmed chain loses


def trimmed(chain: Chain, starts: Sequence[Start], visits: FloatArray, *, least: float) -> Chain:
    """Drop the moves that at most the share `least` of the evaders from `starts` make.

    The evaders who are `lost` count neither as escaped nor as captured, so that no plan's figure
    is overstated.
    """
    flow = visits.take(chain.tail) * chain.probability
    moves = np.flatnonzero(flow > least * sum(start.weights.sum() for start in starts))
    flow[moves] = 0
    return replace(_part(chain, starts, moves), lost=(chain.lost or 0) + float(flow.sum()))


def nearly_all_visits(
    chain: Chain, entering: FloatArray, loss: float, hint: FloatArray | None = None
) -> tuple[FloatArray, float]:
    """Return the visits of all evaders but a share of about `loss`, and who is missing from them.

    Only the states that matter are factorised. They are found from a `hint`, such as the visits of
    a similar chain, or by a few Gauss-Seidel sweeps. Each column of `entering` is solved for, and
    the first decides what matters.
    """
    total = entering[:, 0].sum()
    for guess in _guesses(chain, entering[:, 0], hint):
        is_kept = guess > loss * total / _MOVES_AT_THE_EDGE
        is_kept[entering[:, 0] > 0] = True
        visits = visits_within(chain, is_kept, chain.probability, entering, loss / 10)
        out = np.flatnonzero(is_kept.take(chain.tail) & ~is_kept.take(chain.head))
        missing = float(visits[chain.tail[out], 0] @ chain.probability[out]) + loss * total / 10
        if missing <= loss * total:
            break
    return visits, missing


def _guesses(chain: Chain, entering: FloatArray, hint: FloatArray | None) -> Iterator[FloatArray]:
    """Yield ever better guesses at the visits, and last one that keeps every state."""
    if hint is not None:
        yield hint
    sweeps = Sweeps(chain.size, chain.tail, chain.head, chain.probability, entering)
    sweeps.run(_SWEEPS)
    yield sweeps.visits
    yield np.full(chain.size, np.inf)


def _part(chain: Chain, starts: Sequence[Start], moves: IntArray) -> Chain:
    tail, head = chain.tail[moves], chain.head[moves]
    used = np.zeros(chain.size, dtype=bool)
    for states in (tail, head, chain.targets, *(start.states for start in starts)):
        used[states] = True
    number = np.cumsum(used, dtype=np.int32) - 1
    return Chain(
        size=int(number[-1]) + 1,
        tail=number[tail],
        head=number[head],
        probability=chain.probability[moves],
        arc=chain.arc[moves],
        targets=number[chain.targets],
        starts=[Start(number[start.states], start.weights, start.deadline) for start in starts],
    )
