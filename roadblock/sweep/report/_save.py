"""Write a sweep's files into a folder."""

from collections.abc import Iterable
from pathlib import Path

from roadblock.common import Progress, silent
from roadblock.files import Notice, Stage, digest_of, staged, write_csv
from roadblock.sweep.report._result import FINISHED, Sweep
from roadblock.sweep.report._table import run_fields, run_rows

_DRAWN = ("sweep.gpkg", "sweep.html", "book.html")


def save_sweep(
    sweep: Sweep, folder: Path, *, inputs: Iterable[Path] = (), progress: Progress = silent
) -> tuple[list[Path], list[Notice]]:
    """Write sweep.csv and, on a map, the others. Return the paths, and what the user must know.

    None of `inputs` is replaced.
    """
    is_mapped = any(run.is_mapped for run in sweep.planned)
    with staged(folder, inputs=inputs) as stage:
        write_csv(stage.path("sweep.csv"), list(run_fields(sweep)), run_rows(sweep))
        if is_mapped:
            _draw(sweep, stage, progress)
        drawn = [name for name in _DRAWN if stage.path(name).exists()]
        paths = [_publish_table(stage), *map(stage.publish, drawn)]
        for name in (name for name in _DRAWN if name not in drawn):
            stage.retire(name)
    return paths, stage.notices


def _publish_table(stage: Stage) -> Path:
    """People add notes to sweep.csv. Its checksum, kept with the finished runs, shows that."""
    record = stage.folder / FINISHED / "sweep.csv.sha256"
    checksum = digest_of(None, [stage.path("sweep.csv")])
    written = record.read_bytes() if record.is_file() else b""
    path = stage.publish("sweep.csv", lambda old: digest_of(None, [old]).encode() == written)
    if path.name == "sweep.csv":
        record.parent.mkdir(exist_ok=True)
        record.write_bytes(checksum.encode())
    return path


def _draw(sweep: Sweep, stage: Stage, progress: Progress) -> None:
    from roadblock.files import write_geopackage
    from roadblock.sweep.report._basemap import basemap_of
    from roadblock.sweep.report._layers import sweep_layers
    from roadblock.sweep.report._page import sweep_page

    basemap = basemap_of(sweep)
    progress("Writing sweep.gpkg")
    write_geopackage(stage.path("sweep.gpkg"), sweep_layers(sweep, basemap))
    progress("Writing sweep.html")
    sweep_page(sweep, basemap).save(stage.path("sweep.html"))
    if any(findings.page for findings in sweep.planned.values()):
        from roadblock.sweep.report._book import book_page

        progress("Writing book.html")
        book_page(sweep, basemap).save(stage.path("book.html"))
