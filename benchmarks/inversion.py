"""How far `invert = true` differs from one chain a haven, and what it saves."""

import statistics

import numpy as np

from benchmarks._cases import CITIES, street_case
from benchmarks._figures import Figure, median_seconds, show
from roadblock.model._candidates import build_problem
from roadblock.solve import Search, solve

HAVENS, BUDGET = 40, 8


def compared(city: str, seed: int) -> tuple[float, float, float, float]:
    usual, inverted = cases = [
        street_case(
            city,
            seed,
            sources=1,
            havens=HAVENS,
            budget=BUDGET,
            clock=True,
            evader={"invert": invert},
        )
        for invert in (False, True)
    ]
    models = [case.model() for case in cases]
    candidates = build_problem(models[0], BUDGET, idle_sites=True).candidates
    truth, other = (model.threat.objective(candidates) for model in models)
    best, found = (solve(objective, BUDGET, Search("best")) for objective in (truth, other))
    flows = [objective.outcome([]).flow for objective in (truth, other)]
    slow, fast = median_seconds(usual.objective, inverted.objective, repeats=3)
    scored = truth.capture(found.chosen)
    moved = np.abs(flows[0] - flows[1]).sum() / (flows[0] + flows[1]).sum()
    return 100 * moved, 100 * abs(found.value - scored), 100 * (best.value - scored), slow / fast


def run() -> list[Figure]:
    rows = [compared(city, seed) for city in CITIES for seed in range(1, 11)]
    names = (
        f"Inversion, one source and {HAVENS} havens: % of flow on other arcs",
        "Points between its figure and the usual model's, for its plan",
        "Points that its plan loses under the usual model",
        "Times faster that its chains are built",
    )
    return [
        Figure(name, f"median {statistics.median(column):.1f}, at most {max(column):.1f}")
        for name, column in zip(names, zip(*rows, strict=True), strict=True)
    ]


if __name__ == "__main__":
    show(run())
