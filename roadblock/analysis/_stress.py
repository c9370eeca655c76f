"""What a plan achieves against other threats than the one that it was made for."""

import math
from dataclasses import replace
from typing import cast

import numpy as np

from roadblock.analysis._erring import against_erring
from roadblock.analysis._result import Simulation, Stress
from roadblock.common import InputError, Progress, silent
from roadblock.evasion import DrawnGetaways, SampledThreat
from roadblock.evasion.drivers import evenly
from roadblock.informed import informed_probability, open_routes
from roadblock.model import Problem
from roadblock.problem import Chosen
from roadblock.scenario import Reaction

_LATER_S = 60.0
_FIRST_RUNS, _STEPS_AT_ONCE = 5000, 3_000_000  # a step of a route takes some tens of bytes


def stressed(problem: Problem, chosen: Chosen, progress: Progress) -> Stress:
    """Return the capture with drivers who err more, who react or who know, and a later alarm."""
    errs_more, detour = against_erring(problem, chosen, progress)
    later, candidates = None, problem.candidates
    if problem.model.response is not None:
        delayed = replace(candidates, ready=candidates.ready + _LATER_S * candidates.free)
        later = replace(problem, candidates=delayed).capture(chosen)
    routes = open_routes(problem, chosen, progress)
    weights = np.array([route.weight for route in routes])
    return Stress(
        errs_more=errs_more,
        errs_more_detour=detour,
        alarm_later=later,
        informed=informed_probability(routes),
        informed_extra_s=float(np.average([route.extra_s for route in routes], weights=weights)),
        routes=routes,
        **_against_wary(problem, chosen, progress),
    )


def _against_wary(problem: Problem, chosen: Chosen, progress: Progress) -> dict[str, float]:
    """Return the capture if every driver reacts: as is assumed, and in three other ways."""
    model = problem.model
    usual = (model.reaction or Reaction()).model_copy(update={"share": 1.0})
    changes: dict[str, dict[str, object]] = {
        "wary": {},
        "wary_half_sight": {"sight": usual.sight / 2},
        "wary_double_sight": {"sight": usual.sight * 2},
        "wary_against_traffic": {"against_traffic": True},
    }
    found = {"wary_sight_m": usual.sight}
    for name, change in changes.items():
        progress("Stress test. The driver turns away from the posts that he sees")
        reaction = usual.model_copy(update=change)
        try:
            threat = model.getaways.threat(model.incidence, model.timing, model.cache, reaction)
        except InputError:  # an exact chain may wander for too long to be walked
            return {}
        found[name] = problem.capture(chosen, threat)
    return found


def simulated(
    problem: Problem, chosen: Chosen, *, runs: int, seed: int, progress: Progress
) -> Simulation:
    """Return the share of `runs` new getaways, each with a true clock, that a plan stops."""
    model, rng = problem.model, np.random.default_rng([seed, 2])
    drivers, captured, done, batch = [each.driver for each in model.evaders], 0, 0, _FIRST_RUNS
    while count := min(batch, runs - done):
        progress(f"Simulating getaways: {done:,} of {runs:,}")
        # The holdout is three quarters of the draws.
        drawn = DrawnGetaways(drivers, math.ceil(count * 4 / 3), int(rng.integers(2**32)), silent)
        threat = cast(SampledThreat, model.threat_of(drawn))
        stopped = np.append(threat.score(problem.candidates, chosen).by_route, 0)
        picked = evenly(np.append(threat.holdout.weight, drawn.stranded), count, rng.random())
        captured, done = captured + int((rng.random(count) < stopped[picked]).sum()), done + count
        steps = max(len(threat.holdout.link) / len(threat.holdout), 25)
        batch = math.ceil(_STEPS_AT_ONCE / steps)
    # Half a run each way, so that no capture at all does not claim to be a certainty.
    share = (captured + 0.5) / (runs + 1)
    return Simulation(captured / runs, math.sqrt(share * (1 - share) / runs), runs, seed)
