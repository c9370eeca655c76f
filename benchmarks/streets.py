"""`best` on real streets, beside two general tools and two rules of thumb."""

import sys
import time

import numpy as np
import pandas as pd

from benchmarks import _peers as peers
from benchmarks._cases import StreetCase, street_cases
from benchmarks._figures import Figure, show
from roadblock.solve import Search, solve

PEERS = {
    "chama": "chama's coverage model",
    "submodlib": "submodlib's lazy greedy",
    "busiest": "the busiest streets",
    "ring": "a ring round the sources",
}


def compared(case: StreetCase, rng: np.random.Generator) -> dict[str, float]:
    """Return each method's exact capture. Times leave out the chains, and the peers' sampling."""
    model, budget, efficiency = case.model(), case.budget, case.scenario.roadblocks.efficiency
    start = time.perf_counter()
    objective = case.objective(model)
    best = solve(objective, budget, Search("best"))
    our_seconds = time.perf_counter() - start

    seen = peers.sampled_routes(objective, rng)
    start = time.perf_counter()
    cover = peers.by_chama(seen, budget)
    chama_seconds = time.perf_counter() - start
    exact = solve(objective, budget, Search("exact", time_limit=60))
    row = {
        "best": best.value,
        "greedy": best.greedy_value or 0.0,
        "chama": objective.capture(cover),
        "submodlib": objective.capture(peers.by_submodlib(seen, efficiency, budget)),
        "busiest": objective.capture(peers.busiest(objective, budget)),
        "ring": objective.capture(peers.ring(model, objective, budget)),
        "certified": 1.0 if best.optimal else best.value / best.upper_bound,
        "exact": exact.value,
        "proven": 1.0 if exact.optimal else exact.value / exact.upper_bound,
        "sources": len(case.scenario.evaders[0].sources),
        "seconds": our_seconds,
        "chama_seconds": chama_seconds,
    }
    print(case.scenario.name, *(f"{k} {v:.3f}" for k, v in row.items()), sep="; ", file=sys.stderr)
    return row


def run() -> list[Figure]:
    rng = np.random.default_rng(0)
    rows = pd.DataFrame([compared(case, rng) for case in street_cases()])
    figures = [
        Figure(
            f"Capture by `best`, mean of {len(rows)} cases",
            f"{rows.best.mean():.1%}; the greedy {rows.greedy.mean():.1%}, up to "
            f"{100 * (rows.best - rows.greedy).max():.1f} points less",
        )
    ]
    for key, name in PEERS.items():
        lead = (100 * (rows.best - rows[key])).round(6) + 0
        figures.append(
            Figure(
                f"Lead over {name}, in points",
                f"mean {lead.mean():.2f}, from {lead.min():.2f} to {lead.max():.1f}",
                "never below -0.1",
                lead.min() >= -0.1,
            )
        )
    certified, single = rows.certified, rows.proven[rows.sources == 1]
    faster = rows.chama_seconds.median() / rows.seconds.median()
    return [
        *figures,
        Figure(
            "Share of the optimum that `best` certifies",
            f"{certified.min():.1%} at least, {certified.median():.1%} in the median",
            "90% and 98%",
            certified.min() >= 0.9 and certified.median() >= 0.98,
        ),
        Figure(
            "Median time of `best` against chama's",
            f"{faster:.1f} times faster ({rows.seconds.median():.3f} s)",
            "faster",
            faster > 1,
        ),
        Figure(
            "Share of the optimum that `exact` proves, with one source",
            f"{single.min():.1%} at least, over {len(single)} cases",
            "99%",
            single.min() >= 0.99,
        ),
        Figure(
            "Cases that `exact` proves outright within a minute",
            f"{(rows.proven == 1).sum()} of {len(rows)}; it beats `best` by at most "
            f"{100 * (rows.exact - rows.best).max():.3f} points",
        ),
    ]


if __name__ == "__main__":
    show(run())
