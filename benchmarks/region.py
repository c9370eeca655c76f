"""Chains and greedy on a generated network of a million junctions, and on a tenth of that."""

import json
import subprocess
import sys

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from benchmarks._figures import ROOT, Figure, median_seconds, peak_bytes, show
from roadblock import Scenario
from roadblock.model import build_model
from roadblock.model._candidates import build_problem
from roadblock.network import Network
from roadblock.places import locate
from roadblock.solve import greedy

SOURCES, HAVENS, BUDGET = 50, 4, 20


def lattice(side: int, kind: str, rng: np.random.Generator) -> Network:
    """Return a square of two-way streets.

    With "main roads" they take 5 to 20 s, and every 20th row and column is twice as fast. On an
    "even" lattice all take 9 to 11 s, so that routes spread widely and the chains are far larger.
    """
    node = np.arange(side * side, dtype=np.int32).reshape(side, side)
    start = np.concatenate([node[:, :-1].ravel(), node[:-1].ravel()])
    end = np.concatenate([node[:, 1:].ravel(), node[1:].ravel()])
    line = np.concatenate([node[:, :-1].ravel() // side, node[:-1].ravel() % side])
    seconds = rng.uniform(5, 20, len(start)) / np.where(line % 20, 1, 2)
    if kind == "even":
        seconds = rng.uniform(9, 11, len(start))
    streets, zeros = np.arange(len(start), dtype=np.int32), np.zeros(len(start), dtype=np.int32)
    return Network(
        node_ids=np.arange(side * side),
        tail=np.concatenate([start, end]),
        head=np.concatenate([end, start]),
        key=np.tile(zeros, 2),
        seconds=np.tile(seconds, 2),
        street=np.tile(streets, 2),
        backward=np.repeat([False, True], len(start)),
        length_m=np.zeros(len(start)),
        name=zeros,
        highway=zeros,
        speed_assumed=zeros.astype(bool),
        names=[""],
        highways=[""],
        geometry=None,
    )


def measure(side: int, kind: str) -> dict[str, float]:
    """Return seconds and peak bytes. Sources and havens are anywhere on the lattice."""
    rng = np.random.default_rng(0)
    network = lattice(side, kind, rng)
    nodes = (rng.random((SOURCES + HAVENS, 2)) * side).astype(int) @ [side, 1]
    places = [f"node:{node}" for node in nodes]
    scenario = Scenario.from_dict(
        {"evaders": [{"sources": places[HAVENS:], "havens": places[:HAVENS]}]}
    )
    located = locate(scenario, network)

    def ours() -> None:
        model = build_model(scenario, network, located)
        plan = greedy(build_problem(model, BUDGET).objective, BUDGET)
        assert len(plan.chosen) == BUDGET

    ours()
    peak = peak_bytes()
    graph = csr_array((network.seconds, (network.tail, network.head)))
    seconds, baseline = median_seconds(
        ours, lambda: [dijkstra(graph, indices=haven) for haven in nodes[:HAVENS]], repeats=3
    )
    return {"seconds": seconds, "dijkstra": baseline, "bytes": peak}


def run() -> list[Figure]:
    return [*_figures("main roads", 3, 1), *_figures("even", 4, 1.2)]


def _figures(kind: str, most: float, most_gigabytes: float) -> list[Figure]:
    def apart(side: int) -> dict[str, float]:
        command = [sys.executable, "-m", "benchmarks.region", str(side), kind]
        return json.loads(subprocess.run(command, cwd=ROOT, check=True, capture_output=True).stdout)

    large, small = apart(1000), apart(316)
    ratio, gigabytes = large["seconds"] / large["dijkstra"], large["bytes"] / 1e9
    time, memory = large["seconds"] / small["seconds"], large["bytes"] / small["bytes"]
    return [
        Figure(
            f"Chains and greedy on a million junctions ({kind}), against four Dijkstra runs",
            f"{ratio:.1f} times as long ({large['seconds']:.2f} s), {gigabytes:.2f} GB",
            f"at most {most} times, in {most_gigabytes} GB",
            ratio <= most and gigabytes <= most_gigabytes,
        ),
        Figure(
            "The same, against a tenth of the size",
            f"{time:.1f} times the time, {memory:.1f} times the memory",
            "at most 13 and 11 times",
            time <= 13 and memory <= 11,
        ),
    ]


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(measure(int(sys.argv[1]), sys.argv[2])))
    else:
        show(run())
