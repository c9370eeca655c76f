"""The cheapest cordon as an integer program, for what one flow cannot say.

That is several escapes at once, a station's number of cars, and the spacing of posts. Each node has
a potential: 0 where he starts, and 1 where he has escaped. It may rise along an edge only by the
posts on that edge that are chosen and in time.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.sparse import block_diag, csr_array, hstack, vstack
from scipy.sparse.csgraph import connected_components

from roadblock.common import BoolArray, FloatArray, row_entries
from roadblock.informed._escapes import Escape
from roadblock.markov import candidates_by_arc
from roadblock.problem import Candidates, FeasibleSet
from roadblock.solve.exact import SCALE, Infeasible, Program, SolverFailure, solve_mip


def cheapest_cordon(
    candidates: Candidates,
    escapes: Sequence[Escape],
    pinned: Sequence[int],
    seconds: float,
    tick: Callable[[], object],
) -> tuple[list[int] | None, float]:
    """Return the cheapest cordon found, if any, and a cost that none is below: inf if none exists.

    Args:
        candidates: With their constraints.
        escapes: Each of which the candidates can seal, constraints apart.
        pinned: Sites that must have a post.
        seconds: When to stop.
        tick: Called while the solver works.
    """
    free = np.flatnonzero(candidates.free)
    by_arc = candidates_by_arc(candidates)
    posts, potentials, limits = zip(*(_rows(candidates, by_arc, e) for e in escapes), strict=True)
    rules, capacity, _ = FeasibleSet(candidates, np.inf).rows(free)
    at_pins = csr_array(1.0 * (candidates.site[free] == np.array(pinned)[:, None]))
    on_posts = vstack([-vstack(posts, format="csr")[:, free], rules[1:], -at_pins])
    on_nodes = csr_array(block_diag(potentials))
    on_nodes.resize(on_posts.shape[0], on_nodes.shape[1])
    cost = candidates.cost[free] / candidates.cost_unit
    program = Program(
        gain=np.pad(-cost, (0, on_nodes.shape[1])),
        rows=csr_array(hstack([on_posts, on_nodes])),
        limit=np.concatenate([*limits, capacity[1:].round(9), -np.ones(len(pinned))]),
        upper=np.ones(len(free) + on_nodes.shape[1]),
    )
    try:
        found = solve_mip(program, len(free), seconds=seconds, tick=tick)
    except SolverFailure as failure:
        return None, np.inf if isinstance(failure, Infeasible) else 0.0
    least = max(-found.bound * SCALE * candidates.cost_unit, 0.0)
    if not found.points:
        return None, least
    return [*candidates.fixed.tolist(), *free[found.points[-1][: len(free)] > 0.5].tolist()], least


def _rows(
    candidates: Candidates, by_arc: csr_array, escape: Escape
) -> tuple[csr_array, csr_array, FloatArray]:
    """Return `potentials @ d - posts @ x <= limit`, with a row for each edge that matters."""
    graph, edges = escape.graph, len(escape.graph.arc)
    at, candidate, efficiency = row_entries(by_arc, escape.arc)
    counts = (candidates.ready[candidate] <= escape.deadline[at]) & (efficiency > 0)
    at, candidate = at[counts], candidate[counts]
    posts = csr_array((np.ones(len(at)), (escape.edge[at], candidate)), (edges, len(candidates)))
    posts.data[:] = 1
    is_open = np.diff(posts.indptr) == 0

    # Nodes that he can drive between freely have one potential. It is known at both ends.
    ends = graph.tail[is_open], graph.head[is_open]
    freely = csr_array((np.ones(len(ends[0])), ends), shape=(graph.size,) * 2)
    parts, part = connected_components(freely, connection="strong")
    is_start, is_end = np.zeros((2, parts), dtype=bool)
    is_start[part[escape.reached(~is_open[escape.edge])]] = is_end[part[escape.targets]] = True
    tail, head = part[graph.tail], part[graph.head]
    is_fixed = posts[:, candidates.fixed].sum(axis=1) > 0
    kept = np.flatnonzero((tail != head) & ~is_start[head] & ~is_end[tail] & ~is_fixed)

    def of(nodes: np.ndarray, is_unknown: BoolArray) -> csr_array:
        entries = np.ones(len(kept)), (np.arange(len(kept)), nodes[kept])
        return csr_array(entries, (len(kept), parts))[:, np.flatnonzero(is_unknown)]

    unknown = ~(is_start | is_end)
    return posts[kept], of(head, unknown) - of(tail, unknown), -1.0 * is_end[head[kept]]
