"""The rows of a log or of a list of cars, and what the user says of how to read them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

import numpy as np
import shapely

from roadblock.common import FloatArray, InputError
from roadblock.files import as_text, known_columns
from roadblock.positions._clocks import zone_named

if TYPE_CHECKING:
    from roadblock.positions._features import Feature

ROLES = ("id", "trip", "time", "date", "status", "lat", "lon")
NO_COLUMN = "none"


@dataclass(frozen=True)
class LogOptions:
    """The flags --column, --timezone and --available."""

    columns: Mapping[str, str] = field(default_factory=dict)  # a heading for some of `ROLES`
    zone: ZoneInfo | None = None  # of the times that state none
    available: Sequence[str] = ()  # the statuses of the cars that can be sent

    @classmethod
    def read(
        cls,
        columns: Mapping[str, str] | Sequence[str] | None = None,
        timezone: str | None = None,
        available: Sequence[str] | None = None,
    ) -> "LogOptions":
        """Check the flags. `columns` are "ROLE=HEADING" texts, or a heading by role."""
        if not isinstance(columns, Mapping):
            columns = dict(text.partition("=")[::2] for text in columns or [])
        named = {role.strip().lower(): heading.strip() for role, heading in columns.items()}
        for role, heading in named.items():
            if role not in ROLES or not heading:
                raise InputError(
                    f'--column "{role}={heading}" cannot be read. Write ROLE=HEADING, such as '
                    f'"id=License Plate". The roles are {", ".join(ROLES)}.'
                )
        statuses = [available] if isinstance(available, str) else available or []
        return cls(named, zone_named(timezone) if timezone else None, statuses)

    @property
    def position_columns(self) -> dict[str, str]:
        """The headings that were named for `lat` and `lon`."""
        return {axis: self.columns[axis] for axis in ("lat", "lon") if axis in self.columns}


@dataclass(frozen=True, eq=False)
class Rows:
    """A file's columns as text, by their headings as they are written."""

    origin: str  # the file's name
    count: int
    cells: Mapping[str, Sequence[str]]
    where: Callable[[int], str]  # how a message names a row

    @classmethod
    def of_features(cls, origin: str, features: Sequence["Feature"]) -> "Rows":
        """Return the fields of a table's or a layer's features."""
        headings = dict.fromkeys(heading for feature in features for heading in feature.fields)
        cells = {key: [as_text(each.fields.get(key)) for each in features] for key in headings}
        return cls(origin, len(features), cells, lambda row: features[row].where)

    def headed(self, names: str) -> list[str]:
        """Return the headings that are among some names, parted by spaces, in the names' order."""
        headings = list(self.cells)
        found = known_columns(headings, dict.fromkeys(names.split(), ()))
        return list(dict.fromkeys(headings[at] for at in found.values()))

    def chosen(self, role: str, options: LogOptions) -> list[str] | None:
        """Return the heading that the user chose for a role, alone or none. None: no choice."""
        if (wanted := options.columns.get(role)) is None:
            return None
        headings = list(self.cells)
        if found := known_columns(headings, {role: wanted}):
            return [wanted if wanted in headings else headings[found[role]]]
        if wanted.lower() == NO_COLUMN:
            return []
        raise InputError(
            f'--column "{role}={wanted}": {self.origin} has no such column. '
            f"Write one of {', '.join(headings)}, or {NO_COLUMN}."
        )


def points_of(features: Sequence["Feature"]) -> FloatArray:
    """Return the (lon, lat) of each feature's centre, or NaN."""
    centres = shapely.centroid(np.array([each.geometry for each in features], dtype=object))
    return np.column_stack([shapely.get_x(centres), shapely.get_y(centres)])
