"""Typed layers, and a GeoPackage of them that carries its QGIS styles."""

import shutil
import sqlite3
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roadblock.files._cache import cached
from roadblock.files._gdal import is_mangled
from roadblock.files._safe_text import printable
from roadblock.files._scratch import temporary_folder
from roadblock.files._seal import BLANK_SEAL, seal

CRS = "EPSG:4326"
Columns = dict[str, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class OutputLayer:
    """A table, with or without shapes. Null is None in text, NaN in reals, and masked otherwise."""

    name: str
    description: str
    columns: Columns
    geometry_type: str | None = None  # as GDAL names it, such as "Point"
    geometry: Sequence[Any] | NDArray[Any] | None = None  # shapely, in WGS 84
    style: str | None = None  # QML


@dataclass(frozen=True, eq=False)
class KeptLayer:
    """A large layer that many runs write alike. It is written once, and kept in the cache."""

    name: str
    description: str
    style: str
    key: str  # identifies its content
    make: Callable[[], OutputLayer]


def typed_columns(types: Mapping[str, type], rows: Iterable[Mapping[str, Any]]) -> Columns:
    """Return rows as columns that keep their type even when empty or all null."""
    rows = list(rows)
    return {name: _column([row.get(name) for row in rows], kind) for name, kind in types.items()}


def _column(values: list[Any], kind: type) -> NDArray[Any]:
    if kind is str:
        return np.array([value and printable(value) for value in values], dtype=object)
    if kind is float:
        return np.array(values, dtype=float)
    data: NDArray[Any] = np.array([value or 0 for value in values], dtype=kind)
    return np.ma.masked_array(data, [value is None for value in values])


def write_geopackage(path: Path, layers: Sequence[OutputLayer | KeptLayer]) -> None:
    """Write a new GeoPackage. QGIS lists the layers in this order, so put the topmost first.

    At most one may be a `KeptLayer`.
    """
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        with temporary_folder() if is_mangled(path) else nullcontext(path.parent) as folder:
            built = folder / path.name
            kept = [layer for layer in layers if isinstance(layer, KeptLayer)]
            for each in kept:
                _start_with(built, each)
            for layer in layers:
                if isinstance(layer, OutputLayer):
                    _write_layer(built, layer)
            if kept:
                _list_in_order(built, [layer.name for layer in layers])
            _write_layer(built, _styles(layers), layer_metadata={"CHECKSUM": BLANK_SEAL})
            seal(built)
            if built != path:
                shutil.copyfile(built, path)  # a move would bring the private folder's permissions
    except (DataSourceError, DataLayerError, sqlite3.Error) as error:
        raise OSError(str(error)) from error


def _start_with(path: Path, layer: KeptLayer) -> None:
    def write() -> bytes:
        _write_layer(path, layer.make())
        return path.read_bytes()

    content = cached(
        f"layer-{layer.key}",
        write,
        lambda written: {"bytes": np.frombuffer(written, dtype=np.uint8)},
        lambda arrays: arrays["bytes"].data,
    )
    path.write_bytes(content)


def _list_in_order(path: Path, names: list[str]) -> None:
    with closing(sqlite3.connect(path)) as database, database:
        for table in ("gpkg_contents", "gpkg_geometry_columns"):
            database.executemany(
                f"UPDATE {table} SET rowid = ? WHERE table_name = ?",
                enumerate(names, len(names) + 1),
            )


def _write_layer(path: Path, layer: OutputLayer, **options: Any) -> None:
    import shapely
    from pyogrio.raw import write

    spatial = layer.geometry is not None
    columns = layer.columns.values()
    write(
        str(path),
        geometry=shapely.to_wkb(np.asarray(layer.geometry, dtype=object)) if spatial else None,
        field_data=[np.ma.getdata(column) for column in columns],
        fields=list(layer.columns),
        field_mask=[np.ma.getmaskarray(c) if np.ma.is_masked(c) else None for c in columns],
        layer=layer.name,
        driver="GPKG",
        geometry_type=layer.geometry_type,
        crs=CRS if spatial else None,
        # The GDAL of QGIS 3.22 warns about any later version.
        dataset_options={"VERSION": "1.2"},
        layer_options={"DESCRIPTION": layer.description},
        **options,
    )


def _styles(layers: Sequence[OutputLayer | KeptLayer]) -> OutputLayer:
    """Return the table in which QGIS looks for each layer's default style."""
    rows = [
        {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": layer.name,
            "f_geometry_column": "geom",
            "styleName": layer.name,
            "styleQML": layer.style,
            "styleSLD": "",
            "useAsDefault": True,
            "description": layer.description,
        }
        for layer in layers
        if layer.style
    ]
    text = ("f_table_catalog", "f_table_schema", "f_table_name", "f_geometry_column", "styleName")
    more = ("styleQML", "styleSLD", "description", "owner", "ui")
    columns = typed_columns(dict.fromkeys(text + more, str) | {"useAsDefault": bool}, rows)
    columns["update_time"] = np.full(len(rows), np.datetime64("NaT", "ms"))
    return OutputLayer("layer_styles", "Styles that QGIS loads by itself", columns)
