"""Do the matcher and `learn` find what is known to be there, and how long does `learn` take?"""

import gzip
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks._cases import city_file, city_network
from benchmarks._drawn_trips import drawn_routes, logged, recovered
from benchmarks._figures import Figure, python_in, real_data, show
from benchmarks._osm import write_drivable_xml
from benchmarks.first_read import THEIRS, measure
from benchmarks.taxis import TAXIS
from roadblock.learning import learn
from roadblock.network import metres_from
from roadblock.trips import Recording, matched

CENTRES = {"porto": (41.158, -8.615), "malta": (35.89, 14.48)}
COSTS = {"second": 0.07, "junction": 0.35, "turn": 0.7}
ROUTES, EVERY_S, NOISE_M = 1500, 15, 10


def recovery(city: str) -> Iterator[Figure]:
    network, junctions = city_network(city)
    near = junctions[metres_from(network, *CENTRES[city])[junctions] < 3500]
    driver = {"lambda": COSTS["second"], "costs": {k: COSTS[k] for k in ("junction", "turn")}}
    routes = drawn_routes(network, ROUTES, 0, near, **driver)
    for every_s in (5, EVERY_S):
        recording = Recording(city, logged(network, routes, every_s, NOISE_M))
        found, added = recovered(matched(recording, network), routes)
        yield Figure(
            f"Length matched in {city.title()}, with a fix every {every_s} s",
            f"{found:.1%}, and {added:.1%} added",
            "95%",
            found >= 0.95,
        )
        learned = learn(recording, network).driver
        yield Figure(
            "Costs learned from those, for " + ", ".join(f"{cost:g}" for cost in COSTS.values()),
            ", ".join(f"{learned[k].cost:g} ± {learned[k].standard_error:.1g}" for k in COSTS),
            "within 15%",
            all(abs(learned[name].cost / cost - 1) <= 0.15 for name, cost in COSTS.items()),
        )


def speed(folder: Path) -> Iterator[Figure]:
    def seconds(trips: Path) -> float:
        flags, start = [f"--network={city_file('porto')}", f"--out={folder}/a.toml"], time.time()
        python_in(str(folder), "-m", "roadblock", "learn", str(trips), *flags)
        return time.time() - start

    header, rows = gzip.decompress(real_data(TAXIS).read_bytes()).split(b"\n", 1)
    (folder / "ten.csv").write_bytes(header + b"\n" + (rows.rstrip() + b"\n") * 10)
    write_drivable_xml(Path(city_file("porto")), folder / "porto.osm")
    first, theirs = seconds(real_data(TAXIS)), measure(THEIRS, folder / "porto.osm")[0]
    once, tenfold = seconds(real_data(TAXIS)), seconds(folder / "ten.csv")
    yield Figure(
        "`learn` on 2,500 trips, with nothing cached, against OSMnx's read of Porto",
        f"{first / theirs:.2f} times as long ({first:.0f} s)",
        "at most 1",
        first <= theirs,
    )
    yield Figure(
        "Each trip ten times, against once",
        f"{tenfold / once:.1f} times as long",
        "at most 10",
        tenfold <= 10 * once,
    )


def run() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        return [*(row for city in CENTRES for row in recovery(city)), *speed(Path(folder))]


if __name__ == "__main__":
    show(run())
