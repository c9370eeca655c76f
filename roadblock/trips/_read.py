"""A file of trips in any format, as a `Recording`."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely

from roadblock._errors import InputError
from roadblock._limits import MAX_TRIPS_MB
from roadblock._types import Progress, silent
from roadblock.files import (
    TABLE_SUFFIXES,
    as_text,
    faults_of,
    known_columns,
    read_table,
    resolve_path,
    temporary_folder,
)
from roadblock.places import features_from_file
from roadblock.readers.streets import open_unpacked, packing_of
from roadblock.scenario import grammar
from roadblock.trips._cleaning import cleaned, split_where_parked
from roadblock.trips._gpx import trips_from_gpx
from roadblock.trips._recording import Recording, Trip, check_size
from roadblock.trips._rows import COLUMNS, Rows, polyline, trips_from_fixes, trips_from_lines

_REQUIRED = [["polyline"], ["wkt"], ["lat", "lon"]]
_MOST_BYTES = MAX_TRIPS_MB * 1_000_000


def trips_path(written: str) -> Path:
    """Return the file, or the folder of GPX files, that a user names."""
    return resolve_path(Path(), _form(written).path)


def read_trips(written: str, progress: Progress = silent) -> Recording:
    """Read and clean the trips of a path, which may have the options of a `file:` place."""
    path, form = trips_path(written), _form(written)
    if not os.path.exists(path):  # noqa: PTH110 - Path's raises for a name that is too long
        raise InputError(f"{path} does not exist. Check the name and the folder.")
    recording, fixes = Recording(path.name or str(path), []), 0
    progress(f"Reading {recording.origin}")
    files = sorted(path.glob("*.[gG][pP][xX]")) if path.is_dir() else [path]
    _check_bytes(recording.origin, sum(file.stat().st_size for file in files))
    for file in files or [path]:
        for trip in _trips(file, form, recording.warnings):
            fixes += len(trip.points)
            check_size(recording.origin, len(recording.trips) + recording.dropped.total(), fixes)
            if isinstance(found := cleaned(trip), str):
                recording.dropped[found] += 1
            else:
                recording.trips.append(found)
    if not recording.trips and not recording.dropped:
        raise InputError(f"{recording.origin} has no trips. Export it with its tracks or rows.")
    return recording


def _form(written: str) -> grammar.File:
    if os.path.exists(written):  # noqa: PTH110
        return grammar.File(written, None)
    try:
        form = grammar.parse_place("file:" + written.removeprefix("file:"))
    except ValueError as error:
        raise InputError(f'The file of trips "{written}" {error}') from None
    assert isinstance(form, grammar.File)
    return form


def _trips(path: Path, form: grammar.File, warnings: list[str]) -> Iterator[Trip]:
    if path.suffix.lower() in (".gz", ".bz2") and packing_of(path):
        with temporary_folder() as folder:
            with faults_of(path.name), open_unpacked(path) as packed:
                data = packed.read(_MOST_BYTES + 1)
            _check_bytes(path.name, len(data))
            (folder / path.stem).write_bytes(data)
            yield from _trips(folder / path.stem, form, warnings)
    elif path.suffix.lower() == ".gpx":
        for log in trips_from_gpx(path):
            yield from split_where_parked(log)
    elif path.suffix.lower() in TABLE_SUFFIXES and not path.is_dir() and not form.crs:
        yield from _from_table(path, form, warnings)
    elif path.is_dir() and not path.suffix:
        raise InputError(f"{path} is a folder with no GPX files. Name a file inside it.")
    else:
        yield from _from_layer(path, form, warnings)


def _from_table(path: Path, form: grammar.File, warnings: list[str]) -> Iterator[Trip]:
    setting = f'"{path.name}|encoding={{}}"'
    table = read_table(
        path, columns=COLUMNS, required=_REQUIRED, encoding=form.encoding, setting=setting
    )
    if "polyline" not in table and "wkt" in table:
        yield from _from_layer(path, form, warnings)
        return
    warnings += table.warnings
    rows = Rows(path.name, len(table), {key: table.texts(key) for key in table.known}, table.where)
    if "polyline" in table:
        lines = [polyline(text, table.where(r)) for r, text in enumerate(table.texts("polyline"))]
        yield from trips_from_lines(rows, lines, warnings, are_fixes=True)
        return
    for log in trips_from_fixes(
        rows, np.column_stack([table.numbers("lon"), table.numbers("lat")])
    ):
        yield from split_where_parked(log)


def _from_layer(path: Path, form: grammar.File, warnings: list[str]) -> Iterator[Trip]:
    features = features_from_file(
        path, warnings, layer=form.layer, encoding=form.encoding, crs=form.crs
    )
    shapes = np.array([feature.geometry for feature in features], dtype=object)
    kind = int(shapely.get_dimensions(shapes).max())
    if kind not in (0, 1):
        raise InputError(f"{path.name} has no lines or points. Give a layer of trips or of fixes.")
    own = np.flatnonzero(np.isin(shapely.get_dimensions(shapes), (kind, -1))).tolist()
    headings = list({key: None for row in own for key in features[row].attributes})
    columns = {
        key: [as_text(features[row].attributes.get(headings[at])) for row in own]
        for key, at in known_columns(headings, COLUMNS).items()
    }
    rows = Rows(path.name, len(own), columns, lambda row: features[own[row]].where)
    lines = [shapely.get_coordinates(shapes[row]) for row in own]
    if kind:
        yield from trips_from_lines(rows, lines, warnings, are_fixes=False)
        return
    points = np.array([line[0] if len(line) else (np.nan, np.nan) for line in lines])
    for log in trips_from_fixes(rows, points):
        yield from split_where_parked(log)


def _check_bytes(origin: str, size: int) -> None:
    if size > _MOST_BYTES:
        raise InputError(f"{origin} is over {MAX_TRIPS_MB} MB. Export fewer days or cars.")
