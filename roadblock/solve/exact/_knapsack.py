"""The most that a plan can gain, given the gain of each candidate alone.

This is the Lagrangian bound of the multiple-choice knapsack problem: one candidate a site.
"""

import numpy as np

from roadblock.common import FloatArray, IntArray
from roadblock.problem import FeasibleSet, with_slack


def most_gain(feasible: FeasibleSet, gains: FloatArray) -> tuple[float, float]:
    """Return a bound on the sum of the gains of any plan within the budget, and a price.

    Charge any price for a unit of cost: a plan then gains at most the price of the whole budget,
    plus each site's best surplus. The price at which the budget runs out is the tightest.
    """
    candidates, budget = feasible.candidates, feasible.budget
    useful = np.flatnonzero((gains > 0) & feasible.affordable)
    if not len(useful):
        return 0.0, 0.0
    gain, cost, site = gains[useful], candidates.cost[useful], candidates.site[useful]
    ratio = gain / cost
    if not candidates.one_per_site:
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
