"""The errors that reach users as a message, never as a traceback."""

from collections.abc import Callable
from typing import TypeVar

_Given = TypeVar("_Given")
_Read = TypeVar("_Read")


class RoadblockError(Exception):
    """Something outside the input went wrong, such as a service or a disk. Exit status 1."""


class InputError(RoadblockError, ValueError):
    """A mistake in the input. The message says where, what and what to do. Exit status 2."""


class TooManyTrips(InputError):
    """The drivers' trips are past a limit that fewer sources would keep."""


def read_value(where: str, read: Callable[[_Given], _Read], value: _Given) -> _Read:
    """Return `read(value)`. Its `ValueError` becomes an `InputError` that begins with `where`."""
    try:
        return read(value)
    except ValueError as error:
        raise InputError(f"{where} {error}") from None
