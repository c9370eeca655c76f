"""The recursive logit: a choice among whole routes, each as likely as `exp(-its cost)`.

With `W(a, b) = exp(-cost)` for each move, `z = G(s, .)` in `G = (I - W)^-1` sums the weights of all
routes from a start `s`. `W` knows no destination, so one factorisation serves every start and every
end. Routes are drawn from their ends: the move into `b` came from `a` with the probability
`z(a) W(a, b) / z(b)`. Read forwards, they are the routes of an absorbing Markov chain.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array
from scipy.sparse.csgraph import dijkstra

from roadblock.common import FloatArray, InputError, IntArray, offsets_from_counts, row_starts

LEAST_WEIGHT = 1e-250  # a smaller `z` is too near to underflow to draw routes by
_RAISE = 1.15  # of all costs, at each try
_MOST_TRIES = 60
_MOST_COST = 2.5  # the routes' expected cost over the least, from which loops have taken over
_SPARE_COST = 8.0
_MOST_MOVES = 100_000


class RouteChoice:
    """Moves between states, factorised for routes from some `starts`, which no move leads into.

    `raised` is the factor on the costs that made the sum over routes converge: 1 if it did.
    """

    def __init__(
        self, size: int, tail: IntArray, head: IntArray, cost: FloatArray, starts: IntArray
    ) -> None:
        self.size, self.starts = size, starts
        moves = csr_array(
            (cost + 1e-12, (tail.astype(np.int32), head.astype(np.int32))), (size, size)
        )
        self._least = least = dijkstra(moves, indices=starts, min_only=True)
        kept = np.flatnonzero(np.isfinite(least[tail]))
        # Each weight is scaled by the least costs to its ends, or a long trip's would underflow.
        excess = (cost[kept] + least[tail[kept]] - least[head[kept]]).clip(min=0)
        order = np.lexsort((excess, head[kept]))  # the likeliest move into each state comes first
        self._tail, self._head = tail[kept][order], head[kept][order]
        self._first, self.raised = row_starts(self._head, size), 1.0
        for _ in range(_MOST_TRIES):
            self._weight = np.exp(-self.raised * excess[order])
            if self._converges(cost[kept][order], least):
                return
            self.raised *= _RAISE
        raise InputError(
            "The typical driver's routes cannot be summed on this network: too many are equally "
            'good. Cut the network, or use model = "direct".'
        )

    def weights(self, starts: IntArray) -> FloatArray:
        """Return the scaled `z` of each of some starts, in rows. It is 0 with no route."""
        entering = np.zeros((self.size, len(starts)), order="F")
        entering[starts, np.arange(len(starts))] = 1
        return np.ascontiguousarray(self._factors.solve(entering).T)

    def log_totals(self, z: FloatArray, row: IntArray, end: IntArray) -> FloatArray:
        """Return the log of the summed weights of all routes to each end, from that row's start."""
        return np.asarray(np.log(z[row, end]) - self.raised * self._least[end])

    def past(self, z: FloatArray, states: IntArray) -> tuple[FloatArray, FloatArray]:
        """Return the part of `z` that passes one of some states, and where it first does.

        A route passes them for the first time once, so `z = first G` holds among those states.
        """
        states = states[z[:, states].any(axis=0)]
        onward, first = self.weights(states), np.zeros_like(z)
        if len(states):
            first[:, states] = np.linalg.solve(onward[:, states].T, z[:, states].T).T.clip(min=0)
        return first[:, states] @ onward, first

    def draw(
        self,
        z: FloatArray,
        row: IntArray,
        end: IntArray,
        rng: np.random.Generator,
        begun: FloatArray | None = None,
    ) -> tuple[IntArray, IntArray]:
        """Return a route to each end, from the start whose weights are in that row of `z`.

        The states of route `r`, without its start, are `states[first[r] : first[r + 1]]`.
        With both results of `past` for `z` and `begun`, each begins where it first passed.
        """
        offset, begun = row.astype(np.int64) * self.size, None if begun is None else begun.ravel()
        steps = list(self._steps_back(z.ravel(), begun, offset, end, rng))
        counts = np.zeros(len(end), dtype=np.int64)
        for number, (routes, _) in enumerate(steps, 1):
            counts[routes] = number
        first = offsets_from_counts(counts)
        states = np.empty(first[-1], dtype=np.int32)
        for number, (routes, state) in enumerate(steps, 1):
            states[first[1:][routes] - number] = state
        return first, states

    def _steps_back(
        self,
        z: FloatArray,
        begun: FloatArray | None,
        offset: IntArray,
        state: IntArray,
        rng: np.random.Generator,
    ) -> Iterator[tuple[IntArray, IntArray]]:
        routes, first, last = np.arange(len(state)), self._first[:-1], self._first[1:] - 1
        for _ in range(_MOST_MOVES):
            move, final = first[state], last[state]
            if not (going := final >= move).all():
                routes, state, offset, move, final = (
                    a[going] for a in (routes, state, offset, move, final)
                )
            if not len(routes):
                return
            yield routes, state
            left = rng.random(len(routes)) * z[offset + state]
            if begun is not None:
                left -= begun[offset + state]
                routes, offset, move, final, left = (
                    a[left >= 0] for a in (routes, offset, move, final, left)
                )
            left -= z[offset + self._tail[move]] * self._weight[move]
            undecided = np.flatnonzero((left >= 0) & (move < final))
            while len(undecided):
                move[undecided] += 1
                own = move[undecided]
                left[undecided] -= z[offset[undecided] + self._tail[own]] * self._weight[own]
                undecided = undecided[(left[undecided] >= 0) & (own < final[undecided])]
            state = self._tail[move]
        raise InputError(
            f"A typical driver's trip has over {_MOST_MOVES:,} moves. Cut the network."
        )

    def _converges(self, cost: FloatArray, least: FloatArray) -> bool:
        """Factorise, and say whether the weights are sound and the routes no endless loops."""
        from scipy.sparse.linalg import splu

        ends, shape = (self._head, self._tail), (self.size, self.size)
        try:
            # While the sum converges this is an M-matrix, which needs no pivoting.
            self._factors = splu(
                eye_array(self.size, format="csc") - csc_array((self._weight, ends), shape),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0,
                relax=1,
                panel_size=1,
                options={"SymmetricMode": True},
            )
        except RuntimeError:
            return False
        entering, reached = np.zeros(self.size), np.isfinite(least)
        entering[self.starts] = 1
        with np.errstate(all="ignore"):
            z = self._factors.solve(entering)
            spent = self._factors.solve(
                np.bincount(self._head, z[self._tail] * self._weight * cost, self.size)
            )
            expected = spent[reached] / z[reached]
        is_sound = bool((z[reached] > 0).all() and np.isfinite(expected).all())
        return is_sound and bool(
            np.mean(expected > _MOST_COST * least[reached] + _SPARE_COST) < 0.1
        )
