"""The recursive logit: a choice among whole routes, each as likely as `exp(-its cost)`.

With `W(a, b) = exp(-cost)` for each move, `z = G(s, .)` in `G = (I - W)^-1` sums the weights of all
routes from a start `s`. `W` knows no destination, so one factorisation serves every start and every
end. Routes are drawn from their ends: the move into `b` came from `a` with the probability
`z(a) W(a, b) / z(b)`. Read forwards, they are the routes of an absorbing Markov chain.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array
from scipy.sparse.csgraph import dijkstra

from roadblock.common import FloatArray, InputError, IntArray, offsets_from_counts, row_starts

LEAST_WEIGHT = 1e-250  # a smaller `z` is too near to underflow to draw routes by
_RAISE = 1.15  # of all costs, at each try
_MOST_TRIES = 60
_MOST_COST = 2.5  # the routes' expected cost over the least, from which loops have taken over
_SPARE_COST = 8.0
_MOST_LOOPING = 0.1  # as a share of the states
_MOST_MOVES = 100_000

Stage = tuple[FloatArray, FloatArray | None]  # a `z`, with where its routes begin if they do


class Layout(NamedTuple):
    """The orders that one `RouteChoice` found."""

    moves: IntArray  # those that can be made, by the state that they lead into
    place: IntArray  # of each state, for a factorisation that stays sparse


class RouteChoice:
    """Moves between states, factorised for routes from some `starts`, which no move leads into.

    `raised` is the factor on the costs that made the sum over routes converge: 1 if it did. The
    `layout` of the same moves at other costs saves nearly half of the work.
    """

    def __init__(
        self,
        size: int,
        tail: IntArray,
        head: IntArray,
        cost: FloatArray,
        starts: IntArray,
        layout: Layout | None = None,
    ) -> None:
        self.size, self.starts = size, starts
        moves = csr_array(
            (cost + 1e-12, (tail.astype(np.int32), head.astype(np.int32))), (size, size)
        )
        self._least = least = dijkstra(moves, indices=starts, min_only=True)
        kept = layout.moves if layout else np.flatnonzero(np.isfinite(least[tail]))
        # Each weight is scaled by the least costs to its ends, or a long trip's would underflow.
        excess = (cost[kept] + least[tail[kept]] - least[head[kept]]).clip(min=0)
        if not layout:
            order = np.lexsort((excess, head[kept]))  # the likeliest move into a state comes first
            kept, excess = kept[order], excess[order]
        # Native integers, because NumPy converts any others each time it indexes with them.
        self._tail, self._head = tail[kept].astype(np.intp), head[kept].astype(np.intp)
        self._indptr = row_starts(self._head, size).astype(np.intp)
        self._place, self.raised = layout and layout.place, 1.0
        for _ in range(_MOST_TRIES):
            self._weight = np.exp(-self.raised * excess)
            if self._factorise() and self._converges(cost[kept]):
                self.layout = layout or Layout(kept, self._factors.perm_c.copy())
                # A draw that comes to the last move into a state takes it, whatever the rounding.
                self._weight[np.diff(self._head, append=size) > 0] = np.nan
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
        return np.ascontiguousarray(self._solve(entering).T)

    def drop_factors(self) -> None:
        """Free the factorisation. Routes can still be drawn by the `weights` found so far."""
        del self._factors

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
        """Return `indptr` and `states`: route `r` visits `states[indptr[r] : indptr[r + 1]]`.

        Args:
            z: From `weights`, (starts, states).
            row: The row of `z` for each route's start, which is left out of its states; (routes,).
            end: The last state of each route; (routes,).
            rng: Makes the draws.
            begun: With `z`, the results of `past`. Each route then begins where it first passed.
        """
        steps = list(self._steps_back(z, begun, row, end, rng))
        counts = np.zeros(len(end), dtype=np.int64)
        for from_end, (routes, _) in enumerate(steps, 1):
            counts[routes] = from_end
        indptr = offsets_from_counts(counts)
        states = np.empty(indptr[-1], dtype=np.int32)
        for from_end, (routes, state) in enumerate(steps, 1):
            states[indptr[1:][routes] - from_end] = state
        return indptr, states

    def draw_through(
        self, stages: Sequence[Stage], row: IntArray, end: IntArray, rng: np.random.Generator
    ) -> tuple[IntArray, IntArray]:
        """As `draw`, through the results of `past` for each of several sets of states in turn."""
        indptr, states = self.draw(stages[-1][0], row, end, rng, stages[-1][1])
        for z, begun in stages[-2::-1]:
            starts, before = self.draw(z, row, states[indptr[:-1]], rng, begun)
            before = np.delete(before, starts[1:] - 1)  # the two parts share a state
            counts = np.diff(starts) - 1
            states = np.insert(states, np.repeat(indptr[:-1], counts), before)
            indptr = indptr + offsets_from_counts(counts)
        return indptr, states

    def _steps_back(
        self,
        z: FloatArray,
        begun: FloatArray | None,
        row: IntArray,
        state: IntArray,
        rng: np.random.Generator,
    ) -> Iterator[tuple[IntArray, IntArray]]:
        """Walk all routes back together. Yield those that are still under way, and their states."""
        routes, row_start = np.arange(len(state)), row.astype(np.intp) * self.size
        has_move_in = np.diff(self._indptr) > 0
        for _ in range(_MOST_MOVES):
            if not (goes_on := has_move_in.take(state)).all():  # the others are at their starts
                routes, state, row_start = routes[goes_on], state[goes_on], row_start[goes_on]
            if not len(routes):
                return
            yield routes, state
            # z(b) = begun(b) + the sum of z(a) W(a, b). A number below z(b) picks one term.
            here = row_start + state
            lot = rng.random(len(routes)) * z.take(here)
            if begun is not None:
                lot -= begun.take(here)
                on = np.flatnonzero(lot >= 0)
                routes, state, row_start, lot = routes[on], state[on], row_start[on], lot[on]
            state = self._state_before(state, lot, z, row_start)
        raise InputError(
            f"A typical driver's trip has over {_MOST_MOVES:,} moves. Cut the network."
        )

    def _state_before(
        self, state: IntArray, lot: FloatArray, z: FloatArray, row_start: IntArray
    ) -> IntArray:
        """Return, for each state `b`, the `a` at which the sum of `z(a) W(a, b)` passes `lot`."""
        move = self._indptr.take(state)
        before = self._tail.take(move)
        lot = lot - z.take(row_start + before) * self._weight.take(move)
        undecided = kept = (lot >= 0).nonzero()[0]  # few, as the likeliest move is first
        while len(undecided):
            move = move.take(kept) + 1
            before[undecided] = tail = self._tail.take(move)
            z_of_tail = z.take(row_start.take(undecided) + tail)
            lot = lot.take(kept) - z_of_tail * self._weight.take(move)
            kept = (lot >= 0).nonzero()[0]
            undecided = undecided.take(kept)
        return before

    def _factorise(self) -> bool:
        """Factorise the transpose of `I - W`, and say whether that could be done."""
        from scipy.sparse.linalg import splu

        place = np.arange(self.size) if self._place is None else self._place
        moves = csc_array((self._weight, (place[self._head], place[self._tail])), (self.size,) * 2)
        try:
            # While the sum converges this is an M-matrix, which needs no pivoting.
            self._factors = splu(
                eye_array(self.size, format="csc") - moves,
                permc_spec="MMD_AT_PLUS_A" if self._place is None else "NATURAL",
                diag_pivot_thresh=0,
                relax=1,
                panel_size=1,
                options={"SymmetricMode": True},
            )
        except RuntimeError:
            return False
        return True

    def _solve(self, entering: FloatArray) -> FloatArray:
        if self._place is None:
            return np.asarray(self._factors.solve(entering))
        placed = np.empty_like(entering)
        placed[self._place] = entering
        return np.asarray(self._factors.solve(placed)[self._place])

    def _converges(self, cost: FloatArray) -> bool:
        """Say whether the weights are sound, and loops have taken over few states' routes.

        The mean cost of the routes to `b` is `y(b) / z(b)`, where `y = z (W * cost) G`.
        """
        entering, reached = np.bincount(self.starts, minlength=self.size), np.isfinite(self._least)
        with np.errstate(all="ignore"):
            z = self._solve(entering.astype(float))
            into = np.bincount(self._head, z[self._tail] * self._weight * cost, self.size)
            mean_cost = self._solve(into.astype(float))[reached] / z[reached]
        is_looping = mean_cost > _MOST_COST * self._least[reached] + _SPARE_COST
        is_sound = (z[reached] > 0).all() and np.isfinite(mean_cost).all()
        return bool(is_sound and is_looping.mean() < _MOST_LOOPING)
