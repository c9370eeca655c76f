"""The `typical` driver's costs, by maximum likelihood with sampled alternatives.

A recorded route is put among routes drawn between its ends with trial costs. The
chance of picking it out is a conditional logit in the true costs less the trial ones (McFadden,
1978), which is concave. Each round draws anew with the last one's costs.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from roadblock.common import BoolArray, FloatArray, Progress
from roadblock.evasion.drivers import TURN_TRAITS
from roadblock.learning._choices import Choices, Rivals

_ROUNDS = (300, 300, 3000)  # the most routes in each
_DRAWS = 40
_LEAST_TIME_COST = 0.1  # of the usual one: at none, he would never arrive
# What the trips leave open stays near the usual costs. These are standard deviations, as shares of
# those: of any cost, and of a second's on one class of road beside the others.
_PRIOR, _CLASS_PRIOR = 2.0, 0.25


@dataclass(frozen=True, eq=False)
class FittedCosts:
    """A cost for each trait of `Rivals`."""

    costs: FloatArray
    covariance: FloatArray
    totals: FloatArray  # of each trait, over the routes
    routes: int  # that they rest on


def fitted_costs(
    choices: Choices,
    usual: FloatArray,
    rng: np.random.Generator,
    progress: Progress,
    near: FloatArray | None = None,
) -> FittedCosts | None:
    """Return the likeliest costs for the routes, or None if none of them is a choice.

    Given costs that are `near` those already, one round will do.
    """
    fit = None
    for most in _ROUNDS if near is None else _ROUNDS[-1:]:
        trial = fit.costs if fit else usual if near is None else near
        rivals = choices.rivals(
            rng.permutation(len(choices.routes))[:most], trial, _DRAWS, rng, progress
        )
        if rivals is None or not rivals.is_purposeful[:, 0].any():
            break
        fit = _fit(rivals, usual)
    return fit


def _fit(rivals: Rivals, usual: FloatArray) -> FittedCosts:
    """Round trips are left out, of the recorded and the drawn alike, so that biases nothing."""
    kept = rivals.is_purposeful[:, 0]
    counts: BoolArray = rivals.is_purposeful[kept]
    # In units of the usual costs, and beside the recorded route.
    traits, trial = (rivals.traits - rivals.traits[:, :1])[kept] * usual, rivals.costs / usual

    def parts(costs: FloatArray) -> tuple[FloatArray, FloatArray]:
        logs = log_softmax(np.where(counts, traits @ (trial - costs), -np.inf), axis=1)
        return logs, np.einsum("rd,rdt->rt", np.exp(logs), traits)

    is_time = np.arange(len(usual)) >= len(TURN_TRAITS)
    own = np.diag(np.where(is_time, _CLASS_PRIOR, _PRIOR) ** 2)
    prior = np.linalg.inv(own + _PRIOR**2 * np.outer(is_time, is_time))

    def loss(costs: FloatArray) -> tuple[float, FloatArray]:
        logs, scores = parts(costs)
        pull = prior @ (costs - 1)
        return pull @ (costs - 1) / 2 - logs[:, 0].sum(), pull - scores.sum(axis=0)

    bounds = [(_LEAST_TIME_COST * own, None) for own in is_time]
    costs = minimize(loss, trial, jac=True, method="L-BFGS-B", bounds=bounds).x
    logs, scores = parts(costs)
    weighted = (np.exp(logs / 2)[:, :, None] * traits).reshape(-1, len(usual))
    inverse = np.linalg.inv(weighted.T @ weighted - scores.T @ scores + prior)
    # Drivers differ, so the errors follow from the scores' own spread (Huber and White).
    covariance = inverse @ (scores.T @ scores + prior) @ inverse * np.outer(usual, usual)
    return FittedCosts(costs * usual, covariance, rivals.traits[kept, 0].sum(axis=0), len(logs))
