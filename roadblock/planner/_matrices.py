"""The paper's problem for any transition matrices that a Python caller brings."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, csr_array, issparse
from scipy.sparse.csgraph import connected_components, dijkstra

from roadblock.common import FloatArray, InputError, IntArray, grouped
from roadblock.markov import Chain, ChainObjective, ChainSet, Start
from roadblock.problem import Candidates
from roadblock.solve import DEFAULT_TIME_LIMIT, Search, solve

Site = tuple[int, int] | int


@dataclass(frozen=True)
class Interdiction:
    """The sites that a search chose, in the order of their ranks, and what they achieve."""

    sites: list[Site]
    objective: float  # the paper's J: the probability that the evader never arrives
    capture_probability: float  # J less what it is with nothing interdicted
    upper_bound: float  # on `capture_probability`
    optimal: bool
    evaluations: int


class MatrixProblem:
    """Unreactive Markovian evaders, one a transition matrix, over the same numbered nodes.

    Args:
        matrices: Square, sparse or dense, with rows that sum to at most 1.
        sources: For each evader, a vector of start weights over the nodes.
        targets: For each evader, one node or several.
        weights: Of the evaders; equal by default.
        efficiency: The share of passes that a site stops: a number, a matrix by edge or a vector
            by node.
        cost: Of each site, in the same forms.
        on: "edge" makes each `(i, j)` of any matrix a site, and "node" all the edges into a node.

    >>> m = [[0, 0.5, 0.5], [0, 0, 1], [0, 0, 0]]
    >>> problem = MatrixProblem([m], sources=[[1, 0, 0]], targets=[2], efficiency=0.5)
    >>> problem.objective([(0, 1), (1, 2)])
    0.375
    >>> problem.solve(2).capture_probability
    0.5
    """

    def __init__(
        self,
        matrices: Sequence[Any],
        sources: Sequence[ArrayLike],
        targets: Sequence[ArrayLike],
        weights: ArrayLike | None = None,
        *,
        efficiency: Any = 1.0,
        cost: Any = 1.0,
        on: Literal["edge", "node"] = "edge",
    ) -> None:
        if not len(matrices) or not len(matrices) == len(sources) == len(targets):
            raise InputError(
                f"There are {len(matrices)} matrices, {len(sources)} source vectors and "
                f"{len(targets)} targets. Give a list of each, with one entry for each evader."
            )
        if on not in ("edge", "node"):
            raise InputError(f'on is "{on}". Write "edge" or "node".')
        moves = [_checked(matrix, f"matrices[{k}]") for k, matrix in enumerate(matrices)]
        size = moves[0].shape[0]
        if any(matrix.shape[0] != size for matrix in moves):
            raise InputError("The matrices differ in size. Number the nodes alike in all of them.")
        shares = _shares(np.ones(len(moves)) if weights is None else weights, len(moves), "weights")
        edges = np.unique(np.concatenate([_codes(matrix) for matrix in moves]))
        self._on, self._size = on, size
        self._sites, candidates = _candidates(edges, size, efficiency, cost, on)
        chains = []
        for k, matrix in enumerate(moves):
            entering = shares[k] * _shares(sources[k], size, f"sources[{k}]")
            ends = _nodes(targets[k], size, f"targets[{k}]")
            chains.append(_chain(matrix, np.searchsorted(edges, _codes(matrix)), entering, ends))
        self._objective = ChainObjective(ChainSet(chains), candidates)
        arrivals = self._objective.outcome([]).arrivals
        self._stranded = float(np.clip(1 - sum(arrived.sum() for arrived in arrivals), 0, 1))

    def objective(self, sites: Iterable[Site] = ()) -> float:
        """Return the paper's J: the probability that the evader never arrives.

        Args:
            sites: Those that are interdicted. One that no evader can use is idle.
        """
        shape = (-1, 2) if self._on == "edge" else (-1, 1)
        nodes = _nodes(list(sites), self._size, "sites", may_be_empty=True).reshape(shape)
        codes = nodes[:, 0] * self._size + nodes[:, 1] if self._on == "edge" else nodes[:, 0]
        chosen = np.flatnonzero(np.isin(self._sites, codes))
        return min(self._stranded + self._objective.capture(chosen.tolist()), 1.0)

    def solve(
        self,
        budget: float,
        *,
        method: str = "best",
        gap: float = 0.0,
        time_limit: float = DEFAULT_TIME_LIMIT,
    ) -> Interdiction:
        """Return the sites to interdict.

        Args:
            budget: The most that they may cost together.
            method: As for `roadblock.plan`.
            gap: The share of the bound within which "exact" and "paper-mip" may stop.
            time_limit: The seconds after which those two give their best plan so far.
        """
        if not 0 <= budget < np.inf:
            raise InputError(f"The budget is {budget}. Give a number of 0 or more.")
        found = solve(self._objective, budget, Search(method, gap, time_limit))
        codes = self._sites[found.chosen].tolist()
        return Interdiction(
            sites=[divmod(code, self._size) for code in codes] if self._on == "edge" else codes,
            objective=min(self._stranded + found.value, 1.0),
            capture_probability=min(found.value, 1.0),
            upper_bound=min(found.upper_bound, 1.0),
            optimal=found.optimal,
            evaluations=found.evaluations,
        )


def _checked(matrix: Any, name: str) -> coo_array:
    moves = coo_array(matrix if issparse(matrix) else np.asarray(matrix), dtype=float, copy=True)
    if moves.ndim != 2 or moves.shape[0] != moves.shape[1]:
        raise InputError(f"{name} has the shape {moves.shape}. Give a square matrix.")
    moves.sum_duplicates()
    moves.eliminate_zeros()
    if not (np.isfinite(moves.data) & (moves.data > 0)).all():
        raise InputError(f"{name} has an entry that is negative or not finite. Give probabilities.")
    sums = moves.sum(axis=1)
    if (sums > 1 + 1e-6).any():
        raise InputError(
            f"Row {sums.argmax()} of {name} sums to {sums.max():g}. "
            "Each row holds the probabilities of the moves from one node, at most 1 together."
        )
    moves.data /= np.maximum(sums, 1)[moves.row]
    return moves


def _codes(moves: coo_array) -> IntArray:
    return moves.row.astype(np.int64) * moves.shape[0] + moves.col


def _shares(values: ArrayLike, count: int, name: str) -> FloatArray:
    dense = values.toarray() if issparse(values) else values  # type: ignore[union-attr]
    shares = np.asarray(dense, dtype=float).ravel()
    if len(shares) != count or not (np.isfinite(shares) & (shares >= 0)).all() or not shares.any():
        raise InputError(f"{name} must be {count} numbers of 0 or more, not all 0.")
    return shares / shares.sum()


def _nodes(values: Any, size: int, name: str, *, may_be_empty: bool = False) -> IntArray:
    nodes = np.asarray(values).ravel()
    if not len(nodes) and may_be_empty:
        return nodes.astype(np.int64)
    if nodes.dtype.kind not in "iu" or not len(nodes) or nodes.min() < 0 or nodes.max() >= size:
        raise InputError(f"{name} is {values!r}. Give nodes as whole numbers from 0 to {size - 1}.")
    return nodes.astype(np.int64)


def _candidates(
    edges: IntArray, size: int, efficiency: Any, cost: Any, on: str
) -> tuple[IntArray, Candidates]:
    """Return the code of each site, and its candidate."""
    sites, of_edge = np.unique(edges if on == "edge" else edges % size, return_inverse=True)
    at = np.divmod(sites, size) if on == "edge" else (sites,)

    def by_site(value: Any, name: str) -> FloatArray:
        table = csr_array(value) if issparse(value) else np.asarray(value, dtype=float)
        if table.shape not in ((), (size,) * len(at)):
            raise InputError(f"{name} has the shape {table.shape}. Give a number, or one an {on}.")
        if not table.shape or not len(sites):
            return np.full(len(sites), table if not table.shape else 0.0)
        return np.asarray(table[at], dtype=float).ravel()

    stops, costs = by_site(efficiency, "efficiency"), by_site(cost, "cost")
    if not ((stops >= 0) & (stops <= 1)).all():
        raise InputError("An efficiency is outside 0 to 1. Give the share of passes it stops.")
    if not (np.isfinite(costs) & (costs > 0)).all():
        raise InputError("A cost is not a number above 0. Give every site that is used a cost.")
    closes = grouped(of_edge, len(sites))
    closes.data = np.repeat(stops, np.diff(closes.indptr))
    return sites, Candidates.plain(closes, costs)


def _chain(moves: coo_array, arc: IntArray, entering: FloatArray, targets: IntArray) -> Chain:
    """Return the part of a matrix that can lead to a target; evaders elsewhere never arrive."""
    size, tail, head = moves.shape[0], moves.row, moves.col
    onward = ~np.isin(tail, targets)
    graph = csr_array((np.ones(onward.sum()), (tail[onward], head[onward])), shape=moves.shape)
    steps = dijkstra(graph.T, indices=targets, min_only=True)
    # SciPy numbers strong components from the last to the first, so an acyclic chain comes out in
    # order. Were that to change, the chain would be solved as a cyclic one: slower, but as right.
    order = np.lexsort((-steps, -connected_components(graph, connection="strong")[1]))
    number = np.empty(size, dtype=np.int64)
    number[order] = np.arange(size)
    sources = np.flatnonzero(entering)
    entered = np.isfinite(dijkstra(graph, indices=sources, min_only=True))
    kept = np.flatnonzero(onward & entered[tail] & np.isfinite(steps[head]))
    kept = kept[np.argsort(number[tail[kept]], kind="stable")]
    return Chain(
        size=size,
        tail=number[tail[kept]],
        head=number[head[kept]],
        probability=moves.data[kept],
        arc=arc[kept],
        targets=number[np.unique(targets)],
        starts=[Start(number[sources], entering[sources])],
    )
