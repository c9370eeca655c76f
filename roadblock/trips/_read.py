"""A file of trips in any format, as a `Recording`."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely

from roadblock.common import MAX_TRIPS_MB, FloatArray, InputError, Progress, silent
from roadblock.files import TABLE_SUFFIXES, faults_of, read_table, resolve_path, temporary_folder
from roadblock.positions import (
    POSITION_HEADINGS,
    LeftOut,
    LogOptions,
    Rows,
    angle_cells,
    degrees_from_cells,
    features_from_file,
    line_columns,
    logs_from_rows,
    points_of,
)
from roadblock.readers.streets import open_unpacked, packing_of
from roadblock.scenario import grammar
from roadblock.trips._cleaning import cleaned, drives_of, split_where_parked
from roadblock.trips._lines import Line, line_of, polylines, trips_from_lines
from roadblock.trips._recording import Recording, Trip, check_size
from roadblock.trips._tracks import tracks_in

_COLUMNS = POSITION_HEADINGS | {"polyline": ["encoded_polyline", "polyline6", "polyline5"]}
_REQUIRED = [["polyline"], ["wkt"], ["lat", "lon"]]
_MOST_BYTES = MAX_TRIPS_MB * 1_000_000


def trips_path(written: str) -> Path:
    """Return the file, or the folder of GPX files, that a user names."""
    return resolve_path(Path(), _form(written).path)


def read_trips(
    written: str, progress: Progress = silent, options: LogOptions | None = None
) -> Recording:
    """Read and clean the trips of a path, which may have the options of a `file:` place."""
    path, form = trips_path(written), _form(written)
    if not os.path.exists(path):  # noqa: PTH110 - Path's raises for a name that is too long
        raise InputError(f"{path} does not exist. Check the name and the folder.")
    recording, fixes = Recording(path.name or str(path), []), 0
    progress(f"Reading {recording.origin}")
    files = sorted(path.glob("*.[gG][pP][xX]")) if path.is_dir() else [path]
    _check_bytes(recording.origin, sum(file.stat().st_size for file in files))
    reader = _Reader(form, options or LogOptions(), recording)
    for file in files or [path]:
        for trip in reader.trips(file):
            fixes += len(trip.points)
            check_size(recording.origin, len(recording.trips) + len(recording.left_out), fixes)
            if isinstance(found := cleaned(trip), str):
                recording.left_out.append((trip.name, found))
            else:
                recording.trips.append(found)
    if not recording.trips and not recording.left_out:
        raise InputError(f"{recording.origin} has no trips. Export it with its tracks or rows.")
    recording.warnings.extend(reader.left_out.warnings())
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


class _Reader:
    """Reads the files of one recording, and adds to its warnings and notes."""

    def __init__(self, form: grammar.File, options: LogOptions, recording: Recording) -> None:
        self._form, self._options, self._recording = form, options, recording
        self.left_out = LeftOut(re.sub(r"(?i)\.(gz|bz2)$", "", recording.origin))

    def trips(self, path: Path) -> Iterator[Trip]:
        suffix = path.suffix.lower()
        if suffix in (".gz", ".bz2") and packing_of(path):
            with temporary_folder() as folder:
                with faults_of(path.name), open_unpacked(path) as packed:
                    data = packed.read(_MOST_BYTES + 1)
                _check_bytes(path.name, len(data))
                (folder / path.stem).write_bytes(data)
                yield from self.trips(folder / path.stem)
        elif suffix == ".gpx":
            yield from self._from_tracks(path)
        elif suffix in (".kml", ".kmz"):
            yield from list(self._from_tracks(path)) or self._from_layer(path)
        elif suffix in TABLE_SUFFIXES and not path.is_dir() and not self._form.crs:
            yield from self._from_table(path)
        elif path.is_dir() and not suffix:
            raise InputError(f"{path} is a folder with no GPX files. Name a file inside it.")
        else:
            yield from self._from_layer(path)

    def _from_tracks(self, path: Path) -> Iterator[Trip]:
        for number, track in enumerate(tracks_in(path), 1):
            fixes, rows = track.fixes(f"{path.name}: track {number}"), np.arange(len(track.points))
            log = fixes.log(track.name, rows, self._options.zone, self.left_out)
            for drive in drives_of(log, np.array(track.parts)):
                yield from split_where_parked(drive)

    def _from_table(self, path: Path) -> Iterator[Trip]:
        table = read_table(
            path,
            columns=_COLUMNS | self._options.position_columns,
            required=_REQUIRED,
            encoding=self._form.encoding,
            setting=f'"{path.name}|encoding={{}}"',
        )
        if "polyline" not in table and "wkt" in table:
            return self._from_layer(path)
        self._recording.warnings.extend(table.warnings)
        check_size(path.name, 0, len(table))
        cells = dict(zip(table.header, table.cells, strict=True))
        rows = Rows(path.name, len(table), cells, table.where)
        if "polyline" in table:
            return self._from_lines(rows, table.texts("polyline"), [])
        lats, lons = angle_cells(table)
        axes = ((lons, "longitude"), (lats, "latitude"))
        points = np.column_stack([degrees_from_cells(*own, table.where) for own in axes])
        return self._from_fixes(rows, points)

    def _from_layer(self, path: Path) -> Iterator[Trip]:
        features = features_from_file(
            path,
            self._recording.warnings,
            layer=self._form.layer,
            encoding=self._form.encoding,
            crs=self._form.crs,
            headings=self._options.position_columns,
        )
        kinds = shapely.get_dimensions(np.array([own.geometry for own in features], dtype=object))
        if (kind := kinds.max()) not in (0, 1):
            raise InputError(
                f"{path.name} has no lines or points. Give a layer of trips or of fixes."
            )
        others = np.flatnonzero(~np.isin(kinds, (kind, -1)))
        self.left_out.add("being a point among lines", others, lambda row: features[row].where)
        own = [features[row] for row in np.flatnonzero(np.isin(kinds, (kind, -1)))]
        rows = Rows.of_features(path.name, own)
        if kind:
            return self._from_lines(rows, [], [line_of(feature.geometry) for feature in own])
        return self._from_fixes(rows, points_of(own))

    def _from_lines(self, rows: Rows, written: list[str], drawn: list[Line]) -> Iterator[Trip]:
        columns = line_columns(rows, self._options)
        self._recording.notes.append(columns.told())
        lines = drawn or polylines(written, columns, self.left_out)
        return trips_from_lines(columns, lines, self.left_out, are_fixes=not drawn)

    def _from_fixes(self, rows: Rows, points: FloatArray) -> Iterator[Trip]:
        columns, logs = logs_from_rows(rows, points, self._options, self.left_out)
        self._recording.notes.append(columns.told())
        return (trip for log in logs for own in drives_of(log) for trip in split_where_parked(own))


def _check_bytes(origin: str, size: int) -> None:
    if size > _MOST_BYTES:
        raise InputError(f"{origin} is over {MAX_TRIPS_MB} MB. Export fewer days or cars.")
