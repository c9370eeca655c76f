"""Linear upper bounds on the capture of each group of evaders, valid for every plan."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from roadblock._types import FloatArray, IntArray
from roadblock.model._sparse import entries, members, row_starts
from roadblock.solve._block import Block, Stops
from roadblock.solve._objective import Objective

MOST_GROUPS = 48  # more groups give a tighter bound and a larger program


@dataclass(frozen=True, eq=False)
class Cuts:
    """Row `k` says: the capture in `group[k]` is at most `intercept[k] + slope[k] @ x`."""

    group: IntArray
    intercept: FloatArray
    slope: csr_array  # cuts x options


class Cutter:
    """Makes one cut a group from any plan, whole or fractional, with one pass each way.

    Any plan `T` captures at most what `S` does plus the gains of its options, and that holds
    when `S` closes gates in part. Where every option has the same efficiency `d`, a route that
    passes `k` roadblocks is stopped with probability `1 - (1 - d)^k`, which lies below its chord
    from `K` to `K + 1` for every whole `K`. Taking for `K` the count under `S` also charges `T`
    for the roadblocks of `S` that it gives up.
    """

    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        parts = np.cumsum([0, *(len(block.part_chain) for block in objective.blocks)])
        self.groups = int(min(parts[-1], MOST_GROUPS))
        group = np.arange(parts[-1]) * self.groups // parts[-1]
        self._gate_group = [
            group[first + block.gate_part]
            for first, block in zip(parts, objective.blocks, strict=False)
        ]
        efficiency = objective.options.closes.data
        same = len(efficiency) and (efficiency == efficiency[0]).all()
        self._kept = 1 - efficiency[0] if same else 0.0
        self._pairs(objective)

    def ceilings(self) -> Cuts:
        """Return the cuts that no group captures more than with every site closed."""
        intercept = np.zeros(self.groups)
        for block, group in zip(self._objective.blocks, self._gate_group, strict=True):
            stops = block.all_stops()
            captures = block.captures(stops, block.reaching(stops))
            intercept += np.bincount(group[stops.gates], captures, self.groups)
        slope = csr_array((self.groups, len(self._objective.options)))
        return Cuts(np.arange(self.groups), intercept, slope)

    def at(self, options: IntArray, amounts: FloatArray) -> Cuts:
        """Return the cuts at the plan that has these amounts of these options, in rising order."""
        self._objective.evaluations += len(self._objective.chains)
        intercept, slope = np.zeros(self.groups), np.zeros(len(self._option))
        for block, group, (summing, pair, places) in zip(
            self._objective.blocks, self._gate_group, self._sums, strict=True
        ):
            stops = _partly_closed(block, options, amounts)
            flow = block.flow(stops)
            at_stake = flow * block.onward(stops)
            slope[places] += summing @ at_stake
            closed, at = members(block.by_gate.indptr, stops.gates)
            had = np.minimum(block.by_gate.data[at], stops.share[closed]) * (1 - self._kept)
            np.subtract.at(slope, places[pair[at]], had * at_stake[stops.gates[closed]])
            given_up = self._kept * stops.share * at_stake[stops.gates]
            captured = block.captures(stops, flow[stops.gates]) - given_up
            intercept += np.bincount(group[stops.gates], captured, self.groups)

        shape = self.groups, len(self._objective.options)
        rows = csr_array((slope.clip(min=0), self._option.copy(), self._first.copy()), shape=shape)
        fixed = self._objective.options.fixed
        if len(fixed):
            intercept += rows[:, fixed].sum(axis=1)
        return Cuts(np.arange(self.groups), intercept, rows)

    def _pairs(self, objective: Objective) -> None:
        """Number the pairs of a group and an option that acts on it: the entries of a cut."""
        count = len(objective.options)
        sums, codes = [], []
        for block, group in zip(objective.blocks, self._gate_group, strict=True):
            by_gate = block.by_gate
            low = group.min(initial=self.groups)
            local = (
                np.repeat(group - low, np.diff(by_gate.indptr)) * len(block.options)
                + by_gate.indices
            )
            present = np.bincount(local) > 0
            pair = (np.cumsum(present, dtype=np.int32) - 1)[local]
            in_group, row = np.divmod(np.flatnonzero(present), max(len(block.options), 1))
            codes.append((in_group + low) * count + block.options[row])
            summing = csr_array(
                (by_gate.data, pair, by_gate.indptr), shape=(len(group), len(row))
            ).T
            sums.append((summing, pair))
        known = np.unique(np.concatenate(codes))
        self._sums = [
            (summing, pair, np.searchsorted(known, own))
            for (summing, pair), own in zip(sums, codes, strict=True)
        ]
        self._option = (known % max(count, 1)).astype(np.int32)
        self._first = row_starts(known // max(count, 1), self.groups)


def _partly_closed(block: Block, options: IntArray, amounts: FloatArray) -> Stops:
    rows = block.rows_of(options)
    owner, gates, efficiency = entries(block.by_option, rows)
    amount = amounts[np.searchsorted(options, block.options[rows])][owner]
    gates, gate = np.unique(gates, return_inverse=True)
    share = np.bincount(gate, amount * efficiency) / np.maximum(np.bincount(gate, amount), 1)
    return Stops(gates, share)
