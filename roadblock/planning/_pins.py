"""A search round the posts that the user has pinned."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from roadblock.model import Problem, pin_options
from roadblock.solve import Solution, solve_priced

_MUST = 2.0  # as a bonus, it outweighs any capture


def round_the_pins(
    problem: Problem, find: Callable[[Problem, float], Solution], warnings: list[str]
) -> Solution:
    """Man the pinned posts, and let `find` do the rest, given its problem and what they cost.

    A quick search of the whole plan picks their cars, so that they take none that is needed more.
    """
    model, candidates, budget = problem.model, problem.candidates, problem.model.scenario.budget
    prices = _MUST * np.isin(candidates.site, model.pinned) + (budget is None)
    choices = [pin_options(problem, index, warnings) for index in range(len(model.pinned))]
    prices[np.concatenate(choices)] = -_MUST
    quick = solve_priced(problem.objective, np.inf if budget is None else budget, prices).chosen
    manned = [candidate for candidate in quick if prices[candidate] < 0]
    for match, options in zip(model.places.pinned, choices, strict=True):
        own = options[np.isin(options, manned)]
        if not model.permits(candidates.site[own], problem.device[own]).all():
            warnings.append(f"{match.where} is where no post may stand. It stays, as it is pinned.")
        if not len(own):
            warnings.append(
                f"{match.where} was left out: no car or budget is left for it, no car can drive "
                "there, or a fixed roadblock is too near."
            )
    is_rival = np.isin(candidates.site, model.pinned) & candidates.free
    is_rival[manned] = False
    kept = np.flatnonzero(~is_rival)
    labels = problem.device[kept], problem.station[kept]
    found = find(
        Problem(model, candidates.given(manned).only(kept), *labels), candidates.spent(manned)
    )
    greedy = found.greedy_chosen and kept[found.greedy_chosen].tolist()
    return replace(found, chosen=kept[found.chosen].tolist(), greedy_chosen=greedy)
