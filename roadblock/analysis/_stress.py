"""What a plan achieves when the model's assumptions fail."""

from dataclasses import replace

import numpy as np

from roadblock._errors import InputError
from roadblock._types import Progress
from roadblock.analysis._informed import open_routes
from roadblock.analysis._result import Simulation, Stress
from roadblock.analysis._simulate import simulate
from roadblock.markov import Objective
from roadblock.model import Model, build_model
from roadblock.problem import Chosen, Options

_MORE_DETOUR = 0.2
_LATER_S = 60.0


def stressed(model: Model, options: Options, chosen: Chosen, progress: Progress) -> Stress:
    """Return the capture with drivers who err more, a later alarm, and an informed driver."""
    errs_more, detour = _against_erring(model, options, chosen, progress)
    later = None
    if model.clock is not None:
        delayed = replace(options, ready=options.ready + _LATER_S * options.free)
        later = Objective(model.chains, delayed).capture(chosen)
    progress("Finding the routes that the plan leaves open")
    routes = open_routes(model, *options.on_arcs(chosen))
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
    model: Model, options: Options, chosen: Chosen, *, runs: int, seed: int, progress: Progress
) -> Simulation:
    tally = simulate(model, *options.on_arcs(chosen), runs=runs, seed=seed, progress=progress)
    return Simulation(tally.capture_probability, tally.standard_error, runs, seed)


def _against_erring(
    model: Model, options: Options, chosen: Chosen, progress: Progress
) -> tuple[float | None, float]:
    """Return the capture and the detour when every driver wanders more than he was assumed to."""
    drivers = iter(model.drivers)
    wandering = {"model": "wandering", "lambda_": None, "invert": False}
    evaders = [
        evader.model_copy(update=wandering | {"detour": next(drivers).detour + _MORE_DETOUR})
        if evader.weight
        else evader
        for evader in model.scenario.evaders
    ]
    scenario = model.scenario.model_copy(update={"evaders": evaders})
    try:
        erring = build_model(
            scenario, model.network, model.places, lambda step: progress(f"Stress test. {step}")
        )
    except InputError:  # without `invert`, these havens need more chains than the limit
        return None, sum(driver.weight * driver.detour for driver in model.drivers) + _MORE_DETOUR
    capture = Objective(erring.chains, options).capture(chosen)
    return min(capture, 1.0), sum(driver.weight * driver.detour for driver in erring.drivers)
