"""The list of cars: those that are free and on the map, as stations."""

from collections.abc import Mapping
from os import PathLike, fspath
from pathlib import Path

from roadblock.common import MAX_ROADBLOCKS, InputError
from roadblock.files import resolve_path
from roadblock.planning import Case
from roadblock.positions import Car, LogOptions, Now, cars_from_features, features_from_file
from roadblock.scenario import Station, grammar

Cars = str | PathLike[str] | Mapping[str, str]
"""A table or layer; or the place of each call sign."""

_Row = tuple[str | None, str, str]  # a call sign, its place, and where a message finds it


def listed_cars(
    cars: Cars, options: LogOptions, now: Now, warnings: list[str], notes: list[str]
) -> tuple[list[_Row], list[Path]]:
    """Return a row for each car of a list that is free, and the file that was read."""
    if isinstance(cars, Mapping):
        rows: list[_Row] = [(str(name), str(at), f'cars "{name}"') for name, at in cars.items()]
        origin, files = "cars", []
    elif not isinstance(cars, str | PathLike):
        raise InputError(
            f"cars is a {type(cars).__name__}. Give a file, or a dict of places by call sign."
        )
    else:
        try:
            form = grammar.parse_place("file:" + fspath(cars).removeprefix("file:"))
        except ValueError as error:
            raise InputError(f'--cars "{cars}" {error}') from None
        assert isinstance(form, grammar.File)
        path = resolve_path(Path.cwd(), form.path)
        features = features_from_file(
            path,
            warnings,
            layer=form.layer,
            encoding=form.encoding,
            crs=form.crs,
            skip_bad_rows=True,
            headings=options.position_columns,
        )
        if any(str(feature.attributes.get("cars", 1)) not in ("1", "1.0") for feature in features):
            warnings.append("Each row of the list is one car: its column of cars was not used.")
        columns, free = cars_from_features(path.name, features, options, now, warnings)
        notes.append(columns.told())
        rows, origin, files = list(map(_row, free)), path.name, [path]
    if len(rows) > MAX_ROADBLOCKS:
        raise InputError(
            f"{origin} has {len(rows):,} cars, and the limit is {MAX_ROADBLOCKS}. "
            "List those that are free, and near."
        )
    return rows, files


def usable_cars(rows: list[_Row], case: Case, warnings: list[str]) -> list[Station]:
    """Return each car that is on the map as a station, and warn of the others."""
    cars: dict[str, Station] = {}
    for number, (sign, at, where) in enumerate(rows, 1):
        name = sign or f"The car in row {number}"
        if cars.pop(name.casefold(), None):
            warnings.append(f"{name} is listed twice. It is one car, and the later row counts.")
        car = Station(at=at, name=name, cars=1)
        try:
            if not at:
                raise InputError(f"{where} has no position.")
            case.locator.car(car, where)
        except InputError as error:
            warnings.append(f"{name} was left out. {' '.join(str(error).splitlines())}")
            continue
        if not sign:
            warnings.append(f'{where} has no call sign, and is called "{name}".')
        cars[name.casefold()] = car
    if not cars:
        raise InputError(
            "\n".join(["No car can be sent. List one that is free, and on the map.", *warnings[:5]])
        )
    return list(cars.values())


def _row(car: Car) -> _Row:
    at = str(car.feature.attributes.get("at", ""))
    if car.feature.geometry is not None:
        centre = car.feature.geometry.centroid
        at = f"{centre.y:.7f}, {centre.x:.7f}"
    return car.call_sign, at, car.feature.where
