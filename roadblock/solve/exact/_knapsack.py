"""The most that any plan can gain, given the gain of each candidate alone."""

import numpy as np

from roadblock._types import FloatArray, IntArray
from roadblock.problem import Options, with_slack


def spendable(options: Options, budget: float) -> float:
    """Return the budget, less any remainder that no plan can spend."""
    costs = options.cost[options.free]
    if not len(costs):
        return 0.0
    if options.equal_costs:
        count = min(np.floor(with_slack(budget) / costs[0]), len(costs))
        if len(options.cars) and (options.station[options.free] >= 0).all():
            count = min(count, options.cars.sum())
        return float(count * costs[0])
    whole = bool((costs == costs.round()).all())
    return float(min(np.floor(with_slack(budget)) if whole else budget, costs.sum()))


def most_gain(options: Options, gains: FloatArray, budget: float) -> tuple[float, float]:
    """Return a bound on the sum of the gains of any plan within the budget, and a price.

    Charge any price for a unit of cost: a plan then gains at most the price of the whole budget,
    plus each site's best surplus. The price at which the budget runs out is the tightest.
    """
    budget = spendable(options, budget)
    useful = np.flatnonzero((gains > 0) & options.affordable(budget))
    if not len(useful):
        return 0.0, 0.0
    gain, cost, site = gains[useful], options.cost[useful], options.site[useful]
    ratio = gain / cost
    if not options.one_a_site:
        site = np.unique(site, return_inverse=True)[1]
        return _least_over_prices(gain, cost, site, budget)
    enough = min(int(budget / cost.min()) + 2, len(useful))
    top = np.argpartition(-ratio, enough - 1)[:enough]
    top = top[np.argsort(-ratio[top])]
    beyond = top[np.cumsum(cost[top]) > with_slack(budget)]
    price = float(ratio[beyond[0]]) if len(beyond) else 0.0
    return price * budget + float((gain - price * cost).clip(min=0).sum()), price


def _least_over_prices(
    gain: FloatArray, cost: FloatArray, site: IntArray, budget: float
) -> tuple[float, float]:
    low, high, least = 0.0, float((gain / cost).max()), (np.inf, 0.0)
    for _ in range(45):
        price = (low + high) / 2
        surplus, best = gain - price * cost, np.zeros(site.max() + 1)
        np.maximum.at(best, site, surplus)
        least = min(least, (price * budget + float(best.sum()), price))
        spent = np.zeros(len(best))
        taken = (surplus > 0) & (surplus == best[site])
        spent[site[taken]] = cost[taken]
        if spent.sum() > budget:
            low = price
            gain, cost, site = gain[surplus > 0], cost[surplus > 0], site[surplus > 0]
        else:
            high = price
    return least
