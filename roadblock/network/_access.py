"""Who may drive where."""

from dataclasses import dataclass

import numpy as np

from roadblock.common import FloatArray, IntArray
from roadblock.network._conditions import Conditions
from roadblock.network._network import Network


@dataclass(frozen=True)
class AccessProfile:
    """What one kind of vehicle may do. The default keeps to the arcs that are open to all."""

    against_one_way: float | None = None  # seconds more for each street driven the wrong way
    obeys_turns: bool = False
    is_police: bool = False
    ferry_wait: float = 0.0  # seconds before each crossing
    conditions: Conditions | None = None
    also_banned: tuple[tuple[int, int], ...] = ()  # turns, beside the map's

    def banned_turns(self, network: Network) -> list[list[int]]:
        """Return the runs of arcs that it may not drive."""
        banned = network.banned_for_police if self.is_police else network.banned_turns
        return [*(banned or []), *map(list, self.also_banned)] if self.obeys_turns else []

    def seconds(self, network: Network) -> FloatArray:
        """Return its time on each arc, then against each of `reversible_arcs`; NaN if closed."""
        seconds, penalty = network.seconds, self.against_one_way
        barred = None if self.is_police else network.police_only
        if self.conditions:
            shut = self.conditions.shut_to_police if self.is_police else self.conditions.shut
            seconds, barred = (
                seconds * self.conditions.slowing,
                shut if barred is None else shut | barred,
            )
        if barred is not None:
            # Where only one direction is barred, that is the wrong way of a one-way street.
            is_open = np.bincount(network.street, ~barred)[network.street] > 0
            extra = np.where(is_open, np.nan if penalty is None else penalty, np.nan)
            seconds = seconds + np.where(barred, extra, 0)
        if self.ferry_wait and (on_water := network.is_class("ferry")[network.street]).any():
            ashore = np.union1d(network.tail[~on_water], network.head[~on_water])
            seconds = seconds + self.ferry_wait * (on_water & np.isin(network.tail, ashore))
        if penalty is None:
            return seconds
        return np.concatenate([seconds, seconds[reversible_arcs(network)] + penalty])


PUBLIC = AccessProfile()


def reversible_arcs(network: Network) -> IntArray:
    """Return the arcs that have no opposite, and that a reckless driver could take backwards."""
    is_alone = (np.bincount(network.street) == 1) & ~network.is_class("ferry")
    return np.flatnonzero(is_alone[network.street]).astype(np.int32)
