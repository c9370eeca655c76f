"""Constraints on a plan, all in one form: the packing inequalities `x @ usage <= capacity`.

Here `x` is 1 for each candidate of the plan. A constraint is stated once, in this form. The
greedy's test, the test of a whole plan and the rows of the linear programs all follow from it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array, hstack

from roadblock.common import BoolArray, FloatArray, IntArray, row_entries, row_starts


def with_slack(capacity: Any) -> Any:
    """Return a budget with room for rounding, so that three costs of 0.1 fit in 0.3."""
    return capacity * (1 + 1e-12)


@dataclass(frozen=True, eq=False)
class Constraints:
    """Resources that candidates use, such as money or a station's cars."""

    usage: csr_array  # candidates x resources; none below 0
    capacity: FloatArray  # per resource

    def __len__(self) -> int:
        return len(self.capacity)

    @classmethod
    def partition(cls, group: IntArray, capacity: FloatArray | IntArray) -> "Constraints":
        """Allow at most `capacity[g]` candidates of each group `g`. A negative group is none."""
        member = np.flatnonzero(group >= 0)
        parts = np.ones(len(member)), group[member], row_starts(member, len(group))
        return cls(csr_array(parts, shape=(len(group), len(capacity))), capacity.astype(float))

    @classmethod
    def knapsack(cls, amount: FloatArray, capacity: float) -> "Constraints":
        """Allow candidates whose amounts sum to at most `capacity`."""
        count = len(amount)
        parts = amount, np.zeros(count, dtype=np.int32), np.arange(count + 1, dtype=np.int32)
        return cls(csr_array(parts, shape=(count, 1)), np.array([capacity]))

    @classmethod
    def together(cls, parts: Sequence["Constraints"], candidates: int) -> "Constraints":
        """Return several constraints on so many candidates as one, in the same order."""
        parts = [part for part in parts if len(part)]
        if len(parts) < 2:
            return parts[0] if parts else cls(csr_array((candidates, 0)), np.zeros(0))
        usage = hstack([part.usage for part in parts], format="csr")
        return cls(usage, np.concatenate([part.capacity for part in parts]))

    def room(self, chosen: Sequence[int]) -> FloatArray:
        """Return what a plan leaves of each resource: below 0 where it uses too much."""
        _, resource, amount = row_entries(self.usage, np.array(chosen, dtype=np.int64))
        return np.asarray(self._limit - np.bincount(resource, amount, len(self)))

    def too_large(self, chosen: Sequence[int]) -> BoolArray:
        """Say which candidates need more of some resource than a plan leaves."""
        found = self._too_large_alone.copy()
        # A plan uses few of the resources, of which spacing alone makes a great many.
        _, resource, amount = row_entries(self.usage, np.array(chosen, dtype=np.int64))
        used, which = np.unique(resource, return_inverse=True)
        room = self._limit[used] - np.bincount(which, amount, len(used))
        scarce = np.flatnonzero(self._largest_use[used] > room)
        needs = self._by_resource[used[scarce]]
        found[needs.indices[needs.data > np.repeat(room[scarce], np.diff(needs.indptr))]] = True
        return found

    def fit_in_place_of(self, new: IntArray, old: IntArray, room: FloatArray) -> BoolArray:
        """Say whether each of `new` fits, once the one of `old` beside it is taken out."""
        owner, resource, amount = row_entries(self.usage, new)
        short = np.flatnonzero(amount > room[resource])
        if len(short):
            freed = np.asarray(self.usage[old[owner[short]], resource[short]]).ravel()
            short = short[amount[short] > room[resource[short]] + freed]
        return np.bincount(owner[short], minlength=len(new)) == 0

    @cached_property
    def _limit(self) -> FloatArray:
        return np.asarray(with_slack(self.capacity))

    @cached_property
    def _too_large_alone(self) -> BoolArray:
        usage, found = self.usage, np.zeros(self.usage.shape[0], dtype=bool)
        entries = np.flatnonzero(usage.data > self._limit.take(usage.indices))
        found[np.searchsorted(usage.indptr, entries, "right") - 1] = True
        return found

    @cached_property
    def _by_resource(self) -> csr_array:
        return self.usage.T.tocsr()

    @cached_property
    def _largest_use(self) -> FloatArray:
        largest = np.zeros(len(self))
        np.maximum.at(largest, self.usage.indices, self.usage.data)
        return largest
