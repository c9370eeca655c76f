"""The errors that reach users as a message, never as a traceback."""


class RoadblockError(Exception):
    """Something outside the input went wrong, such as a service or a disk. Exit status 1."""


class InputError(RoadblockError, ValueError):
    """A mistake in the input. The message says where, what and what to do. Exit status 2."""
