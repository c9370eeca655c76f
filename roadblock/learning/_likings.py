"""Each street's own liking: a factor on the cost of its time, shrunk towards 1.

The log of that factor is the sum of two normal effects: that of the street's whole road, and that
of the street in one direction. The likeliest effects are found as the costs are, by picking each
recorded route out from among drawn ones. How wide the prior is follows from cross-validation.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import csr_array, hstack
from scipy.special import log_softmax

from roadblock.common import BoolArray, FloatArray, Progress
from roadblock.learning._choices import Choices
from roadblock.network import Network, strokes
from roadblock.places import Likings
from roadblock.scenario import USUAL_HABITS

_SPREADS = (0.1, 0.2, 0.4, 0.8)  # of a road's effect, which are tried in turn
_OWN = 1.0  # the spread of a street's own effect, over that of its road's
_FOLDS, _DRAWS, _MOST_ROUTES = 3, 20, 10_000
_MOST_LOG = 2.5
_ITERATIONS = 40


@dataclass(frozen=True, eq=False)
class _Picks:
    """Recorded routes among their rivals. Sides are streets in one direction, as in `Likings`."""

    more: csr_array  # (routes x alternatives, sides): the cost of time, less the recorded route's
    counts: BoolArray  # (routes, alternatives)
    trial: FloatArray  # (sides,) the factors that the rivals were drawn with

    def of(self, routes: BoolArray) -> "_Picks":
        rows = np.flatnonzero(np.repeat(routes, self.counts.shape[1]))
        return _Picks(self.more[rows], self.counts[routes], self.trial)

    def logs(self, factor: FloatArray) -> FloatArray:
        """Return the log of the chance that each alternative is the recorded one."""
        utility = (self.more @ (self.trial - factor)).reshape(self.counts.shape)
        return np.asarray(log_softmax(np.where(self.counts, utility, -np.inf), axis=1))


class LikingFit:
    """Fits likings on one network, for the driver with some costs."""

    def __init__(
        self, network: Network, costs: FloatArray, rng: np.random.Generator, progress: Progress
    ) -> None:
        self._costs, self._rng, self._progress = costs, rng, progress
        self._none = Likings(*np.ones((2, network.street_count, 2)))
        road, sides = np.repeat(strokes(network), 2), 2 * network.street_count
        self._roads = csr_array((np.ones(sides), (np.arange(sides), road)))
        own = csr_array((np.full(sides, _OWN), (np.arange(sides), np.arange(sides))))
        self._effects = csr_array(hstack([self._roads, own]))  # (sides, effects)

    def chosen(self, choices: Choices) -> tuple[float, Likings]:
        """Return the best spread of the prior, and the likings with it; 0 if none are of use."""
        picks = self._picks(choices, self._none)
        if picks is None or not (spread := self._best_spread(picks)):
            return 0.0, self._none
        return spread, self._likings(picks, spread)

    def improved(self, choices: Choices, spread: float, likings: Likings) -> Likings:
        """Fit again, among rivals that are drawn with the likings so far and so are nearer."""
        picks = self._picks(choices, likings)
        return likings if picks is None else self._likings(picks, spread)

    def _picks(self, choices: Choices, likings: Likings) -> _Picks | None:
        """Round trips are left out, as they are from the fit of the costs."""
        routes = self._rng.permutation(len(choices.routes))[:_MOST_ROUTES]
        rivals = choices.rivals(routes, self._costs, _DRAWS, self._rng, self._progress, likings)
        if rivals is None or not rivals.is_purposeful[:, 0].any():
            return None
        recorded = np.arange(rivals.is_purposeful.size) // (1 + _DRAWS) * (1 + _DRAWS)
        more = csr_array(rivals.time_costs - rivals.time_costs[recorded])
        more.eliminate_zeros()
        return _Picks(more, rivals.is_purposeful, rivals.factors).of(rivals.is_purposeful[:, 0])

    def _best_spread(self, picks: _Picks) -> float:
        """A wider prior must gain a standard error on the routes left out, lest it fit chance."""
        fold = np.arange(len(picks.counts)) % _FOLDS
        best, so_far = 0.0, picks.logs(np.ones_like(picks.trial))[:, 0]
        for spread in _SPREADS if len(fold) > _FOLDS else ():
            self._progress(f"Testing likings for streets on trips left out: a spread of {spread:g}")
            logs = np.empty(len(fold))
            for left_out in (fold == number for number in range(_FOLDS)):
                factor = self._factors(picks.of(~left_out), spread)
                logs[left_out] = picks.of(left_out).logs(factor)[:, 0]
            gain = logs - so_far
            if gain.sum() <= np.sqrt(len(gain)) * gain.std():
                break
            best, so_far = spread, logs
        return best

    def _likings(self, picks: _Picks, spread: float) -> Likings:
        """Return the likeliest factors, and how much of the usual habits' spread is left."""
        factor = self._factors(picks, spread)
        # Laplace's approximation, road by road: the information is the variance among the routes.
        chance = np.exp(picks.logs(factor)).ravel()
        costs = picks.more @ csr_array(self._roads.multiply(factor[:, None]))
        route = np.repeat(np.arange(len(picks.counts)), picks.counts.shape[1])
        means = csr_array((chance, (route, np.arange(len(chance))))) @ costs
        information = chance @ costs.power(2) - means.power(2).sum(axis=0)
        doubt = self._roads @ (1 + USUAL_HABITS**2 * information.clip(min=0)) ** -0.5
        return Likings(factor.reshape(-1, 2), doubt.reshape(-1, 2))

    def _factors(self, picks: _Picks, spread: float) -> FloatArray:
        effects = self._effects[:, np.unique(self._effects[np.unique(picks.more.indices)].indices)]
        # Busy roads are far better known than side streets, which this evens out for the search.
        scale = spread / np.sqrt(
            1 + spread**2 * picks.more.power(2).sum(axis=0) @ effects / picks.counts.shape[1]
        )

        def factors(scaled: FloatArray) -> FloatArray:
            return np.asarray(np.exp((effects @ (scale * scaled)).clip(-_MOST_LOG, _MOST_LOG)))

        def loss(scaled: FloatArray) -> tuple[float, FloatArray]:
            factor, pull = factors(scaled), (scale / spread) ** 2 * scaled
            logs = picks.logs(factor)
            slope = (np.exp(logs).ravel() @ picks.more * factor) @ effects
            return pull @ scaled / 2 - logs[:, 0].sum(), pull - scale * slope

        if not len(scale):
            return np.ones(effects.shape[0])
        options = {"maxiter": _ITERATIONS}
        return factors(minimize(loss, 0 * scale, jac=True, method="L-BFGS-B", options=options).x)
