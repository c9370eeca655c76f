"""Read any layer that GDAL opens. A fault in a file raises `Unreadable`."""

import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from roadblock.common import InputError
from roadblock.files._code_pages import Guess, guess_code_page
from roadblock.files._faults import UnknownFormat, Unreadable, damaged
from roadblock.files._parquet import is_parquet, read_parquet
from roadblock.files._paths import files_of
from roadblock.files._text import is_utf8, read_text
from roadblock.files._values import as_text

_JSON = (".geojson", ".json")
# In a CSV, GDAL looks for shapes only in a column named WKT unless it is told of others.
_CSV_OPTIONS = {"GEOM_POSSIBLE_NAMES": "wkt,the_geom,geom,geometry,shape,wkt_geom"}


@dataclass(frozen=True, eq=False)
class GisLayer:
    """A layer's rows, in its own CRS."""

    crs: str | None
    geometries: NDArray[Any]  # shapely, or None
    columns: dict[str, NDArray[Any]]
    guess: Guess | None = None  # at the code page of a file that states none, if there is a doubt

    def __len__(self) -> int:
        return len(self.geometries)

    def has(self, *columns: str) -> bool:
        """Say whether the layer has all these columns."""
        return all(column in self.columns for column in columns)

    def warnings(self, setting: str) -> list[str]:
        """Return a warning if the encoding is in doubt. `setting` names one, in place of `{}`."""
        if self.guess is None:
            return []
        named = setting.replace("{}", self.guess.suggestion)
        return [f"{self.guess.describe()} Check the names, and state the encoding, as in {named}."]

    def texts(self, column: str | None) -> list[str]:
        """Return a column as text, all empty if there is no such column."""
        if column is None or column not in self.columns:
            return [""] * len(self)
        return [as_text(value) for value in self.columns[column].tolist()]


def layer_types(path: Path, *, encoding: str | None = None) -> dict[str, str | None]:
    """Return each layer's type of geometry, such as "Point"; None for a plain table."""
    import pyogrio

    if is_parquet(path):
        return {path.stem: "Unknown"}
    with _explained(path):
        source = _source(path, encoding)
        if options := _open_options(path):
            info = pyogrio.read_info(source, **options)
            return {info["layer_name"]: info["geometry_type"]}
        return dict(pyogrio.list_layers(source).tolist())


def layer_named(wanted: str, names: Iterable[str]) -> str | None:
    """Return the layer that a user means, who may have typed it in another case."""
    alike = [name for name in names if name.casefold() == wanted.casefold()]
    return wanted if wanted in alike else next(iter(alike), None)


def read_layer(
    path: Path,
    name: str | None,
    *,
    encoding: str | None = None,
    check_count: Callable[[int], None] = lambda count: None,
    **options: str,
) -> GisLayer:
    """Return every row of a layer.

    `encoding` is that of its text, where the file does not say. `check_count` may refuse the number
    of rows, before they are read where the format tells. `options` are GDAL's, for opening it.
    """
    import pyogrio.raw

    if is_parquet(path):
        return GisLayer(*read_parquet(path, check_count))
    _check_shapefile(path)
    with _explained(path):
        source, asked = _source(path, encoding), _open_options(path) | options
        if path.suffix.lower() not in _JSON:  # those have one layer, and are UTF-8 by now
            asked |= {"layer": name, "encoding": encoding}
        info = pyogrio.read_info(source, **asked)
        check_count(info["features"])
        meta, _, shapes, fields = pyogrio.raw.read(
            source, force_2d=True, datetime_as_string=True, **asked
        )
        if shapes is None:
            shapes = np.full(len(fields[0]) if len(fields) else 0, None)
        geometries = shapely.from_wkb(shapes, on_invalid="ignore")
    check_count(len(shapes))
    _check_last_line(path, info["driver"])
    if len(shapes) < info["features"]:
        raise damaged("a GIS file", f"{len(shapes):,} of its {info['features']:,} rows were read")
    guess = None
    if not encoding and (meta["encoding"].upper() == "ISO-8859-1" or _says_only_ansi(path)):
        fields, guess = _recoded(fields)
    return GisLayer(
        meta["crs"], geometries, dict(zip(map(str, meta["fields"]), fields, strict=True)), guess
    )


def is_mangled(path: Path) -> bool:
    """Say whether pyogrio would take a path apart: it reads "!" and ";" as parts of a URL."""
    return any(mark in str(path.absolute()) for mark in "!;")


def _open_options(path: Path) -> dict[str, str | None]:
    return dict(_CSV_OPTIONS) if path.suffix.lower() in (".csv", ".tsv") else {}


def _source(path: Path, encoding: str | None) -> str | bytes:
    """Return what GDAL is to open."""
    if path.suffix.lower() in _JSON and (encoding or not is_utf8(path)):
        return read_text(path, encoding=encoding).encode()  # GDAL reads JSON in UTF-8 alone
    if path.suffix.lower() == ".zip" and (inside := _data_in_zip(path)):
        return f"/vsizip/{{{path.absolute()}}}/{inside}".removesuffix("/.")
    # pyogrio leaves GDAL's own kind of name alone.
    return f"/vsisubfile/0,{path.absolute()}" if is_mangled(path) else str(path.absolute())


def _data_in_zip(path: Path) -> PurePosixPath | None:
    """Return the one data set of an archive, which may be some folders down."""
    if not zipfile.is_zipfile(path):
        return None
    with zipfile.ZipFile(path) as archive:
        members = [PurePosixPath(name) for name in archive.namelist() if "__MACOSX" not in name]
    held = {m.parent for m in members if m.suffix.lower() in (".shp", ".gdbtable")}
    held |= {m for m in members if m.suffix.lower() in (".gpkg", ".geojson", ".fgb", ".tab")}
    if len(held) > 1:
        raise Unreadable("holds several data sets. Unpack it, and name the one you mean.")
    return next(iter(held), None)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except UnicodeError as error:
        raise Unreadable(
            'has text in another encoding than it says. Name it, as in network.encoding = "cp1252" '
            'for streets, or "file:NAME|encoding=cp1252" for places.'
        ) from error
    except (RuntimeError, ValueError, zipfile.BadZipFile) as error:  # pyogrio's are RuntimeErrors
        if "not recognized as" in str(error):
            raise UnknownFormat(
                "is cut short, or in no format that can be read. Export it again."
            ) from error
        cause = re.sub(r"/vsimem/[\w/.]+", path.name, str(error))
        raise damaged("a GIS file", cause.replace(str(path.absolute()), path.name)) from error


def _check_shapefile(path: Path) -> None:
    """GDAL reads a shapefile that lacks its end as rows with nothing in them."""
    if path.suffix.lower() == ".shp":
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


def _says_only_ansi(path: Path) -> bool:
    """Say whether a shapefile names no code page but "whatever the writer's Windows used"."""
    if path.suffix.lower() != ".shp":
        return False
    found = {file.suffix.lower(): file for file in files_of(path)}
    if ".cpg" in found or ".dbf" not in found:
        return False
    with found[".dbf"].open("rb") as file:
        return file.read(30)[29:] == b"\x57"


def _recoded(fields: list[NDArray[Any]]) -> tuple[list[NDArray[Any]], Guess | None]:
    """Read again the text that GDAL took for Latin-1, as a file stated no encoding."""
    cells = (value for field in fields if field.dtype == object for value in field)
    texts = dict.fromkeys(text for text in cells if isinstance(text, str) and not text.isascii())
    data, guess = "\n".join(texts).encode("latin-1", "replace"), None
    # A field's width can cut the last character of a name in two.
    as_utf8 = re.sub(r"(?m)\ufffd$", "", data.decode("utf-8", "replace"))
    if "\ufffd" not in as_utf8 and not as_utf8.isascii():
        encoding = "utf-8"
    else:
        guess = guess_code_page(data)
        encoding = guess.encoding
    read = {text: text.encode("latin-1", "replace").decode(encoding, "replace") for text in texts}
    fields = [
        np.array([read.get(value, value) for value in field], dtype=object)
        if field.dtype == object
        else field
        for field in fields
    ]
    return fields, None if guess is None or guess.is_plain_western else guess
