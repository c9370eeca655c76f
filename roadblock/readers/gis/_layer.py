"""Which layer of a file holds the streets, and its lines."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import shapely

from roadblock.common import IntArray, counted
from roadblock.files import (
    GisLayer,
    UnknownFormat,
    Unreadable,
    files_of,
    layer_named,
    layer_types,
    read_layer,
)
from roadblock.network import Shapes
from roadblock.readers.streets import Remarks, check_size
from roadblock.scenario import NetworkSettings

_STREET_WORDS = re.compile("street|road|edge|link|cent(er|re).?line|^lines$", re.IGNORECASE)
_FORMATS = "an OpenStreetMap extract, GraphML, a GIS layer of lines or a CSV edge list"


def street_layers(path: Path, settings: NetworkSettings) -> tuple[GisLayer, list[str]]:
    """Return the layer that holds the streets, and the names of all layers with geometry."""
    try:
        found = layer_types(path, encoding=settings.encoding)
    except UnknownFormat as error:
        raise Unreadable(
            f"is cut short, or in no format that can be read. Use {_FORMATS}."
        ) from error
    types = {name: kind for name, kind in found.items() if kind}
    name = _street_layer(types, settings.layer)
    # GDAL would read a shapefile that lacks its table as rows with nothing in them.
    if path.suffix.lower() == ".shp" and ".dbf" not in {f.suffix.lower() for f in files_of(path)}:
        raise Unreadable(
            f"lacks its table, {path.stem}.dbf. Copy all the files of the shapefile together."
        )
    layer = read_layer(
        path, name, encoding=settings.encoding, check_count=lambda rows: check_size(arcs=rows)
    )
    return layer, list(types)


def _street_layer(types: dict[str, str], wanted: str | None) -> str:
    listed = ", ".join(f'"{name}"' for name in types)
    if not types:
        raise Unreadable(f"has no geometry. Use {_FORMATS}.")
    if wanted:
        if name := layer_named(wanted, types):
            return name
        raise Unreadable(f'has no layer "{wanted}". Set network.layer to one of {listed}.')
    lines = [name for name, kind in types.items() if not re.search("Point|Polygon", kind)]
    usual = [name for name in lines if name in ("streets", "edges")]
    for choice in (usual, lines, [name for name in lines if _STREET_WORDS.search(name)]):
        if len(choice) == 1:
            return choice[0]
    if not lines:
        raise _no_lines(list(types.values()))
    raise Unreadable(f"has several layers of lines. Set network.layer to one of {listed}.")


def plan_credit(path: Path) -> str:
    """Return whose streets a plan's GeoPackage says they are, if it still has its totals."""
    with suppress(Unreadable, IndexError):
        return read_layer(path, "totals").texts("credit")[0]
    return ""


def lines_of(layer: GisLayer, remarks: Remarks) -> tuple[Shapes, IntArray]:
    """Return the layer's lines, one for each part of a row, and the row of each."""
    parts, row = layer.geometries, np.arange(len(layer))
    for _ in range(2):  # a collection may hold multi-part lines
        parts, owner = shapely.get_parts(parts, return_index=True)
        row = row[owner]
    is_line = np.isin(shapely.get_type_id(parts), (1, 2)) & ~shapely.is_empty(parts)
    if not is_line.any():
        raise _no_lines([part.geom_type for part in parts[:100]])
    if skipped := len(layer) - len(np.unique(row[is_line])):
        remarks.warnings.append(f"Left out {counted(skipped, 'row')} with no line.")
    return Shapes.from_lines(parts[is_line]), row[is_line]


def _no_lines(kinds: list[str]) -> Unreadable:
    found = [f"{word.lower()}s" for word in ("Point", "Polygon") if word in " ".join(kinds)]
    held = f"{' and '.join(found)}, not lines" if found else "no lines"
    return Unreadable(f"holds {held}. Choose a layer of street centre lines.")
