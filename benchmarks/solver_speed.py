"""The priority greedy against the paper's, and the wandering driver against plain factorisation."""

import statistics

from scipy.sparse import csc_array, eye_array
from scipy.sparse.linalg import splu

from benchmarks._cases import StreetCase, street_case
from benchmarks._figures import Figure, median_seconds, show
from roadblock.solve import Greedy, greedy

SEEDS = range(1, 6)
HAVENS, BUDGET = 6, 10


def _case(seed: int, model: str) -> StreetCase:
    return street_case(
        "coquimbo", seed, sources=1, havens=HAVENS, budget=BUDGET, evader={"model": model}
    )


def _against_the_papers_queue(case: StreetCase) -> tuple[float, bool]:
    """Return how many times faster the search is on the same chains, and whether plans agree."""
    objective, plans = case.objective(), {}

    def search(method: Greedy) -> None:
        objective.forget()
        plans[method] = greedy(objective, BUDGET, method=method).chosen

    ours, papers = median_seconds(lambda: search("priority"), lambda: search("paper-priority"))
    return papers / ours, plans["priority"] == plans["paper-priority"]


def _against_factorising(case: StreetCase) -> float:
    """Return routes, calibration, chains and greedy over one LU of each haven's whole chain."""
    getaways = case.model().getaways
    (evader,), (chains,) = getaways.evaders, getaways.chains
    whole = [evader.driver.chain(each.group, evader.driving.lambda_).chain for each in chains]
    systems = [
        eye_array(c.size, format="csc")
        - csc_array((c.probability, (c.tail, c.head)), shape=(c.size, c.size))
        for c in whole
    ]
    assert len(systems) == HAVENS
    ours, factorising = median_seconds(
        lambda: greedy(case.objective(), BUDGET), lambda: [splu(a) for a in systems], repeats=3
    )
    return ours / factorising


def _spread(ratios: list[float]) -> str:
    return f"{statistics.median(ratios):.1f} times ({min(ratios):.1f} to {max(ratios):.1f})"


def run() -> list[Figure]:
    queue = [_against_the_papers_queue(_case(seed, "direct")) for seed in SEEDS]
    faster, same = [ratio for ratio, _ in queue], all(agrees for _, agrees in queue)
    wandering = [_against_factorising(_case(seed, "wandering")) for seed in SEEDS]
    return [
        Figure(
            "`priority` against `paper-priority`: bundled city, 6 havens, B = 10",
            f"{_spread(faster)} faster, {'the same plans' if same else 'other plans'}",
            "10 times, the same plan",
            statistics.median(faster) >= 10 and same,
        ),
        Figure(
            "`wandering`, calibrated, against six sparse LU factorisations: the same cases",
            f"{_spread(wandering)} as long",
            "at most 4 times",
            statistics.median(wandering) <= 4,
        ),
    ]


if __name__ == "__main__":
    show(run())
