"""The experiments of Gutfraind, Hagberg and Pan, on geographical threshold graphs."""

import statistics
import tempfile
import time
from pathlib import Path

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np

from benchmarks._figures import ROOT, Figure, show
from roadblock import Scenario
from roadblock.markov import ChainObjective
from roadblock.model._candidates import build_problem
from roadblock.planning import Case
from roadblock.solve import Greedy, Search, greedy, solve

GRAPHS, BUDGET, THETA = 50, 10, 30
OTHER_THETAS, GRAPHS_EACH = (50, 40, 25, 20), 5
METHODS: tuple[Greedy, ...] = ("paper-basic", "paper-priority", "priority")


def threshold_problem(seed: int, theta: int = THETA, evaders: int = 2) -> ChainObjective:
    """Return the paper's problem: unit costs, d = 0.5, uniform sources and random targets."""
    graph = nx.geographical_threshold_graph(100, theta, seed=seed).to_directed()
    nodes = [f"node:{node}" for node, degree in graph.degree if degree]
    targets = np.random.default_rng(seed).choice(nodes, evaders, replace=False).tolist()
    data = {
        "network": {"file": "graph.csv"},
        "roadblocks": {"on": "direction", "efficiency": 0.5},
        "evaders": [
            {"sources": nodes, "havens": [target], "lambda": (0.1, 1000)[k % 2]}
            for k, target in enumerate(targets)
        ],
    }
    with tempfile.TemporaryDirectory() as folder:
        rows = "".join(f"{tail},{head},1\n" for tail, head in graph.edges)
        Path(folder, "graph.csv").write_text(f"from,to,seconds\n{rows}")
        scenario = Scenario.from_dict(data, folder=folder)
        model = Case.load(scenario).model
    return build_problem(model, BUDGET, idle_sites=True).objective


def _counts(objective: ChainObjective) -> tuple[np.ndarray, bool]:
    """Return each method's evaluations for each budget up to 10, and whether the plans agree."""
    rows, plans = [], []
    for method in METHODS:
        objective.evaluations, seen = 0, []
        plan = greedy(
            objective,
            BUDGET,
            method=method,
            progress=lambda _, seen=seen: seen.append(objective.evaluations),
        )
        rows.append([*seen[1:], objective.evaluations])
        plans.append(plan.chosen)
    return np.array(rows), plans[0] == plans[1] == plans[2]


def _plot(name: str, label: str, x: np.ndarray, y: np.ndarray, line: str) -> None:
    figure, axes = plt.subplots(figsize=(4.6, 3.4), layout="constrained")
    for method, row, mark, colour in zip(
        METHODS, y, "oDs", ("#0072B2", "#D55E00", "#009E73"), strict=True
    ):
        axes.plot(x, row, mark + line, color=colour, label=method, markersize=4)
    axes.set(xlabel=label, ylabel="Evaluations", yscale="log", xscale="log" if line else "linear")
    axes.legend(frameon=False, loc="center right")
    figure.savefig(ROOT / "docs" / "images" / f"evaluations-by-{name}.png", dpi=110)


def _evaluations() -> list[Figure]:
    cases = [(seed, THETA) for seed in range(GRAPHS)]
    cases += [(seed, theta) for theta in OTHER_THETAS for seed in range(GRAPHS_EACH)]
    problems = [threshold_problem(*case) for case in cases]
    counts, agree = zip(*map(_counts, problems), strict=True)
    edges = np.array([len(problem.candidates) for problem in problems])
    mean = np.mean(counts[:GRAPHS], axis=0)
    _plot("budget", "Budget", np.arange(1, BUDGET + 1), mean, "-")
    _plot("edges", "Directed edges", edges, np.array(counts)[:, :, -1].T, "")
    basic, papers, ours = mean[:, -1]
    return [
        Figure(
            f"Evaluations by `paper-priority`, mean of {GRAPHS} graphs",
            f"{papers:.1f} (the paper: 29.9)",
            "25 to 35",
            25 <= papers <= 35,
        ),
        Figure(
            f"Evaluations by `paper-basic`, on a mean of {edges[:GRAPHS].mean():,.0f} edges",
            f"{basic:,.1f} (the paper: 31,885.2, on about 1,600)",
        ),
        Figure("Evaluations by `priority`", f"{ours:.1f}"),
        Figure("The three give the same plan", f"{sum(agree)} of {len(agree)}", "all", all(agree)),
    ]


def _against_the_program() -> list[Figure]:
    seconds, found = np.zeros((GRAPHS, 3)), []
    for seed in range(GRAPHS):
        objective, row = threshold_problem(seed, evaders=4), []
        for column, method in enumerate(("priority", "exact", "paper-mip")):
            objective.forget()
            start = time.perf_counter()
            row.append(solve(objective, BUDGET, Search(method)))
            seconds[seed, column] = time.perf_counter() - start
        found.append(row)
    proven = sum(e.optimal and m.optimal and abs(e.value - m.value) < 1e-7 for _, e, m in found)
    shares = [g.value / m.value for g, _, m in found]
    faster = seconds[:, 2] / seconds[:, 1]
    return [
        Figure(
            "Four evaders: greedy against `paper-mip`",
            f"optimal in {sum(share > 1 - 1e-9 for share in shares)} of {GRAPHS}, at least "
            f"{min(shares):.1%} of the optimum (the paper: optimal in most, 75% in its hardest)",
        ),
        Figure(
            "Four evaders: `exact` and `paper-mip` prove the same optimum",
            f"{proven} of {GRAPHS}",
            "all",
            proven == GRAPHS,
        ),
        Figure(
            "Four evaders: `exact` against `paper-mip`",
            f"{statistics.median(faster):.0f} times faster in the median, "
            f"{faster.min():.1f} at least",
            "faster",
            faster.min() > 1,
        ),
    ]


def run() -> list[Figure]:
    return _evaluations() + _against_the_program()


if __name__ == "__main__":
    show(run())
