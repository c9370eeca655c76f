"""Do plans for the fleeing driver hold? Against a second simulation, and against the clock."""

import tempfile
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks._cases import city_file
from benchmarks._figures import Figure, median_seconds, python_in, show
from benchmarks._wary_driver import stopped
from benchmarks.dispatch import SOURCE, cars_in_porto
from benchmarks.realistic import EXTRACTS, case_of, guess
from roadblock.solve import Search

CASES_EACH, CARS, FIRST_SEED = 4, 4000, 300
PRESETS = ("realistic", "fleeing")


def trial(city: str, seed: int) -> list[float]:
    """Return, for each preset's plan: its claim, and what it stops of wary and unwary drivers.

    Every second case has `beyond:` for its haven. The drivers are `typical`, with no habits.
    """
    data, row = guess(city, seed, EXTRACTS[city])[0], []
    if seed % 2:
        data["evaders"][0]["havens"] = f"beyond:{0.75 * EXTRACTS[city]} m"
    cases = [case_of(city, data, preset=preset, uncertainty={"habits": 0}) for preset in PRESETS]
    for case in cases:
        plan = case.plan(Search())
        row.append(plan.capture_probability)
        row += [stopped(cases[0], plan, CARS, is_wary=is_wary) for is_wary in (True, False)]
    return row


def holding() -> Iterator[Figure]:
    seeds, rows = iter(range(FIRST_SEED, 10_000)), {}
    for city in EXTRACTS:
        rows[city] = 100 * np.array([trial(city, next(seeds)) for _ in range(CASES_EACH)])
    rows["all six"] = np.vstack(list(rows.values()))
    for city, found in rows.items():
        claimed, wary, unwary, our_claim, our_wary, our_unwary = found.mean(axis=0)
        yield Figure(
            f"{city.replace('_', ' ').title() if city in EXTRACTS else 'All six cities'}: "
            "claimed; stopped of wary drivers; and of unwary ones",
            f"`fleeing` {our_claim:.0f}%; {our_wary:.0f}%; {our_unwary:.0f}%. "
            f"`realistic` {claimed:.0f}%; {wary:.0f}%; {unwary:.0f}%",
            "twice the wary; at most 6 points fewer unwary",
            bool(our_wary >= 2 * wary and our_unwary >= unwary - 6),
        )
    over = rows["all six"][:, 3] - rows["all six"][:, 4]
    yield Figure(
        f"Points that the `fleeing` claim is above that simulation, {len(over)} cases",
        f"mean {over.mean():+.1f}, from {over.min():+.1f} to {over.max():+.1f}",
        "at most 7",
        bool(over.max() <= 7),
    )


def porto_plans(folder: str) -> Iterator[tuple[str, list[str]]]:
    """Yield the havens of each plan that is timed, and Python's arguments for it."""
    cars = ", ".join(
        f'{{ at = "{at}", name = "{name}", cars = 1 }}' for name, at in cars_in_porto(6).items()
    )
    shared = [
        *("-m", "roadblock", "plan", f"--network={city_file('porto')}", "--budget=6"),
        *("--source={}, {}".format(*SOURCE), "--set=response.delay=120"),
        *(f"--set=response.stations=[{cars}]", f"--out={folder}"),
    ]
    spots = {
        "`beyond:5 km`": ["beyond:5 km"],
        "four havens": ["41.185, -8.680", "41.215, -8.590", "41.150, -8.540", "41.110, -8.610"],
    }
    for name, havens in spots.items():
        yield name, [*shared, *(f"--haven={haven}" for haven in havens)]


def speed() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        for name, flags in porto_plans(folder):
            flags.append("--set=uncertainty.habits=0")
            runs = [partial(python_in, folder, *flags, f"--preset={each}") for each in PRESETS]
            runs[1]()  # this fills the caches
            realistic, fleeing = median_seconds(*runs, repeats=7)
            yield Figure(
                f"Cached `fleeing` plan on Porto with no habits, against a `realistic` one, {name}",
                f"{fleeing / realistic:.2f} times as long ({fleeing:.1f} s)",
                "at most 1.5",
                fleeing / realistic <= 1.5,
            )


def run() -> Iterator[Figure]:
    yield from holding()
    yield from speed()


if __name__ == "__main__":
    show(run())
