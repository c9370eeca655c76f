"""What is known of the way that an evader has gone: the edges that he passed, and when."""

from dataclasses import dataclass

import numpy as np

from roadblock.common import FloatArray, InputError, IntArray, duration
from roadblock.network import RoutingGraph
from roadblock.places import Seen

_FASTEST = 2.0  # no car is this many times faster than the roads' speeds
_ROUNDED_S = 60.0  # what times that were given to the minute can be out by


@dataclass(frozen=True, eq=False)
class Observation:
    """The edges of which he took one at a sighting, and the seconds along each to that spot."""

    seen: Seen
    edges: IntArray  # rising
    lead_s: FloatArray  # for each of them

    @classmethod
    def of(cls, seen: Seen, graph: RoutingGraph) -> "Observation":
        """Find a sighting on a whole graph."""
        lead: dict[int, float] = {}
        for (street, share), backward in seen.ways:
            edges = np.flatnonzero((graph.street == street) & (graph.backward == backward))
            begins, ends = graph.spans(edges)
            along = (share - begins) / (ends - begins)
            on_it = (along >= 0) & (along < 1)
            lead |= zip(edges[on_it].tolist(), (along * graph.seconds[edges])[on_it], strict=True)
        edges = np.array(sorted(lead), dtype=np.int64)
        return cls(seen, edges, np.array([lead[edge] for edge in edges.tolist()]))


@dataclass(frozen=True, eq=False)
class Observations:
    """The sightings of one evader."""

    in_order: list[Observation]
    seconds: float  # from the start to the last: as reported, or else the least that he needs
    least_s: float  # that the roads allow for it, at their own speeds

    @classmethod
    def of(
        cls, sightings: tuple[Seen, ...], graph: RoutingGraph, starts: IntArray, pace: float
    ) -> "Observations":
        """Follow sightings on a whole graph. Raise `InputError` for one that cannot be true.

        He sets off from any of the nodes `starts`, at `pace` times the roads' speeds.
        """
        found, seconds, time = list[Observation](), 0.0, graph.time_from(starts)
        least_s = 0.0
        for seen in sightings:
            observation, where = Observation.of(seen, graph), seen.place.where
            needs = float(
                (time[graph.tail[observation.edges]] + observation.lead_s).min(initial=np.inf)
            )
            since = "the source" if not found else found[-1].seen.place.name
            needs = max(needs - (found[-1].lead_s.max() if found else 0), 0)
            least_s, needs = least_s + needs, needs / pace if needs < np.inf else needs
            if needs == np.inf:
                raise InputError(
                    f"{where} cannot be reached from {since}: no route leads there"
                    f"{'' if seen.heading is None else ' in that direction'}. Check the sighting."
                )
            if seen.place.role == "sighting" and seen.after_s is not None:
                refuse_too_fast(where, since, needs, seen.after_s - seconds)
            seconds = seconds + needs if seen.after_s is None else seen.after_s
            found.append(observation)
            if seen is not sightings[-1]:
                time = graph.time_from(graph.tail[observation.edges])
        return cls(found, seconds, least_s)

    def lead_s(self, first_edges: IntArray) -> FloatArray:
        """Return how far along the first edge of each route he was when he was last seen."""
        last = self.in_order[-1]
        return last.lead_s[np.searchsorted(last.edges, first_edges).clip(max=len(last.edges) - 1)]


def refuse_too_fast(
    where: str,
    since: str,
    needs_s: float,
    had_s: float,
    remedy: str = "Check the place and the times",
    slack_s: float = 0.0,
) -> None:
    """Refuse a sighting that no car could have reached in the time that there was."""
    if needs_s > _FASTEST * (had_s + max(5 if had_s % 60 else _ROUNDED_S, slack_s)):
        raise InputError(
            f"{where}: no car could have got there in {duration(max(had_s, 0))}. From {since} it "
            f"is a drive of {duration(needs_s)}. {remedy}; or it was another car."
        )
