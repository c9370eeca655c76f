"""What a cordon achieves, and what it lacks."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from roadblock.analysis._posts import described
from roadblock.analysis._result import Cordon, Gap, Result
from roadblock.analysis._survey import labels_for
from roadblock.informed import Cordoned
from roadblock.model import Model


def with_cordon(result: Result, found: Cordoned) -> Result:
    """Return the result of a cordon's chosen posts, with its standing as a cordon."""
    problem, model = found.problem, found.problem.model
    labels, gaps, cars = labels_for(model.network, model.places), [], Counter[str]()
    for candidate in np.setdiff1d(np.arange(len(problem.candidates)), found.chosen).tolist():
        post, late_s = (
            described(problem, candidate, labels, model.threat.flow),
            -found.spare_s[candidate],
        )
        cause = "late" if late_s > 0 else "budget" if found.has_car[candidate] else "no car"
        where = post["label"], post["lat"], post["lon"]
        gaps.append(Gap(*where, cause, float(late_s) if late_s > 0 else None, post["station"]))
        cars[post["station"]] += not found.has_car[candidate]
    spare_s, delay_s = float(found.spare_s.min(initial=np.inf)), None
    if model.response and spare_s < 0 <= model.response.delay_s + spare_s:
        delay_s = float(math.floor(model.response.delay_s + spare_s))
    cordon = Cordon(
        sealed=found.is_sealed,
        posts_needed=int(problem.candidates.free.sum()),
        cost_needed=float(problem.candidates.cost.sum()),
        least_cost=found.least_cost,
        spare_s=spare_s if math.isfinite(spare_s) else None,
        delay_needed_s=delay_s,
        cars_needed=dict((+cars).most_common()),
        ways_without_site=found.siteless,
        gaps=gaps,
        rings=found.rings,
    )
    # A post that no usual driver passes is there for the one who knows, and its margin is his.
    posts = [
        replace(post, optional=False, margin_s=float(spare) if np.isfinite(spare) else None)
        for post, spare in zip(result.roadblocks, found.spare_s[found.chosen], strict=True)
    ]
    told = informed_assumptions(model, result.assumptions)
    return replace(
        result, cordon=cordon, open_routes=found.ways, roadblocks=posts, assumptions=told
    )


def informed_assumptions(model: Model, usual: list[str]) -> list[str]:
    """Return what a cordon or a roster takes the driver to be able to do, and then the usual."""
    trips = [evader.trips for evader in model.evaders]
    backwards = all(each.settings.against_one_way is not None for each in trips)
    told = "A driver who knows may start at any source, and take any road to any haven. "
    told += "He keeps to the streets of the map"
    told += "." if backwards else ", and does not drive one-way streets backwards."
    if any(not place.weight for each in trips for place in (*each.sources, *each.havens)):
        told += " Sources and havens of weight 0 are left out."
    if any(each.spread.deviation_m(haven) for each in trips for haven in each.havens):
        told += " He has escaped anywhere within the spread of a haven that is a guess."
    if model.timing:
        faster = model.timing.spreads.evader_speed
        told += " Against him, a post counts only if it is ready before he can be there"
        told += f", driving {100 * faster:g}% faster than the guess." if faster else "."
    told += " Sightings do not narrow his routes." * bool(model.places.sightings)
    return [told, *(text.replace("Drivers do not know", "Others do not know") for text in usual)]
