"""An incident's sightings as a sequence: their order, which of them count, and which cannot be."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from roadblock.common import FloatArray, InputError
from roadblock.evasion.drivers import Observation, Observations, Trips, refuse_too_fast
from roadblock.evidence import Sighted

_SURE, _DOUBTFUL = 3, 2  # the latest sightings of each kind, which alone move the odds
_DEVIATIONS = 2  # by which two times may be out


def _after_s(sighting: Sighted) -> float:
    return sighting.seen.after_s or 0


def _slack_s(*sightings: Sighted) -> float:
    return _DEVIATIONS * float(np.linalg.norm([each.error_s or 0 for each in sightings]))


def latest(found: Sequence[Sighted], notes: list[str]) -> tuple[Sighted, ...]:
    """Return those of some sightings, in order, that later ones have not overtaken."""
    timed = [at for at, each in enumerate(found) if each.error_s is not None]
    sure, doubtful = ([at for at in timed if (found[at].sure == 1) == own] for own in (True, False))
    if old := {*sure[:-_SURE], *doubtful[:-_DOUBTFUL]}:
        notes.append(
            f"The latest {_SURE} sure sightings and {_DOUBTFUL} doubtful ones set the odds. "
            "They have overtaken the earlier ones."
        )
    return tuple(each for at, each in enumerate(found) if at not in old)


class Roads:
    """Judges sightings by the drives that some evaders would need."""

    def __init__(self, trips: list[Trips]) -> None:
        self._trips = trips

    def in_order(self, sightings: Sequence[Sighted]) -> list[Sighted]:
        """Sort by time. Of two at nearly one time, the nearer to the source comes first."""
        found = sorted(sightings, key=_after_s)
        for last in range(1, len(found)):
            for at in range(last, 0, -1):
                early, late = found[at - 1 : at + 1]
                is_near = early.error_s and _after_s(late) - _after_s(early) < _slack_s(early, late)
                if not (is_near and self._from_source_s(late) < self._from_source_s(early)):
                    break
                found[at - 1 : at + 1] = late, early
        return found

    def doubt(self, new: Sighted, others: Sequence[Sighted]) -> str | None:
        """Return why no evader can have passed a new sighting and the sure ones round it."""
        sure = self.in_order([*(each for each in others if each.sure == 1), new])
        at, reasons = next(at for at, each in enumerate(sure) if each is new), []
        for trips in self._trips:
            try:
                self._drive(trips, None, new)
                for first in range(max(at - 1, 0), min(at + 1, len(sure) - 1)):
                    self._drive(trips, sure[first], sure[first + 1])
                return None
            except InputError as error:
                reasons.append(str(error))
        return reasons[0]

    def _drive(self, trips: Trips, first: Sighted | None, second: Sighted) -> None:
        """Refuse a drive that no car could make, from a sighting or from the source."""
        both, starts = [*filter(None, [first]), second], np.array([*trips.source_nodes.values()])
        untimed = tuple(replace(each.seen, after_s=None) for each in both)
        before, needs_s = (
            Observations.of(own, trips.graph, starts, trips.pace).seconds
            for own in (untimed[:-1], untimed)
        )
        had_s = _after_s(second) - (_after_s(first) if first else 0)
        since, slack_s = first.seen.place.name if first else "the source", _slack_s(*both)
        refuse_too_fast(second.seen.place.where, since, needs_s - before, had_s, slack_s=slack_s)

    def _from_source_s(self, sighting: Sighted) -> float:
        graph = self._trips[0].graph
        found = Observation.of(sighting.seen, graph)
        return float((self._time[graph.tail[found.edges]] + found.lead_s).min(initial=np.inf))

    @cached_property
    def _time(self) -> FloatArray:
        trips = self._trips[0]
        return trips.graph.time_from(np.array([*trips.source_nodes.values()]))
