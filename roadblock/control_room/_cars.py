"""The list of cars: one a row, each with a call sign."""

from collections.abc import Iterator, Mapping
from os import PathLike, fspath
from pathlib import Path

from roadblock._case import Case
from roadblock._errors import InputError
from roadblock._limits import MAX_ROADBLOCKS
from roadblock.files import known_columns, resolve_path
from roadblock.places import Feature, features_from_file
from roadblock.scenario import Station, grammar

Cars = str | PathLike[str] | Mapping[str, str]
"""A table or layer; or the place of each call sign."""

# In order of trust: a list may also name each car's home station, or its make.
_CALL_SIGNS = (
    "call_sign radio_call_sign indicativo indicatif funkrufname rufname roepnummer unit unit_id "
    "unit_name unit_no unit_number car car_id car_no car_number "
    "patrol name vehicle vehicle_id id"
)
_Row = tuple[str | None, str, str]  # a call sign, its place, and where a message finds it


def listed_cars(cars: Cars, warnings: list[str]) -> tuple[list[_Row], list[Path]]:
    """Return the rows of a list of cars, and the file that was read."""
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
        )
        rows, origin, files = list(_rows(features, warnings)), path.name, [path]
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
        if objection := (case.leaves_out(car, where) if at else f"{where} has no position."):
            warnings.append(f"{name} was left out. {' '.join(objection.splitlines())}")
            continue
        if not sign:
            warnings.append(f'{where} has no call sign, and is called "{name}".')
        cars[name.casefold()] = car
    if not cars:
        raise InputError(
            "\n".join(["No car can be sent. List one that is on the map.", *warnings[:3]])
        )
    return list(cars.values())


def _rows(features: list[Feature], warnings: list[str]) -> Iterator[_Row]:
    headings = list(dict.fromkeys(key for feature in features for key in feature.attributes))
    first, *others = _CALL_SIGNS.split()
    column = known_columns(headings, {first: others}).get(first)
    if any(str(feature.attributes.get("cars", 1)) not in ("1", "1.0") for feature in features):
        warnings.append("Each row of the list is one car: its column of cars was not used.")
    for feature in features:
        sign = None if column is None else feature.attributes.get(headings[column])
        if isinstance(sign, float) and sign.is_integer():
            sign = int(sign)
        at = str(feature.attributes.get("at", ""))
        if feature.geometry is not None:
            centre = feature.geometry.centroid
            at = f"{centre.y:.7f}, {centre.x:.7f}"
        yield None if sign is None else " ".join(str(sign).split()), at, feature.where
