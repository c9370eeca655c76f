"""Cordons and rosters: their time against a plan's, and how far apart a roster's bounds are."""

import json
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks._cases import city_file, street_case
from benchmarks._figures import Figure, median_seconds, python_in, show

_SEEDS = (1, 2, 3)


def _flags(city: str, seed: int, sources: int, preset: str) -> list[str]:
    """Return some sources, with 4 havens for an odd seed and else `beyond:`."""
    case = street_case(city, seed, sources=sources, havens=4, budget=6)
    starts, ends = (
        [p.at for p in getattr(case.scenario.evaders[0], k)] for k in ("sources", "havens")
    )
    near = ", ".join(f'{{ at = "{at}", within = "300 m" }}' for at in starts + ends * (seed % 2))
    return [
        f"--network={city_file(city)}",
        f"--preset={preset}",
        f"--set=roadblocks.exclude=[{near}]",
        *(f"--source={at}" for at in starts),
        *(f"--haven={at}" for at in (ends if seed % 2 else ["beyond:4 km"])),
    ]


def _times(folder: str) -> Iterator[Figure]:
    def command(*words: str) -> partial[str]:
        return partial(python_in, folder, "-m", "roadblock", *words, f"--out={folder}/out")

    for preset in ("basic", "fleeing"):
        ratios: dict[tuple[str, float], list[float]] = {}
        for seed in _SEEDS:
            one, ten = (_flags("porto", seed, count, preset) for count in (1, 10))
            roster = "roster", "--budget=6", "--shifts=31", "--seed=1"
            works = {
                ("A cordon", 1.5): command("cordon", *one),
                ("A roster with one source", 2): command(*roster, *one),
                ("A roster with ten sources", 10): command(*roster, *ten),
            }
            (plan := command("plan", "--budget=6", *one))()
            base, *others = median_seconds(plan, *works.values(), repeats=1)
            for key, seconds in zip(works, others, strict=True):
                ratios.setdefault(key, []).append(seconds / base)
        for (what, most), own in ratios.items():
            yield Figure(
                f"{what} on cached Porto, against a one-source `plan`, `{preset}`",
                f"{median(own):.2f} times as long ({min(own):.2f} to {max(own):.2f})",
                f"at most {most:g}",
                max(own) <= most,
            )


def _bounds(folder: str) -> Iterator[Figure]:
    for share, target in (("0%", "within 1 point"), ("30%", "")):
        gaps = []
        for seed in _SEEDS:
            flags = *_flags("malta", seed, 10, "basic"), "--budget=6", f"--uninformed={share}"
            out = f"--out={Path(folder, 'out')}"
            found = json.loads(
                python_in(folder, "-m", "roadblock", "roster", *flags, out, "--json")
            )
            gaps.append(100 * (found["upper_bound"] - found["game_value"]))
        yield Figure(
            f"A roster's two bounds on Malta: 10 sources, 6 posts, {share} uninformed",
            f"{', '.join(f'{gap:.1f}' for gap in gaps)} points apart",
            target,
            max(gaps) <= 1 if target else None,
        )


def run() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        yield from _times(folder)
        yield from _bounds(folder)


if __name__ == "__main__":
    show(run())
