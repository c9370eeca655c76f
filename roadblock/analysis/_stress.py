"""What a plan achieves when the model's assumptions fail."""

from dataclasses import replace

import numpy as np

from roadblock.analysis._erring import against_erring
from roadblock.analysis._informed import open_routes
from roadblock.analysis._result import Simulation, Stress
from roadblock.analysis._simulate import simulate, simulate_drawn
from roadblock.common import Progress
from roadblock.model import Model, build_model
from roadblock.problem import Candidates, Chosen

_LATER_S = 60.0


def stressed(model: Model, candidates: Candidates, chosen: Chosen, progress: Progress) -> Stress:
    """Return the capture with drivers who err more, a later alarm, and an informed driver."""
    errs_more, detour = against_erring(model, candidates, chosen, progress)
    later = None
    if model.clock is not None:
        delayed = replace(candidates, ready=candidates.ready + _LATER_S * candidates.free)
        later = model.capture(delayed, chosen)
    progress("Finding the routes that the plan leaves open")
    paces = [evader.driver.evader.speed_factor or 1.0 for evader in model.evaders]
    routes = open_routes(_exact_twin(model), *candidates.on_arcs(chosen), paces)
    weights = np.array([route.weight for route in routes])
    return Stress(
        errs_more=errs_more,
        errs_more_detour=detour,
        alarm_later=later,
        informed=min(float(weights @ [route.capture_probability for route in routes]), 1.0),
        informed_extra_s=float(np.average([route.extra_s for route in routes], weights=weights)),
        routes=routes,
    )


def simulated(
    model: Model,
    candidates: Candidates,
    chosen: Chosen,
    *,
    runs: int,
    seed: int,
    progress: Progress,
) -> Simulation:
    """Return the share of `runs` getaways, driven with a true clock, that a plan stops."""
    drive = simulate if model.getaways is None else simulate_drawn
    tally = drive(model, *candidates.on_arcs(chosen), runs=runs, seed=seed, progress=progress)
    return Simulation(tally.capture_probability, tally.standard_error, runs, seed)


def _exact_twin(model: Model) -> Model:
    """Return the model with its guesses taken as exact, for the driver who knows the plan."""
    if model.getaways is None:
        return model
    scenario = model.scenario
    evaders = [
        evader.model_copy(
            update={
                "model": "direct",
                "invert": evader.haven_choice == "weighted",
                "speed_factor": None,
                "havens": [haven.model_copy(update={"within": None}) for haven in evader.havens],
            }
        )
        for evader in scenario.evaders
    ]
    exact = {
        "preset": None,
        "uncertainty": None,
        "evaders": evaders,
        "roadblocks": scenario.roadblocks.model_copy(update={"spacing": None, "every": None}),
        "response": scenario.response
        and scenario.response.model_copy(update={"speed_factor": None}),
    }
    return build_model(
        scenario.model_copy(update=exact),
        model.network,
        model.places,
        segments=model.arcs.segments,
    )
