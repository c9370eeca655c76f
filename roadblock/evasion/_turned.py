"""The whole routes of those who have turned away from posts: the way there, and the detour."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from roadblock.common import IntArray, offsets_from_counts, runs
from roadblock.evasion._reacting import Posts, Reacting, WaryEvader
from roadblock.evasion.drivers import Routes
from roadblock.scenario import Reaction


def turned_away(evader: WaryEvader, posts: Posts, reaction: Reaction) -> tuple[Routes, IntArray]:
    """Return the routes of all who turn away, and the route that each set out on.

    Nobody is stopped: that he was not is evidence, and is weighed as such.
    """
    posts.efficiency[:] = 0
    rounds = Reacting(evader, posts, reaction).rounds(np.ones(len(posts.chosen), dtype=bool))
    whole, found = evader.routes.only(np.diff(rounds[0].events.indptr) > 0), []
    for before, now in pairwise(rounds):
        cars, legs, parent = now.cars, now.legs, before.met.car[before.turned]
        kept = np.diff(whole.indptr)[parent] - cars.given_up
        added = np.diff(legs.indptr)[cars.leg]
        old, new = runs(whole.indptr[parent], kept), runs(legs.indptr[cars.leg], added)
        order = np.argsort(
            np.repeat(np.tile(np.arange(len(kept)), 2), [*kept, *added]), kind="stable"
        )
        link = np.append(whole.link[old], legs.link[new])[order]
        seconds = np.append(whole.seconds[old], legs.seconds[new] + np.repeat(cars.begin_s, added))
        labels = (each[parent] for each in (whole.source, whole.haven, whole.world))
        whole = Routes(
            offsets_from_counts(kept + added), link, seconds[order], cars.weight, *labels
        )
        gone_on = np.bincount(now.met.car, now.met.leaving, len(kept))
        found.append(replace(whole, weight=(cars.weight - gone_on).clip(min=0)))
    origin = np.concatenate([rounds[0].cars.route[:0], *(each.cars.route for each in rounds[1:])])
    return Routes.joined(found), origin
