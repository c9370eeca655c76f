"""A search round the posts that the user has pinned."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from roadblock.common import IntArray
from roadblock.model import LabelledCandidates, Model
from roadblock.problem import Objective
from roadblock.solve import Solution, solve_priced

_MUST = 2.0  # as a bonus, it outweighs any capture


def round_the_pins(
    model: Model,
    labelled: LabelledCandidates,
    objective: Objective,
    find: Callable[[Objective, float], Solution],
    warnings: list[str],
) -> Solution:
    """Man the pinned posts, and let `find` do the rest, given an objective and what they cost.

    A quick search of the whole plan picks their cars, so that they take none that is needed more.
    """
    candidates, budget = labelled.candidates, model.scenario.budget
    prices = _MUST * np.isin(candidates.site, model.pinned) + (budget is None)
    choices = [_choices(model, labelled, index, warnings) for index in range(len(model.pinned))]
    prices[np.concatenate(choices)] = -_MUST
    quick = solve_priced(objective, np.inf if budget is None else budget, prices).chosen
    manned = [candidate for candidate in quick if prices[candidate] < 0]
    for match, site, own in zip(model.places.pinned, model.pinned, choices, strict=True):
        if not model.sites.allowed[site] and np.isin(own, manned).any():
            warnings.append(f"{match.where} is where no post may stand. It stays, as it is pinned.")
        if not np.isin(own, manned).any():
            warnings.append(
                f"{match.where} was left out: no car or budget is left for it, no car can drive "
                "there, or a fixed roadblock is too near."
            )
    is_rival = np.isin(candidates.site, model.pinned) & candidates.free
    is_rival[manned] = False
    kept = np.flatnonzero(~is_rival)
    rest = candidates.given(manned).only(kept)
    found = find(model.objective(rest), candidates.spent(manned))
    greedy = found.greedy_chosen and kept[found.greedy_chosen].tolist()
    return replace(found, chosen=kept[found.chosen].tolist(), greedy_chosen=greedy)


def _choices(
    model: Model, labelled: LabelledCandidates, index: int, warnings: list[str]
) -> IntArray:
    """Return the candidates for one pin: those of its own station and device, if it has any."""
    pin, where = model.scenario.roadblocks.pinned[index], model.places.pinned[index].where
    candidates = labelled.candidates
    own = np.flatnonzero((candidates.site == model.pinned[index]) & candidates.free)
    for wanted, named, column in (
        (pin.station, model.places.stations, labelled.station),
        (pin.device, model.scenario.roadblocks.devices, labelled.device),
    ):
        names = np.array([*(each.name for each in named), ""])
        if wanted in names[column[own]]:
            own = own[names[column[own]] == wanted]
        elif wanted and len(own):
            warnings.append(f'{where}: "{wanted}" cannot man it, so another was chosen.')
    return own
