"""What has been seen of a getaway, and what has not. Times are seconds since it started."""

from dataclasses import dataclass
from typing import NamedTuple

from roadblock.common import IntArray
from roadblock.places import Position, Seen

_DRIFT = 0.1  # of the time between two sightings: he does not keep to one speed


class Sighted(NamedTuple):
    """A sighting, or his heading at the source."""

    seen: Seen
    sure: float = 1.0  # the chance that it was him, given the sightings before it
    error_s: float | None = None  # the standard deviation of its time; None if that is no news


class Silence(NamedTuple):
    """A spot that was watched, where he was not seen."""

    seen: Seen
    from_s: float
    until_s: float
    efficiency: float  # the chance that a pass would have been seen


class Manned(NamedTuple):
    """A post that has stopped nobody."""

    arcs: IntArray  # of the network
    position: Position
    from_s: float
    until_s: float
    efficiency: float
    is_visible: bool


@dataclass(frozen=True)
class Evidence:
    """All that is known at one moment."""

    now_s: float
    start_error_s: float  # the standard deviation of when he set off
    sightings: tuple[Sighted, ...] = ()  # in order of time
    silences: tuple[Silence, ...] = ()
    manned: tuple[Manned, ...] = ()

    def error_s(self, sighting: Sighted) -> float | None:
        """Return how far a sighting's time may be from his clock, which the last sure one sets."""
        if sighting.error_s is None:
            return None
        sure = [each for each in self.sightings if each.sure == 1 and each.error_s is not None]
        between = (sighting.seen.after_s or 0) - ((sure or [sighting])[-1].seen.after_s or 0)
        return float((sighting.error_s**2 + (_DRIFT * between) ** 2) ** 0.5)
