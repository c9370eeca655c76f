"""Computed capture probabilities against simulated getaways, on real streets."""

from itertools import product

import numpy as np

from benchmarks._cases import CITIES, street_case
from benchmarks._figures import Figure, show
from benchmarks._navigator import simulate
from roadblock.solve import greedy

RUNS = 50_000


def compared(city: str, model_name: str, on: str, clock: bool, seed: int) -> tuple[float, ...]:
    """Return the simulation's lead in standard errors and in points, and its detour."""
    evader = {"model": model_name}
    case = street_case(city, seed, sources=5, havens=4, budget=4, clock=clock, on=on, evader=evader)
    model = case.model()
    objective = case.objective(model)
    plan = greedy(objective, case.budget)
    tally = simulate(model, *objective.candidates.on_arcs(plan.chosen), runs=RUNS, seed=seed)
    lead = tally.capture_probability - plan.value
    return lead / tally.standard_error, 100 * lead, tally.seconds / tally.fastest - 1


def run() -> list[Figure]:
    sites = ("street", "direction", "junction")
    cases = list(product(CITIES, ("direct", "wandering"), sites, (False, True)))
    errors, points, detour = np.array([compared(*c, seed) for seed, c in enumerate(cases)]).T
    clock = np.array([case[3] for case in cases])
    wanders = np.array([case[1] == "wandering" for case in cases])
    return [
        Figure(
            "Simulated less computed, no clock: both cities, models and three kinds of site",
            f"{errors[~clock].min():+.1f} to {errors[~clock].max():+.1f} standard errors",
            "within 3",
            np.abs(errors[~clock]).max() <= 3,
        ),
        Figure(
            "The same with a clock",
            f"{errors[clock].min():+.1f} standard errors at least; up to "
            f"{points[clock & ~wanders].max():+.1f} points for `direct`, "
            f"{points[clock & wanders].max():+.1f} for `wandering`",
            "not below -3",
            errors[clock].min() >= -3,
        ),
        Figure(
            "Simulated detour, where 20% was asked for",
            f"{detour[wanders].min():.1%} to {detour[wanders].max():.1%}",
            "within a point",
            np.abs(detour[wanders] - 0.2).max() <= 0.01,
        ),
    ]


if __name__ == "__main__":
    show(run())
