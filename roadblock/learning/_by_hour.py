"""Speeds by class, street, day and hour, as `traffic.profile` takes them.

A street's pace is its class's, times a factor for each of: the part of the day, the hour, the class
in that part of the day, the street, and the street in that part. Each factor is the time that was
driven over the time that the others predict, drawn towards 1 as if by some seconds of prior.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from roadblock.common import DAY_S, FloatArray, IntArray
from roadblock.learning._speeds import KPH, Speed, timed_steps
from roadblock.network import NO_CLASS, Network
from roadblock.scenario import WEEK, When, days_text
from roadblock.trips import MatchedTrips, Path, local_start_s

_DAYS = (WEEK[:5], WEEK[5:])
# A slot is an hour of a weekday or, from 24 on, of the weekend. Each part of the day starts at one.
_PARTS = np.array([0, 7, 8, 10, 14, 17, 20, 22, 24, 32, 38, 44, 48])
_PART_OF = np.searchsorted(_PARTS, np.arange(48), "right") - 1
_PRIOR_S = (2000.0, 6000.0, 3000.0, 60.0, 200.0)  # a third or four times does as well in Porto
_LEAST_TRIPS = 5  # along an arc, for rows of its own
_ROUNDS = 12
_THURSDAY = 3  # 1 January 1970


@dataclass(frozen=True, eq=False)
class HourlySpeeds:
    """Paces, in seconds a metre."""

    network: Network
    by_class: FloatArray  # (classes, slots); NaN for a class that has no speed
    arcs: IntArray  # those that were driven enough
    by_arc: FloatArray  # (arcs, parts of the day)
    busiest: When  # the hour at which most trips set off

    def seconds(self, slot: int) -> FloatArray:
        """Return the time on each arc in one slot."""
        network = self.network
        pace = self.by_class[network.highway[network.street], slot]
        pace[self.arcs] = self.by_arc[:, _PART_OF[slot]]
        return np.where(np.isnan(pace), network.seconds, pace * network.length_m[network.street])

    def rows(self) -> Iterator[dict[str, Any]]:
        """Yield the rows of the profile."""
        network = self.network
        for name, paces in zip(network.highways, self.by_class, strict=True):
            for slot in range(48 * bool(np.isfinite(paces).all())):
                yield {"class": name or NO_CLASS} | _row(slot, slot + 1, paces[slot])
        for arc, paces in zip(self.arcs.tolist(), self.by_arc, strict=True):
            tail, head, _ = network.arc_id(arc)
            street = {"street": network.names[network.name[network.street[arc]]]}
            for part, pace in enumerate(paces):
                yield (
                    street
                    | {"from_node": tail, "to_node": head}
                    | _row(_PARTS[part], _PARTS[part + 1], pace)
                )


def _row(start: int, end: int, pace: float) -> dict[str, Any]:
    hours = {"hour": f"{start % 24:02}:00", "until": f"{(end - 1) % 24 + 1:02}:00"}
    return {"day": days_text(_DAYS[start // 24])} | hours | {"kph": round(float(3.6 / pace), 1)}


def slots_of(paths: Sequence[Path], zone: ZoneInfo | None) -> IntArray:
    """Return the slot in which each trip sets off; -1 if it has no date and time."""
    start_s = np.array([local_start_s(path.trip, zone) for path in paths])
    day, second = np.divmod(np.nan_to_num(start_s), DAY_S)
    slot = 24 * ((day + _THURSDAY) % 7 >= 5) + second // 3600
    return np.where(start_s > 366 * DAY_S, slot, -1).astype(np.int64)


def hourly_speeds(
    trips: MatchedTrips, paths: Sequence[Path], slots: IntArray, speeds: dict[str, Speed]
) -> HourlySpeeds:
    """Fit paths that each have a slot, from the classes' speeds over the whole day."""
    network, graph, steps = trips.network, trips.streets.graph, timed_steps(trips, paths)
    names = (name or NO_CLASS for name in network.highways)
    base = np.array([3.6 / speeds[name].kph if name in speeds else np.nan for name in names])
    entries = steps.metres.tocoo()
    step, edge, trip = entries.row, entries.col, steps.trip[entries.row]
    highway, slot = network.highway[graph.street[edge]], slots[trip]
    # An arc that is driven the wrong way, or has no pace, is no street's evidence.
    arc = np.where(np.isnan(base[highway]), network.arc_count, graph.arc[edge]).clip(
        max=network.arc_count
    )
    arcs, own = np.unique(arc, return_inverse=True)
    part, parts = _PART_OF[slot], len(_PARTS) - 1
    levels = (part, slot, highway * parts + part, own, own * parts + part)
    factors = [
        np.ones(size) for size in (parts, 48, len(base) * parts, len(arcs), len(arcs) * parts)
    ]
    listed = graph.seconds[edge] / trips.streets.metres[edge].clip(min=1e-9)
    time = entries.data * np.where(np.isnan(base[highway]), listed, base[highway])
    for _ in range(_ROUNDS):
        for level, factor, prior_s in zip(levels, factors, _PRIOR_S, strict=True):
            driven = time * (steps.seconds / np.bincount(step, time, len(steps.seconds)))[step]
            time /= factor[level]
            sums = (np.bincount(level, each, len(factor)) + prior_s for each in (driven, time))
            factor[:] = np.divide(*sums)
            time *= factor[level]
    of_part, of_slot, of_class, of_arc, of_arc_part = factors
    by_class = base[:, None] * of_slot * (of_part * of_class.reshape(-1, parts))[:, _PART_OF]
    in_parts = np.add.reduceat(by_class, _PARTS[:-1], axis=1) / np.diff(_PARTS)
    passes = np.bincount(np.unique(own * len(paths) + trip) // len(paths), minlength=len(arcs))
    known = (passes >= _LEAST_TRIPS) & (arcs < network.arc_count)
    by_arc = in_parts[network.highway[network.street[arcs[known]]]]
    by_arc *= (of_arc[:, None] * of_arc_part.reshape(-1, parts))[known]
    busiest, limits = int(np.bincount(slots).argmax()), (3.6 / KPH[1], 3.6 / KPH[0])
    when = When(3600 * (busiest % 24), _DAYS[busiest // 24][-1:])
    return HourlySpeeds(network, by_class.clip(*limits), arcs[known], by_arc.clip(*limits), when)
