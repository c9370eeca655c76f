"""Write the files of waiting places into a folder."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from roadblock.common import Progress, silent
from roadblock.files import printable, write_csv, write_geopackage
from roadblock.report import Outputs
from roadblock.report.content import Templates, has_surface
from roadblock.report.gis import kept_streets, places_layer, points_layer, surface_layer
from roadblock.sweep.report import basemap_of, book_page
from roadblock.waiting.report import _content as content
from roadblock.waiting.report._result import StandbyResult

_CAR_FIELDS = {"name": str, "label": str, "sent": float}


def save_standby(
    result: StandbyResult, folder: Path, *, with_scenario: bool = False, progress: Progress = silent
) -> list[Path]:
    """Write standby.json, cars.csv and, on a map, the others. Return their paths."""
    plans, is_mapped = result.plans, result.backdrop.network.geometry is not None
    columns = ["car", "lat", "lon", "label"] if is_mapped else ["car", "at"]
    rows = [vars(car) | {"car": car.name} for car in result.positions]
    writers: dict[str, Callable[[Path], None]] = {"cars.csv": lambda p: write_csv(p, columns, rows)}
    if is_mapped:
        writers["standby.gpkg"] = partial(_write_layers, result)
        writers["standby.html"] = partial(_write_map, result)
    if any(found.page for found in plans.planned.values()):
        writers["book.html"] = lambda path: book_page(plans, basemap_of(plans)).save(path)
    document = partial(content.standby_document, result)
    outputs = Outputs("standby.json", document, writers, result.warnings)
    return outputs.save(folder, result.scenario, with_scenario, result.inputs, progress)


def _write_layers(result: StandbyResult, path: Path) -> None:
    backdrop, cars = result.backdrop, content.position_records(result)
    layers = [
        points_layer("positions", "Where each car waits", _CAR_FIELDS, cars),
        places_layer(backdrop),
        *([surface_layer(backdrop)] if has_surface(backdrop) else []),
        kept_streets(backdrop.network),
    ]
    write_geopackage(path, layers)


def _write_map(result: StandbyResult, path: Path) -> None:
    from roadblock.report.html import PAGE_TEMPLATES, overview_drawing, overview_page

    marks = [
        {"rank": car.name.split()[-1], "at": [car.lat, car.lon], "text": printable(car.label)}
        for car in result.positions
    ]
    templates = Templates(Path(__file__).with_name("templates"), *PAGE_TEMPLATES.folders)
    drawn, values = overview_drawing(result.backdrop, marks), {"result": result, "content": content}
    overview_page(result.backdrop, drawn, templates, "standby", **values).save(path)
