"""Seeded getaways on real streets."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from benchmarks._figures import ROOT, real_data
from roadblock import Scenario
from roadblock.markov import ChainObjective
from roadblock.model import Model, build_model
from roadblock.model._candidates import build_problem
from roadblock.network import Network, metres_from
from roadblock.places import locate
from roadblock.readers import load_network

CITIES = ("coquimbo", "malta")


@dataclass(frozen=True)
class StreetCase:
    """A scenario and its network."""

    scenario: Scenario
    network: Network

    @property
    def budget(self) -> int:
        return int(self.scenario.budget or 0)

    def model(self) -> Model:
        return build_model(self.scenario, self.network, locate(self.scenario, self.network))

    def objective(self, model: Model | None = None) -> ChainObjective:
        model = model or self.model()
        return build_problem(model, self.budget).objective


def city_file(city: str) -> str:
    if city in ("campo_grande", "moscow"):
        return str(real_data(f"osm/{city}.osm.gz"))
    bundled = ROOT / "scenarios" / "coquimbo.graphml.gz"
    return str(bundled if city == "coquimbo" else real_data(f"osm/{city}.osm.pbf"))


@cache
def city_network(city: str) -> tuple[Network, np.ndarray]:
    """Return a city's network, and the junctions of its largest part that can reach each other."""
    anywhere = {"sources": ["node:0"], "havens": ["node:0"]}
    scenario = Scenario.from_dict({"network": {"file": city_file(city)}, "evaders": [anywhere]})
    network = load_network(scenario)
    return network, largest_part(network)


def largest_part(network: Network) -> np.ndarray:
    """Return the largest set of junctions that can all reach each other."""
    graph = csr_array(
        (network.seconds, (network.tail, network.head)), shape=(network.node_count,) * 2
    )
    part = connected_components(graph, connection="strong")[1]
    return np.flatnonzero(part == np.bincount(part).argmax())


def street_case(
    city: str,
    seed: int,
    *,
    sources: int,
    havens: int,
    budget: int,
    efficiency: float = 0.8,
    clock: bool = False,
    scattered: bool = False,
    on: str = "street",
    evader: dict[str, Any] | None = None,
) -> StreetCase:
    """Return a getaway from within 3 km of a random junction, to havens at least 3 km from it.

    The clock is an alarm after 2 minutes, with three stations within 6 km. If `scattered`, the
    sources and the stations are anywhere in the city.
    """
    network, junctions = city_network(city)
    assert network.geometry is not None
    rng = np.random.default_rng(seed)
    centre = rng.choice(junctions)
    away = metres_from(network, network.geometry.lat[centre], network.geometry.lon[centre])[
        junctions
    ]

    def some(count: int, among: np.ndarray) -> list[str]:
        return [
            f"node:{network.node_id(n)}" for n in rng.choice(junctions[among], count, replace=False)
        ]

    data: dict[str, Any] = {
        "name": f"{city}, {sources} sources, {havens} havens, B = {budget}, d = {efficiency:g}"
        + (", clock" if clock else "")
        + (", scattered" if scattered else ""),
        "budget": budget,
        "network": {"file": city_file(city)},
        "evaders": [
            {
                "sources": some(sources, (away < 3000) | scattered),
                "havens": some(havens, away >= 3000),
                **(evader or {}),
            }
        ],
        "roadblocks": {"efficiency": efficiency, "on": on},
    }
    if clock:
        data["response"] = {"delay": "2 min", "stations": some(3, (away < 6000) | scattered)}
    return StreetCase(Scenario.from_dict(data), network)


def street_cases(first_seed: int = 1) -> Iterator[StreetCase]:
    """Yield 64 cases: one for each of these settings, with the havens and the budget at random."""
    settings = product(CITIES, (1, 5, 15, 40), (0.8, 1.0), (False, True), (False, True))
    for seed, (city, sources, efficiency, clock, scattered) in enumerate(settings, first_seed):
        rng = np.random.default_rng([seed, 1])
        yield street_case(
            city,
            seed,
            sources=sources,
            havens=int(rng.integers(2, 9)),
            budget=int(rng.integers(3, 13)),
            efficiency=efficiency,
            clock=clock,
            scattered=scattered,
        )


def new_york(data: Path, scratch: Path) -> Path:
    """Write the two tables of the largest network as one layer of lines."""
    import geopandas
    import pandas
    import shapely

    nodes = pandas.read_csv(data / "large" / "new_york_nodes.csv.gz", index_col="id")
    arcs = pandas.read_csv(data / "large" / "new_york_arcs.csv.gz")
    ends = np.stack([nodes.loc[arcs[end]].to_numpy() for end in "uv"], axis=1)
    path = scratch / "new_york.fgb"
    geopandas.GeoSeries(shapely.linestrings(ends), crs=4326).to_file(path, SPATIAL_INDEX="NO")
    return path
