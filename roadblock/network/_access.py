"""Who may drive where."""

from dataclasses import dataclass

import numpy as np

from roadblock._types import FloatArray, IntArray
from roadblock.network._network import Network


@dataclass(frozen=True)
class AccessProfile:
    """What one kind of vehicle may do. The default keeps to the network's own arcs."""

    against_one_way: float | None = None  # seconds more for each street driven the wrong way
    closed_arcs: frozenset[int] = frozenset()
    banned_turns: frozenset[tuple[int, int]] = frozenset()  # from one arc onto the next


LEGAL = AccessProfile()


@dataclass(frozen=True, eq=False)
class DrivableArcs:
    """The network's arcs, then one against each one-way street if any evader would drive it."""

    tail: IntArray
    head: IntArray
    legal: IntArray  # the network's arc: the same one, or the one that it goes against

    @classmethod
    def of(cls, network: Network, *, against_one_way: bool) -> "DrivableArcs":
        """Return the arcs of a network, with those against its one-way streets if asked."""
        own = np.arange(network.arc_count, dtype=np.int32)
        if not against_one_way:
            return cls(network.tail, network.head, own)
        one_way = own[np.bincount(network.street)[network.street] == 1]
        return cls(
            np.concatenate([network.tail, network.head[one_way]]),
            np.concatenate([network.head, network.tail[one_way]]),
            np.concatenate([own, one_way]),
        )

    def __len__(self) -> int:
        return len(self.tail)

    def seconds(self, network: Network, penalty: float | None) -> FloatArray:
        """Return the time of each arc that a driver may use: with no penalty, the legal ones."""
        if penalty is None:
            return network.seconds
        against = network.seconds[self.legal[network.arc_count :]] + penalty
        return np.concatenate([network.seconds, against])
