"""The mixed-integer program in the appendix of Gutfraind, Hagberg and Pan.

The paper bounds the visits to a node by 1, which fails in a chain with cycles. The visits with no
roadblocks are a bound that always holds, and a tighter one. Each variable here is the paper's,
divided by its value with no roadblocks.
"""

from typing import cast

import numpy as np
from scipy.sparse import block_diag, csr_array, eye_array, hstack, vstack

from roadblock.common import MAX_PAPER_MIP_MOVES, FloatArray, InputError, row_entries
from roadblock.markov import (
    NEGLIGIBLE,
    Chain,
    ChainObjective,
    Start,
    candidates_by_arc,
    expected_visits,
    trimmed,
)
from roadblock.problem import Candidates, FeasibleSet, Objective
from roadblock.solve.exact._highs import SCALE, MipResult, Program, solve_mip


def paper_mip(
    objective: Objective, feasible: FeasibleSet, *, gap: float, seconds: float
) -> tuple[list[int], MipResult]:
    """Return the best plan found, and a result whose bound is on the capture probability."""
    objective = cast(ChainObjective, objective)  # the caller has refused any other
    candidates = objective.candidates
    moves = sum(len(batch.entry_arc) for batch in objective.chains.batches)
    if moves > MAX_PAPER_MIP_MOVES:
        raise InputError(
            f"paper-mip is a reference for small networks: these chains have {moves:,} moves, and "
            f"its limit is {MAX_PAPER_MIP_MOVES:,}. Use --method exact, which proves the same."
        )
    by_arc = candidates_by_arc(candidates)
    parts = [
        _part(chain, start, candidates, by_arc)
        for chain in objective.chains
        for start in chain.starts
    ]
    closing, own, limit, escapes = zip(*parts, strict=True)
    closes, escape = vstack(closing, format="csr"), np.concatenate(escapes)
    acts = np.bincount(closes.indices, minlength=len(candidates)) > 0
    columns = np.flatnonzero(acts & feasible.affordable)

    rules, rule_limits, _ = feasible.rows(columns)
    rules.resize((rules.shape[0], len(columns) + len(escape)))
    program = Program(
        gain=np.concatenate([np.zeros(len(columns)), -SCALE * escape]),
        rows=vstack([hstack([closes[:, columns], block_diag(own)]), rules], format="csr"),
        limit=np.concatenate(
            [np.concatenate(limit) - closes[:, candidates.fixed].sum(axis=1), rule_limits]
        ),
        upper=np.concatenate([np.ones(len(columns)), np.full(len(escape), np.inf)]),
        constant=SCALE * escape.sum(),
    )
    result = solve_mip(program, len(columns), seconds=seconds, share=gap)
    found = columns[result.points[-1][: len(columns)] > 0.5].tolist() if result.points else []
    return candidates.fixed.tolist() + found, result


def _part(
    chain: Chain, start: Start, candidates: Candidates, by_arc: csr_array
) -> tuple[csr_array, csr_array, FloatArray, FloatArray]:
    """Return one start's part of the program.

    That is its rows over the candidates and over its own variables, their limits, and the evaders
    who escape for each unit of a variable. The variables are the visits, then the moves.
    """
    chain = trimmed(chain, [start], expected_visits(chain, [start]), least=NEGLIGIBLE)
    visits = expected_visits(chain, chain.starts).clip(min=1e-300)
    size, moves = chain.size, np.arange(len(chain.arc))
    share_of_head = visits[chain.tail] * chain.probability / visits[chain.head]
    arriving = csr_array((share_of_head, (chain.head, moves)), shape=(size, len(moves)))

    move, candidate, efficiency = row_entries(by_arc, chain.arc % by_arc.shape[0])
    if start.deadline is not None:
        in_time = candidates.ready[candidate] <= start.deadline[chain.arc[move]]
        move, candidate, efficiency = move[in_time], candidate[in_time], efficiency[in_time]
    closing = csr_array((efficiency, (move, candidate)), shape=(len(moves), len(candidates)))
    # The paper's two rows a move are those of the levels 0 and d; more devices add more levels.
    levels = np.unique(np.c_[np.r_[moves, move], np.r_[np.zeros(len(moves)), efficiency]], axis=0)
    at, level, rows = levels[:, 0].astype(int), levels[:, 1], np.arange(len(levels))
    above = closing[at]
    above.data = -(above.data - np.repeat(level, np.diff(above.indptr))).clip(min=0)
    above.eliminate_zeros()
    passing = csr_array(
        (
            np.r_[1 - level, -np.ones(len(at))],
            (np.r_[rows, rows], np.r_[chain.tail[at], size + at]),
        ),
        shape=(len(at), size + len(moves)),
    )

    escape = np.zeros(size + len(moves))
    escape[chain.targets] = visits[chain.targets]
    return (
        vstack([csr_array((size, len(candidates))), above]),
        vstack([hstack([-eye_array(size), arriving]), passing]),
        np.concatenate([-chain.entering(chain.starts) / visits, np.zeros(len(at))]),
        escape,
    )
