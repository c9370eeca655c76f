"""The realistic preset's speed: large cases against small."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks._cases import city_file, city_network, new_york
from benchmarks._figures import Figure, against_imports, median_seconds, real_data, show
from roadblock import Scenario
from roadblock.network import metres_from
from roadblock.planning import Case
from roadblock.readers import load_network
from roadblock.solve import Search

BROOKLYN = "40.6782, -73.9442"
VALLETTA = 35.8989, 14.5146


def ratio_of(what: str, large: dict[str, Any], small: dict[str, Any], most: float) -> Figure:
    """Time the model and the search of two scenarios whose places have been found."""

    def prepared(data: dict[str, Any]) -> Any:
        scenario = Scenario.from_dict({"preset": "realistic", "budget": 8} | data)
        case = Case(scenario, load_network(scenario))
        # A copy of the network has no routing graphs yet.
        return lambda: Case(scenario, replace(case.network), case.places).plan(Search())

    seconds = median_seconds(prepared(large), prepared(small), repeats=3)
    ratio = seconds[0] / seconds[1]
    return Figure(
        what, f"{ratio:.1f} times as long ({seconds[0]:.2f} s)", f"at most {most:g}", ratio <= most
    )


def cars_in_brooklyn() -> list[dict[str, Any]]:
    spots = np.random.default_rng(0).uniform(-0.035, 0.035, (8, 2)) + np.array([40.6682, -73.9342])
    return [{"at": f"{lat:.5f}, {lon:.5f}", "cars": 1} for lat, lon in spots]


def in_new_york(folder: str) -> Figure:
    streets = new_york(real_data("large/new_york_arcs.csv.gz").parent.parent, Path(folder))
    data = {
        "evaders": {"sources": BROOKLYN, "havens": "beyond:5 km"},
        "response": {"delay": 120, "stations": cars_in_brooklyn()},
    }
    whole = {"file": str(streets)}
    cut = whole | {"around": BROOKLYN, "radius": "12 km"}
    return ratio_of(
        "New York against the network cut to 12 km",
        data | {"network": whole},
        data | {"network": cut},
        1.5,
    )


def in_malta(folder: str) -> Iterator[Figure]:
    network, junctions = city_network("malta")
    assert network.geometry is not None
    away = metres_from(network, *VALLETTA)[junctions]
    far = np.random.default_rng(0).choice(
        junctions[(away > 5000) & (away < 8000)], 1000, replace=False
    )
    havens = [
        f"{lat}, {lon}"
        for lon, lat in network.geometry.node_points(
            far[np.argsort(-metres_from(network, *VALLETTA)[far])]
        )
    ]
    bank = "{}, {}".format(*VALLETTA)

    def data(sources: str, havens: object) -> dict[str, Any]:
        response = {"delay": 120, "stations": "amenity=police"}
        return {
            "network": {"file": city_file("malta")},
            "evaders": {"sources": sources, "havens": havens},
            "response": response,
        }

    yield ratio_of(
        "1,000 havens against the furthest of them", data(bank, havens), data(bank, havens[0]), 1.5
    )
    yield ratio_of(
        "Malta's 61 banks as sources against one",
        data("amenity=bank", "beyond:5 km"),
        data(bank, "beyond:5 km"),
        5,
    )
    flags = [
        f"--network={city_file('malta')}",
        "--source=amenity=bank",
        "--haven=beyond:5 km",
        "--budget=8",
    ]
    flags += [
        "--preset=realistic",
        "--set=response.delay=120",
        "--set=response.stations=amenity=police",
    ]
    peak = against_imports(folder, "plan", *flags, repeats=1)[2]
    yield Figure(
        "Memory of that plan for 61 banks", f"{peak / 1e9:.2f} GB", "under 1 GB", peak < 1e9
    )


def run() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        return [*in_malta(folder), in_new_york(folder)]


if __name__ == "__main__":
    show(run())
