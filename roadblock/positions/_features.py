"""Points, lines and polygons from a user's table or GIS file."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from roadblock.common import MAX_FEATURES, InputError
from roadblock.files import (
    TABLE_SUFFIXES,
    WORKBOOKS,
    GisLayer,
    Names,
    Table,
    faults_of,
    known_columns,
    layer_named,
    layer_types,
    read_layer,
    read_table,
    sheet_tables,
)
from roadblock.positions._angles import angle_cells, not_degrees
from roadblock.scenario import parse_angle, parse_coordinates, quantities, transformer_to_degrees

_WHOSE = "gps gnss last current position pos fix location vehicle unit avl wgs84 decimal"


def _axis(short: str, others: str) -> str:
    """Return the headings of latitude or of longitude, as trackers and surveys vary them."""
    names = short.split()
    before = [f"{whose}_{name}" for whose in _WHOSE.split() for name in names]
    after = [f"{name}_{how}" for how in ("dd", "deg", "degrees", "wgs84") for name in names]
    return " ".join([short, *before, *after, others])


_HEADINGS = {
    "lat": _axis(
        "lat latitude", "latitud latitudine breite breitengrad y point_y ycoord northing northings"
    ),
    "lon": _axis(
        "lon longitude long lng",
        "longitud longitudine länge längengrad x point_x xcoord easting eastings",
    ),
    "wkt": "geometry geom the_geom wkt_geom",
    "at": "coordinates coords lat_lon lat_long lat_lng latitude_longitude corner place location "
    "position mgrs usng utm grid_ref grid_reference gridref ngr os_grid_ref",
    "crs": "epsg srid",
    "node": "node_id",
    "name": "label title nombre nom nome naam station station_name branch branch_name bank "
    "bank_name site site_name place_name patrol callsign",
    "cars": "no_of_cars number_of_cars num_cars n_cars car_count cars_available available_cars "
    "patrol_cars vehicles no_of_vehicles number_of_vehicles vehicles_available units crews",
    "weight": "likelihood probability",
    **dict.fromkeys(["efficiency", "cost"], ""),
}
_COLUMNS = {column: others.split() for column, others in _HEADINGS.items()}
POSITION_HEADINGS = {column: _COLUMNS[column] for column in ("lat", "lon", "wkt")}
_REQUIRED = [["lat", "lon"], ["wkt"], ["at"], ["node"]]
_NUMBERS = {
    "weight": (lambda value: value >= 0, "0 or more"),
    "efficiency": (lambda value: 0 <= value <= 1, 'a share from 0 to 1, such as 0.8 or "80%"'),
    "cost": (lambda value: value > 0, "more than 0"),
    "cars": (lambda value: value >= 0 and value.is_integer(), "a whole number, 0 or more"),
}
_JSON = (".geojson", ".json")
_SET_THE_CRS = (
    'Name its CRS, as in "file:banks.csv|crs=EPSG:27700" or in a column crs; or set it in QGIS, '
    "and export a GeoPackage."
)


@dataclass(frozen=True, eq=False)
class Feature:
    """One row of a table, or one feature of a layer.

    `attributes` has lower-case keys and no empty values. `name` is text; `at` is a place in words,
    for a row with no geometry.
    """

    geometry: shapely.Geometry | None  # in WGS 84
    attributes: dict[str, Any]
    where: str  # for messages: "banks.csv: line 7"
    fields: dict[str, Any] = field(default_factory=dict)  # every column, as the file has it

    def number(self, column: str) -> float | None:
        """Return the checked `weight`, `efficiency`, `cost` or `cars`, or None if it is blank."""
        if column not in self.attributes:
            return None
        written, (is_valid, wanted) = self.attributes[column], _NUMBERS[column]
        try:
            value = quantities.share(written)
        except ValueError:
            value = math.nan
        if not is_valid(value):
            shown = f"{written:g}" if isinstance(written, float) else f'"{written}"'
            raise InputError(f"{self.where}: {column} is {shown}. Write {wanted}.")
        return value


def features_from_file(
    path: Path,
    warnings: list[str],
    *,
    layer: str | None = None,
    encoding: str | None = None,
    crs: str | None = None,
    may_be_empty: bool = False,
    skip_bad_rows: bool = False,
    headings: Mapping[str, str] | None = None,
) -> list[Feature]:
    """Read a table or any layer that GDAL reads.

    Args:
        path: The file.
        warnings: Takes those about its encoding, and about rows that were left out.
        layer: The layer or sheet, of a file that has several.
        encoding: That of its text, where the file does not say.
        crs: That of its coordinates, in place of any that it states.
        may_be_empty: Whether to accept a file with no rows.
        skip_bad_rows: Whether a table's row whose position cannot be read gets only a warning.
        headings: Those of a table's `lat` and `lon`, if the user has named them.
    """
    suffix, setting = path.suffix.lower(), f'"file:{path.name}|encoding={{}}" in the scenario'
    if not os.path.exists(path):  # noqa: PTH110 - Path's raises for a name that is too long
        raise InputError(f"{path} does not exist. Check the name and the folder.")
    if suffix == ".xls":
        raise InputError(f"{path.name} is in Excel's old format. Save it as .xlsx or CSV.")
    features: list[Feature] = []
    columns = _COLUMNS | dict(headings or {})
    with faults_of(path.name):
        if suffix in TABLE_SUFFIXES + WORKBOOKS:
            table = (
                read_table(
                    path, columns=columns, required=_REQUIRED, encoding=encoding, setting=setting
                )
                if suffix in TABLE_SUFFIXES
                else _worksheet(path, layer, columns)
            )
            warnings += table.warnings
            features += _from_table(table, crs, warnings if skip_bad_rows else None)
        else:
            for name in _chosen(path, layer):
                rows = read_layer(
                    path, name, encoding=encoding, check_count=partial(_check_size, path.name)
                )
                warnings += [f"{path.name} {text}" for text in rows.warnings(setting)]
                features += _from_layer(path, rows, crs or rows.crs)
    if not features and not may_be_empty:
        raise InputError(f"{path.name} has no rows or features. Add some, and save it.")
    return features


def layers_of(path: Path) -> list[str]:
    """Return the names of a GIS file's layers that have geometry."""
    with faults_of(path.name):
        return [name for name, kind in layer_types(path).items() if kind is not None]


def _from_table(table: Table, crs: str | None, skipped: list[str] | None) -> Iterator[Feature]:
    _check_size(table.origin, len(table))
    columns: dict[str, list[Any]] = dict(
        zip(map(str.lower, table.header), table.cells, strict=True)
    )
    columns |= {key: table.numbers(key) for key in _NUMBERS if key in table}
    columns["name"] = list(map(_repaired, table.texts("name")))
    nodes = [node and f"node:{node}" for node in table.texts("node")]
    columns["at"] = [node or at for node, at in zip(nodes, table.texts("at"), strict=True)]
    cells = zip(*angle_cells(table), table.texts("wkt"), strict=True)
    faults = []
    for row, ((lat, lon, wkt), own_crs) in enumerate(zip(cells, table.texts("crs"), strict=True)):
        attributes = {key: column[row] for key, column in columns.items()}
        where = table.where(row)
        try:
            geometry = _row_geometry(lat, lon, wkt, columns["at"][row], crs or own_crs, where)
        except InputError as fault:
            faults.append(fault)
            if skipped is None or len(faults) == len(table):
                raise faults[0] from None
            skipped.append(f"A position was left out. {fault}")
            geometry, attributes["at"] = None, ""
        fields = {key: own[row] for key, own in zip(table.header, table.cells, strict=True)}
        yield Feature(geometry, _filled(attributes), where, fields)


def _row_geometry(
    lat: str, lon: str, wkt: str, at: str, crs: str, where: str
) -> shapely.Geometry | None:
    if wkt:
        srid, _, shape = wkt.rpartition(";")  # as PostGIS writes it: "SRID=4326;POINT (..."
        with np.errstate(all="ignore"):
            geometry = shapely.from_wkt(shape, on_invalid="ignore")
        if geometry is not None:
            return _in_degrees(_reprojected(geometry, crs or srid[5:] or None, where), where)
    if lat or lon:
        north, east = parse_angle(lat), parse_angle(lon)
        if north is None or east is None:
            raise not_degrees(where, *(("latitude", lat) if north is None else ("longitude", lon)))
        if crs:
            return _in_degrees(_reprojected(shapely.Point(east, north), crs, where), where)
        if abs(north) > 90 >= abs(east) and abs(north) <= 180:
            raise InputError(f"{where}: latitude {lat} is past 90. Are the columns swapped?")
        return _in_degrees(shapely.Point(east, north), where)
    if wkt:
        raise InputError(f'{where}: "{wkt[:40]}" is not WKT. Write it as in POINT (14.5 35.9).')
    try:
        point = parse_coordinates(at)
    except ValueError as error:
        raise InputError(f'{where}: "{at}" {error}') from None
    return point and shapely.Point(point[::-1])


def _in_degrees(geometry: shapely.Geometry | None, where: str) -> shapely.Geometry | None:
    if geometry is None or geometry.is_empty:
        return None
    points = shapely.get_coordinates(geometry)
    if not (np.abs(points) <= (180, 90)).all():
        raise InputError(
            f"{where}: x {points[0, 0]:.10g}, y {points[0, 1]:.10g} is not longitude and latitude. "
            f"Write degrees. Or, for a map grid: {_SET_THE_CRS}"
        )
    return shapely.force_2d(geometry)


def _worksheet(path: Path, sheet: str | None, columns: Names) -> Table:
    """Return the one sheet that holds places."""
    names = list(layer_types(path))
    tables = sheet_tables(
        path, [_named(path, sheet, names)] if sheet else names, columns, _REQUIRED
    )
    if len(tables) > 1:
        raise _which_layer(path, list(tables))
    return tables.popitem()[1]


def _chosen(path: Path, layer: str | None) -> Sequence[str | None]:
    if path.suffix.lower() in _JSON:
        return [None]
    names = layers_of(path)
    if layer:
        return [_named(path, layer, names)]
    if path.suffix.lower() == ".gpx":
        return [name for name in names if not name.endswith("_points")]
    # The layers of a KML file are only its folders.
    if len(names) > 1 and path.suffix.lower() not in (".kml", ".kmz"):
        raise _which_layer(path, names)
    return names


def _named(path: Path, layer: str, names: list[str]) -> str:
    if name := layer_named(layer, names):
        return name
    raise InputError(f'{path.name} has no layer "{layer}". Name one of: {", ".join(names)}.')


def _which_layer(path: Path, names: list[str]) -> InputError:
    return InputError(
        f"{path.name} has the layers {', '.join(names)}. "
        f'Name one, as in "file:{path.name}|{names[0]}".'
    )


def _from_layer(path: Path, rows: GisLayer, crs: str | None) -> Iterator[Feature]:
    geometries = _reprojected(rows.geometries, crs, path.name)
    headings, fields = list(rows.columns), list(rows.columns.values())
    written = {key: own.tolist() for key, own in zip(headings, fields, strict=True)}
    columns = {key.lower(): own for key, own in written.items()}
    for key, position in known_columns(headings, _COLUMNS).items():
        if key == "name" or key in _NUMBERS:
            columns[key] = fields[position].tolist()
    for row, geometry in enumerate(geometries):
        attributes = _filled({key: column[row] for key, column in columns.items()})
        if "name" in attributes:
            attributes["name"] = _repaired(attributes["name"])
        where = f"{path.name}: feature {row + 1}"
        own = {key: column[row] for key, column in written.items()}
        yield Feature(_in_degrees(geometry, where), attributes, where, own)


def _reprojected(geometries: Any, crs: str | None, where: str) -> Any:
    if crs in (None, "EPSG:4326") or "undefined" in str(crs).lower():
        return geometries
    try:
        transformer = transformer_to_degrees(str(crs))
    except ValueError:
        raise InputError(
            f'{where} has the CRS "{str(crs)[:60]}", which is not on Earth. {_SET_THE_CRS}'
        ) from None
    return shapely.transform(
        geometries, lambda points: np.column_stack(transformer.transform(*points.T.tolist()))
    )


def _repaired(value: object) -> str:
    """Return a name on one line, undoing UTF-8 read as Latin-1 (a shapefile with no .cpg)."""
    name = str(value)
    with suppress(UnicodeError):
        name = name.encode("latin-1").decode()
    return " ".join(name.split())


def _filled(attributes: dict[str, Any]) -> dict[str, Any]:
    def is_blank(value: Any) -> bool:
        if isinstance(value, str):
            return not value.strip()
        return value is None or (isinstance(value, float) and math.isnan(value))

    return {key: value for key, value in attributes.items() if not is_blank(value)}


def _check_size(origin: str, count: int) -> None:
    if count > MAX_FEATURES:
        raise InputError(f"{origin} has more than {MAX_FEATURES:,} features. Export a selection.")
