"""Write a result's files into a folder."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from roadblock.analysis import Result
from roadblock.common import InputError, Progress, silent
from roadblock.files import Notice
from roadblock.report._outputs import Outputs
from roadblock.report.content import plan_document
from roadblock.report.gis import write_posts_csv, write_posts_geojson, write_posts_gpx

Writer = Callable[[Path, Result], None]

_EXTRA_WRITERS: dict[str, Writer] = {
    "csv": write_posts_csv,
    "geojson": write_posts_geojson,
    "gpx": write_posts_gpx,
}
FORMATS = (*_EXTRA_WRITERS, "toml")


def save(
    result: Result,
    folder: Path,
    *,
    formats: Sequence[str] = (),
    inputs: Sequence[Path] = (),
    progress: Progress = silent,
) -> list[Path]:
    """Write plan.json, plan.gpkg, map.html and the posts in `formats`. Return their paths.

    Neither a file that the scenario names nor one of `inputs` is replaced. What the user must
    know about the files, such as one kept under another name, is added to `result.warnings`.
    """
    started = time.perf_counter()
    writers, notices = _writers(result, formats)

    def document() -> dict[str, Any]:
        result.seconds.setdefault("export", time.perf_counter() - started)
        return plan_document(result)

    result.seconds.pop("export", None)
    outputs = Outputs(
        "plan.json",
        document,
        {name: _of(result, write) for name, write in writers.items()},
        result.warnings,
        notices,
    )
    return outputs.save(folder, result.scenario, "toml" in formats, inputs, progress)


def _of(result: Result, write: Writer) -> Callable[[Path], None]:
    return lambda path: write(path, result)


def _writers(result: Result, formats: Sequence[str]) -> tuple[dict[str, Writer], list[Notice]]:
    """Return the writer of each file but plan.json, and a notice of any that cannot be made."""
    for name in formats:
        if name not in FORMATS:
            raise InputError(f'"{name}" is not a format. Choose from {", ".join(FORMATS)}.')
    extra = {f"posts.{name}": write for name, write in _EXTRA_WRITERS.items() if name in formats}
    if result.network.geometry is not None:
        return {"plan.gpkg": _write_geopackage, "map.html": _write_map} | extra, []
    table = {name: write for name, write in extra.items() if name == "posts.csv"}
    left_out = [name for name in extra if name not in table]
    return table, [Notice(f"{name} needs coordinates, so it was not written.") for name in left_out]


def _write_geopackage(path: Path, result: Result) -> None:
    from roadblock.files import write_geopackage
    from roadblock.report.gis import geopackage_layers

    write_geopackage(path, geopackage_layers(result))


def _write_map(path: Path, result: Result) -> None:
    from roadblock.report.html import folium_map

    folium_map(result).save(path)
