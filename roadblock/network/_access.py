"""Who may drive where."""

from dataclasses import dataclass

import numpy as np

from roadblock.common import FloatArray, IntArray
from roadblock.network._network import Network


@dataclass(frozen=True)
class AccessProfile:
    """What one kind of vehicle may do. The default keeps to the arcs that are open to all."""

    against_one_way: float | None = None  # seconds more for each street driven the wrong way
    obeys_turns: bool = False
    is_police: bool = False
    ferry_wait: float = 0.0  # seconds before each crossing
    closed: frozenset[int] = frozenset()  # streets that are shut, in both directions

    def banned_turns(self, network: Network) -> list[list[int]]:
        """Return the runs of arcs that it may not drive."""
        banned = network.banned_for_police if self.is_police else network.banned_turns
        return (banned or []) if self.obeys_turns else []

    def seconds(self, network: Network) -> FloatArray:
        """Return its time on each arc, then against each of `reversible_arcs`; NaN if closed."""
        seconds, penalty = network.seconds, self.against_one_way
        if network.police_only is not None and not self.is_police:
            # A lane that the police may take against the traffic is the wrong way for others.
            extra = np.where(network.is_police_only[network.street], np.nan, penalty or 0.0)
            seconds = seconds + np.where(
                network.police_only, np.nan if penalty is None else extra, 0
            )
        if self.ferry_wait and (on_water := network.is_class("ferry")[network.street]).any():
            ashore = np.union1d(network.tail[~on_water], network.head[~on_water])
            seconds = seconds + self.ferry_wait * (on_water & np.isin(network.tail, ashore))
        if self.closed:
            seconds = np.where(np.isin(network.street, list(self.closed)), np.nan, seconds)
        if penalty is None:
            return seconds
        return np.concatenate([seconds, seconds[reversible_arcs(network)] + penalty])


PUBLIC = AccessProfile()


def reversible_arcs(network: Network) -> IntArray:
    """Return the arcs that have no opposite, and that a reckless driver could take backwards."""
    is_alone = (np.bincount(network.street) == 1) & ~network.is_class("ferry")
    return np.flatnonzero(is_alone[network.street]).astype(np.int32)
