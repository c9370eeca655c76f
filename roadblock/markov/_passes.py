"""Expected visits, `a (I - M)^-1`: equation 2 of Gutfraind, Hagberg and Pan.

They take one pass where every move leads to a higher state, and else a sparse LU factorisation.
"""

from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array

from roadblock.common import BoolArray, FloatArray, InputError, IntArray, row_starts
from roadblock.markov._chain import Chain, Start

if TYPE_CHECKING:
    from scipy.sparse.linalg import SuperLU

Kernel = Callable[[IntArray, IntArray, FloatArray, FloatArray], None]

# The error of a solve grows with the length of the walk; at this length it is about 1e-8.
_MOST_MOVES = 10**8
_ROUNDING = 1e-15
# Sweeps are tried for about as long as a factorisation would take.
_WORTH_SWEEPING, _STATES_A_SWEEP, _MOST_SWEEPS = 3000, 40, 200
_ROUND = 4  # sweeps between two looks at their pace


class EndlessChainError(InputError):
    """A chain in which evaders circle for so long that no figure would be right."""

    def __init__(self, *_: object) -> None:
        super().__init__(
            f"An evader would circle for more than {_MOST_MOVES:,} moves before arriving, which "
            "cannot be computed reliably. Make it head for its target more: raise its lambda."
        )


class TriangularSolver:
    """Solves with `I - M`, for an `M` whose moves all lead to a higher state."""

    def __init__(self, size: int, tail: IntArray, head: IntArray) -> None:
        self._size = size
        self._head = head.astype(np.int32, copy=False)
        self._first = row_starts(tail, size)

    @cached_property
    def _mirrored(self) -> tuple[IntArray, IntArray]:
        return len(self._head) - self._first[::-1], self._size - 1 - self._head[::-1]

    def forward(self, probability: FloatArray, entering: FloatArray) -> FloatArray:
        """Return the expected visits to each state."""
        visits = entering.copy()
        _kernels()[0](self._first, self._head, probability, visits)
        return visits

    def backward(self, probability: FloatArray, reward: FloatArray) -> FloatArray:
        """Return the expected reward that is still to come from each state."""
        expected = reward[::-1].copy()
        _kernels()[1](*self._mirrored, probability[::-1].copy(), expected)
        return expected[::-1]


def expected_visits(chain: Chain, starts: Sequence[Start]) -> FloatArray:
    """Return the expected visits to each state of any chain, with no roadblocks."""
    entering = chain.entering(starts)
    if chain.acyclic:
        return TriangularSolver(chain.size, chain.tail, chain.head).forward(
            chain.probability, entering
        )
    return _cyclic_visits(chain.size, chain.tail, chain.head, chain.probability, entering)


def visits_within(
    chain: Chain,
    is_kept: BoolArray,
    probability: FloatArray,
    entering: FloatArray,
    loss: float = _ROUNDING,
) -> FloatArray:
    """Return the visits of evaders until they first leave the states that are kept."""
    moves = np.flatnonzero(is_kept.take(chain.tail) & is_kept.take(chain.head))
    states, number = np.flatnonzero(is_kept), np.cumsum(is_kept, dtype=np.int32) - 1
    ends = number[chain.tail[moves]], number[chain.head[moves]]
    visits = np.zeros_like(entering)
    visits[states] = _cyclic_visits(len(states), *ends, probability[moves], entering[states], loss)
    return visits


class Sweeps:
    """Gauss-Seidel for moves that mostly lead to a higher state.

    Each sweep follows the evaders up to their next move back, so the visits only ever rise towards
    the truth, and it is known how many evaders are still under way.
    """

    def __init__(
        self,
        size: int,
        tail: IntArray,
        head: IntArray,
        probability: FloatArray,
        entering: FloatArray,
    ) -> None:
        # A move back leads to a copy of its state, past all others, where the next sweep begins.
        self._solver = TriangularSolver(2 * size, tail, head + size * (tail >= head))
        self._probability, self._size = probability, size
        self.visits, self.under_way = np.zeros(size), entering

    def run(self, count: int) -> float:
        """Sweep so many times, and return how many evaders are then still under way."""
        size, both = self._size, np.zeros(2 * self._size)
        for _ in range(count):
            both[:size] = self.under_way
            found = self._solver.forward(self._probability, both)
            self.visits += found[:size]
            self.under_way = found[size:]
        return float(self.under_way.sum())

    def finish(self, left: float, most: int) -> bool:
        """Sweep until `left` evaders are under way, unless that looks like taking over `most`."""
        before = self.run(_ROUND)
        for rounds in range(most // _ROUND, 0, -1):
            if before <= left:
                break
            now = self.run(_ROUND)
            if now * min(now / before, 1) ** rounds > left:
                return False
            before = now
        return before <= left


def _cyclic_visits(
    size: int,
    tail: IntArray,
    head: IntArray,
    probability: FloatArray,
    entering: FloatArray,
    loss: float = _ROUNDING,
) -> FloatArray:
    """Return the expected visits for moves that may form cycles, less a share `loss` at most."""
    if size > _WORTH_SWEEPING and entering.size == size:
        sweeps = Sweeps(size, tail, head, probability, entering.ravel())
        if sweeps.finish(loss * entering.sum(), min(size // _STATES_A_SWEEP, _MOST_SWEEPS)):
            return sweeps.visits.reshape(entering.shape)
    try:
        factors = factorise(size, tail, head, probability)
    except RuntimeError as error:  # singular, to the precision of a float
        raise EndlessChainError from error
    visits = factors.solve(entering, trans="T")
    if not np.abs(visits).sum() <= _MOST_MOVES * entering.sum():
        raise EndlessChainError
    return visits.clip(min=0)


def factorise(size: int, tail: IntArray, head: IntArray, probability: FloatArray) -> "SuperLU":
    """Return the sparse LU factors of `I - M`."""
    from scipy.sparse.linalg import splu

    # Moves are sorted by the state that they leave, so each row is its diagonal and then those.
    first = row_starts(tail, size)
    first += np.arange(size + 1, dtype=np.int32)
    column, value = np.empty(first[-1], dtype=np.int32), np.ones(first[-1])
    at = np.add(np.arange(1, len(tail) + 1), tail, dtype=np.int64)
    column[first[:-1]] = np.arange(size)
    column[at], value[at] = head, -probability
    matrix = csr_array((value, column, first), shape=(size, size)).tocsc()
    # With two or three moves a state there are no dense blocks to find, and not looking for them
    # halves the time of the factorisation and of each solve.
    return splu(matrix, relax=1, panel_size=1)


@cache
def _kernels() -> tuple[Kernel, Kernel]:
    """Return the fastest pair of substitutions that this version of SciPy gets right."""
    try:
        first, value = np.array([0, 1, 2, 2], dtype=np.int32), np.array([0.5, 0.5])
        pushed, pulled = np.array([1.0, 0, 0]), np.array([1.0, 0, 0])
        _push_in_place(first, np.array([1, 2], dtype=np.int32), value, pushed)
        _pull_in_place(2 - first[::-1], np.array([0, 1], dtype=np.int32), value, pulled)
        if pushed[2] == pulled[2] == 0.25:
            return _push_in_place, _pull_in_place
    except (ImportError, AttributeError, TypeError, ValueError):
        pass
    return _push_by_solver, _pull_by_solver


# SciPy's product `y += A x` works through the states in order. With one array as both x and y it
# is a triangular solve, with none of the set-up that dominates `spsolve_triangular` and none of a
# compiler's import time. It is private to SciPy, hence the trial above and the public fallback.
def _push_in_place(first: IntArray, other: IntArray, value: FloatArray, x: FloatArray) -> None:
    from scipy.sparse._sparsetools import csc_matvec

    csc_matvec(len(x), len(x), first, other, value, x, x)


def _pull_in_place(first: IntArray, other: IntArray, value: FloatArray, x: FloatArray) -> None:
    from scipy.sparse._sparsetools import csr_matvec

    csr_matvec(len(x), len(x), first, other, value, x, x)


def _push_by_solver(first: IntArray, other: IntArray, value: FloatArray, x: FloatArray) -> None:
    _substitute(csc_array((value, other, first), shape=(len(x), len(x))), x)


def _pull_by_solver(first: IntArray, other: IntArray, value: FloatArray, x: FloatArray) -> None:
    _substitute(csr_array((value, other, first), shape=(len(x), len(x))), x)


def _substitute(lower: csr_array | csc_array, x: FloatArray) -> None:
    from scipy.sparse.linalg import spsolve_triangular

    x[:] = spsolve_triangular(eye_array(len(x), format="csr") - lower.copy().tocsr(), x)


def escape_probabilities(chain: Chain, efficiency: FloatArray) -> FloatArray:
    """Return the chance of reaching a target from each state, past roadblocks given per arc."""
    passing = chain.probability * (1 - np.append(efficiency, 0)[chain.arc])
    escaped = np.zeros(chain.size)
    escaped[chain.targets] = 1
    if chain.acyclic:
        return TriangularSolver(chain.size, chain.tail, chain.head).backward(passing, escaped)
    return np.asarray(factorise(chain.size, chain.tail, chain.head, passing).solve(escaped))
