"""Open a layer of lines through GDAL."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pyogrio
import shapely
from numpy.typing import NDArray

from roadblock._types import IntArray
from roadblock._words import counted
from roadblock.files import files_of, readable
from roadblock.network import Shapes
from roadblock.readers.streets import Remarks, Unreadable, check_size, damaged, text
from roadblock.scenario import NetworkSettings

_STREET_WORDS = re.compile("street|road|edge|link|cent(er|re).?line|^lines$", re.IGNORECASE)
_FORMATS = "an OpenStreetMap extract, GraphML, a GIS layer of lines or a CSV edge list"


@dataclass(frozen=True, eq=False)
class Layer:
    """A layer's rows, in its own CRS."""

    name: str
    crs: str | None
    geometries: NDArray[Any]
    columns: dict[str, NDArray[Any]]

    def __len__(self) -> int:
        return len(self.geometries)

    def has(self, *columns: str) -> bool:
        return all(column in self.columns for column in columns)

    def texts(self, column: str | None) -> list[str]:
        """Return a column as text, all empty if there is no such column."""
        if column is None or column not in self.columns:
            return [""] * len(self)
        return [text(value) for value in self.columns[column].tolist()]


def layer_types(path: Path) -> dict[str, str]:
    """Return the geometry type of each layer that has one."""
    with _gdal(path):
        if options := _open_options(path):
            info = pyogrio.read_info(_source(path), **options)
            return {info["layer_name"]: info["geometry_type"]} if info["geometry_type"] else {}
        return {name: kind for name, kind in pyogrio.list_layers(_source(path)) if kind}


def street_layer(types: dict[str, str], wanted: str | None) -> str:
    """Return the name of the layer that holds the streets."""
    listed = ", ".join(f'"{name}"' for name in types)
    if not types:
        raise Unreadable(f"has no geometry. Use {_FORMATS}.")
    if wanted:
        for name in sorted(types, key=lambda name: name != wanted):
            if name.casefold() == wanted.casefold():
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


def read_layer(path: Path, name: str, settings: NetworkSettings) -> Layer:
    """Return every row of a layer."""
    _check_shapefile(path)
    with _gdal(path):
        options = {"layer": name, "encoding": settings.encoding, **_open_options(path)}
        info = pyogrio.read_info(_source(path), **options)
        check_size(arcs=info["features"])
        meta, _, shapes, fields = pyogrio.raw.read(_source(path), force_2d=True, **options)
    _check_last_line(path, info["driver"])
    if len(shapes) < info["features"]:
        raise damaged("a GIS file", f"{len(shapes):,} of its {info['features']:,} rows were read")
    if not settings.encoding and meta["encoding"].upper() == "ISO-8859-1":
        fields = [_undeclared_utf8(field) for field in fields]
    with warnings.catch_warnings(action="ignore"):
        geometries = shapely.from_wkb(shapes, on_invalid="ignore")
    return Layer(name, meta["crs"], geometries, dict(zip(meta["fields"], fields, strict=True)))


def plan_credit(path: Path) -> str:
    """Return whose streets a plan's GeoPackage says they are, if it still has its totals."""
    with suppress(Unreadable, IndexError), _gdal(path):
        return text(pyogrio.raw.read(_source(path), layer="totals", columns=["credit"])[3][0][0])
    return ""


def lines_of(layer: Layer, remarks: Remarks) -> tuple[Shapes, IntArray]:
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


def _open_options(path: Path) -> dict[str, str]:
    """In a CSV, GDAL looks for shapes only in a column named WKT unless it is told of others."""
    names = "wkt,the_geom,geom,geometry,shape,wkt_geom"
    return {"GEOM_POSSIBLE_NAMES": names} if path.suffix.lower() in (".csv", ".tsv") else {}


def _source(path: Path) -> str:
    """Return what GDAL is to open: in a zip archive, the data may be some folders down."""
    if path.suffix.lower() == ".zip" and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            members = [PurePosixPath(name) for name in archive.namelist() if "__MACOSX" not in name]
        held = {m.parent for m in members if m.suffix.lower() in (".shp", ".gdbtable")}
        held |= {m for m in members if m.suffix.lower() in (".gpkg", ".geojson", ".fgb", ".tab")}
        if len(held) > 1:
            raise Unreadable("holds several data sets. Unpack it, and name the one with streets.")
        if held:
            return f"/vsizip/{{{path.absolute()}}}/{held.pop()}".removesuffix("/.")
    return readable(path)


def _no_lines(kinds: list[str]) -> Unreadable:
    found = [f"{word.lower()}s" for word in ("Point", "Polygon") if word in " ".join(kinds)]
    held = f"{' and '.join(found)}, not lines" if found else "no lines"
    return Unreadable(f"holds {held}. Choose a layer of street centre lines.")


@contextmanager
def _gdal(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Unreadable:
        raise
    except UnicodeError as error:
        raise Unreadable(
            'has text in another encoding than it says. Name it, as in network.encoding = "cp1252".'
        ) from error
    except (
        RuntimeError,
        ValueError,
        zipfile.BadZipFile,
    ) as error:  # pyogrio's own are RuntimeErrors
        if "not recognized as" in str(error):
            raise Unreadable(
                f"is cut short, or in no format that can be read. Use {_FORMATS}."
            ) from error
        raise damaged("a GIS file", str(error).replace(str(path.absolute()), path.name)) from error


def _check_shapefile(path: Path) -> None:
    """GDAL reads a shapefile that lacks its end, or its table, as rows with nothing in them."""
    if path.suffix.lower() != ".shp":
        return
    found = {file.suffix.lower(): file for file in files_of(path)}
    if ".dbf" not in found:
        raise Unreadable(
            f"lacks its table, {path.stem}.dbf. Copy all the files of the shapefile together."
        )
    with path.open("rb") as file:
        promised = 2 * int.from_bytes(file.read(28)[24:], "big")
    if path.stat().st_size < promised:
        raise damaged("a shapefile", f"{path.stat().st_size:,} of {promised:,} bytes")


def _check_last_line(path: Path, driver: str) -> None:
    """GDAL reads a file that has a row on each line as far as it goes, without complaint."""
    if driver not in ("CSV", "GeoJSONSeq") or not path.is_file():
        return
    content = path.read_bytes().rstrip()
    if content.count(b'"') % 2 if driver == "CSV" else content.count(b"{") > content.count(b"}"):
        raise damaged("a GIS file", "its last row is not closed")


def _undeclared_utf8(field: NDArray[Any]) -> NDArray[Any]:
    """A shapefile with no .cpg is read as Latin-1, though many are UTF-8."""
    if field.dtype == object:
        with suppress(UnicodeError, AttributeError):
            recoded = [value and value.encode("latin-1").decode() for value in field]
            return np.array(recoded, dtype=object)
    return field
