"""When each unit can have a roadblock ready. Times are seconds since the getaway started."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roadblock.common import BoolArray, FloatArray, IntArray
from roadblock.response._travel_times import Spot, TravelTimes

NO_STATION = -1


@dataclass(frozen=True)
class Unit:
    """A station, or one car."""

    name: str
    position: Spot
    available_s: float  # when it can set off from there
    cars: int | None  # None for as many as are needed
    bound: tuple[int, float] | None = (
        None  # a site that it is at or bound for, and when it is ready
    )


@dataclass(frozen=True, eq=False)
class ReadyTimes:
    """The response: a post is ready once its unit is free, has driven there, and has set up."""

    travel: TravelTimes  # from the units' positions
    units: Sequence[Unit]
    delay_s: float  # with no units at all, every post is manned then, with no drive
    setup_s: float = 0.0
    pace: float = 1.0  # their speed over that of the roads

    def ready_s(self, unit: int, sites: IntArray) -> FloatArray:
        """Return when some sites are ready if one unit, or NO_STATION, mans them; inf if never."""
        if unit == NO_STATION:
            return np.full(len(sites), np.inf if self.units else self.delay_s + self.setup_s)
        own = self.units[unit]
        drive = self.travel.to_sites(own.position)[sites]
        ready = own.available_s + drive / self.pace + self.setup_s
        return ready if own.bound is None else np.where(sites == own.bound[0], own.bound[1], ready)

    def options(
        self, sites: IntArray, latest_s: FloatArray, most: int
    ) -> tuple[IntArray, IntArray, FloatArray]:
        """Return the site, unit and ready time of each way to man a site that a best plan may need.

        Args:
            sites: Those to man; (sites,).
            latest_s: When each is too late for everyone; (sites,).
            most: The most roadblocks in a plan.
        """
        soonest, who = self.ready_s(NO_STATION, sites), np.full(len(sites), NO_STATION)
        for index in (i for i, unit in enumerate(self.units) if unit.cars is None):
            ready = self.ready_s(index, sites)
            who[ready < soonest] = index
            np.minimum(soonest, ready, out=soonest)
        at = np.flatnonzero(soonest <= latest_s)
        rows = [(at, who[at], soonest[at], np.full(len(at), most))]
        for index, unit in enumerate(self.units):
            if unit.cars:
                ready = self.ready_s(index, sites)
                at = np.flatnonzero((ready <= latest_s) & (ready < soonest))
                rows.append((at, np.full(len(at), index), ready[at], np.full(len(at), unit.cars)))
        at, who, ready, cars = (np.concatenate(column) for column in zip(*rows, strict=True))

        order = np.lexsort((who, ready, at))
        at, who, ready, cars = at[order], who[order], ready[order], cars[order]
        # Once faster units have a car for every roadblock, one of them always has a car to spare.
        before = np.cumsum(cars) - cars
        needed = before - before[np.searchsorted(at, at)] < most
        return sites[at[needed]], who[needed], ready[needed]

    def is_cut_off(self, is_wanted: BoolArray) -> bool:
        """Say whether there are units, and none can drive to any of some sites; (sites,)."""
        positions = [unit.position for unit in self.units]
        if not (positions and is_wanted.any()):
            return False
        if np.isfinite(self.travel.to_sites(positions[0])[is_wanted]).any():
            return False
        return not np.isfinite(self.travel.from_any(positions)[is_wanted]).any()
