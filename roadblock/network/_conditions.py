"""The streets at one hour. The network stays as it was read, and so do its numbers."""

import hashlib
from dataclasses import dataclass, field

import numpy as np

from roadblock.common import BoolArray, FloatArray
from roadblock.network._network import Network


@dataclass(frozen=True)
class Conditions:
    """How each arc differs from the network's. Two are equal if their digests are."""

    digest: str
    slowing: FloatArray = field(compare=False, repr=False)  # its time over the network's
    shut: BoolArray = field(compare=False, repr=False)  # to the public
    shut_to_police: BoolArray = field(compare=False, repr=False)

    @classmethod
    def of(cls, slowing: FloatArray, shut: BoolArray, to_police: BoolArray) -> "Conditions | None":
        """Return None if nothing differs."""
        if not (shut.any() or to_police.any() or (slowing != 1).any()):
            return None
        content = b"".join(each.tobytes() for each in (slowing, shut, to_police))
        return cls(hashlib.sha256(content).hexdigest(), slowing, shut, to_police)

    def shut_streets(self, network: Network, *, police: bool) -> BoolArray:
        """Say which streets are shut in every direction that the network has open."""
        shut = self.shut_to_police if police else self.shut
        if network.police_only is not None and not police:
            shut = shut | network.police_only
        return np.asarray(np.bincount(network.street, ~shut, network.street_count) == 0)

    def mean_slowing(self, network: Network) -> float:
        """Return the time of all arcs together, over the network's."""
        return float((network.seconds * self.slowing).sum() / network.seconds.sum())
