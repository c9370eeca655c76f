"""How a reader refuses a file, when only its caller knows what to call that file."""

from collections.abc import Iterator
from contextlib import contextmanager

from roadblock.common import InputError


class Unreadable(InputError):
    """A fault in some data. The message is a predicate: the caller puts the subject first."""


class UnknownFormat(Unreadable):
    """A file that no reader recognises. Its caller may know which formats would do."""


@contextmanager
def faults_of(subject: str) -> Iterator[None]:
    """Put `subject` before the message of any `Unreadable`, to make it a sentence."""
    try:
        yield
    except Unreadable as fault:
        raise InputError(f"{subject} {fault}") from fault


def damaged(kind: str, cause: object) -> Unreadable:
    """Return the error for a file that cannot be read to its end."""
    detail = " ".join(str(cause).split())[:200].rstrip(".")
    return Unreadable(
        f"is {kind} that is cut short or damaged ({detail}). Download or export it again."
    )
