"""A whole cached `roadblock plan` on Porto, against the import of GeoPandas and folium."""

import tempfile
from pathlib import Path

from benchmarks._cases import city_file, street_case
from benchmarks._figures import Figure, against_imports, show


def run() -> list[Figure]:
    evader = street_case("porto", 1, sources=1, havens=3, budget=8).scenario.evaders[0]
    flags = [f"--source={p.at}" for p in evader.sources] + [
        f"--haven={p.at}" for p in evader.havens
    ]
    flags += [f"--network={city_file('porto')}", "--budget=8", "--method=priority"]
    with tempfile.TemporaryDirectory() as folder:
        ratio, seconds, _ = against_imports(folder, "plan", *flags)
        megabytes = Path(folder, "map.html").stat().st_size / 1e6
    return [
        Figure(
            "Cached `plan` on Porto, all three files, against `import geopandas, folium`",
            f"{ratio:.1f} times as long ({seconds:.2f} s)",
            "at most 3 times",
            ratio <= 3,
        ),
        Figure("Size of Porto's map", f"{megabytes:.1f} MB", "under 5 MB", megabytes < 5),
    ]


if __name__ == "__main__":
    show(run())
