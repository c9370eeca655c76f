"""Linear upper bounds on the capture of each group of evaders, valid for every plan."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from roadblock._arrays import entries, members, row_starts
from roadblock._limits import MAX_ROADBLOCKS
from roadblock._types import FloatArray, IntArray
from roadblock.markov._batch import Block, Stops
from roadblock.markov._objective import Objective
from roadblock.problem import Options

_MOST_GROUPS = 48  # more groups give a tighter bound and a larger program
_TINY = 1e-14


@dataclass(frozen=True, eq=False)
class Cuts:
    """Row `k` says: the capture in `group[k]` is at most `intercept[k] + slope[k] @ x`."""

    group: IntArray
    intercept: FloatArray
    slope: csr_array  # cuts x options


class Cutter:
    """Makes cuts for each group from any plan `S`, whole or fractional, with one pass each way.

    By submodularity, a plan `T` captures at most what `S` does plus the gains of its options, also
    where `S` closes gates in part. That cut never charges `T` for what it gives up. The chord does:
    with no efficiency above `d`, a route with `k` roadblocks' worth on it is stopped with at most
    `1 - (1 - d)^k`, which lies below its chord from `K` to `K + 1` for any whole `K`, such as the
    count under `S`. Where all efficiencies are `d` the chord is the tighter; else both are made.
    """

    def __init__(self, objective: Objective) -> None:
        self._objective, options = objective, objective.options
        parts = np.cumsum([0, *(len(block.part_chain) for block in objective.blocks)])
        self._groups = int(min(parts[-1], _MOST_GROUPS))
        group = np.arange(parts[-1], dtype=np.int64) * self._groups // parts[-1]
        self._terms = [
            _Terms(block, group[first + block.gate_part], options)
            for first, block in zip(parts, objective.blocks, strict=False)
        ]
        # The entries of a cut: each pair of a group and an option that acts on it.
        pairs = np.sort(np.concatenate([terms.pairs for terms in self._terms]))
        pairs = pairs[np.diff(pairs, prepend=-1) > 0]
        self._places = [np.searchsorted(pairs, terms.pairs) for terms in self._terms]
        self._option = (pairs % len(options)).astype(np.int32)
        self._first = row_starts(pairs // len(options), self._groups)

        efficiency = options.closes[np.flatnonzero(options.free)].data
        self._most = float(efficiency.max(initial=0))
        self._kinds = [True] if (efficiency == self._most).all() else [True, False]

    def ceilings(self) -> Cuts:
        """Return the cuts that no group captures more than with every site closed."""
        intercept = np.zeros(self._groups)
        for terms in self._terms:
            gates, captures = terms.block.ceiling
            intercept += np.bincount(terms.group[gates], captures, self._groups)
        slope = csr_array((self._groups, len(self._objective.options)))
        return Cuts(np.arange(self._groups), intercept, slope)

    def at(self, options: IntArray, amounts: FloatArray) -> list[Cuts]:
        """Return the cuts at a plan with these amounts of these options, which include the fixed.

        The options are in rising order. The fixed ones are in the intercept, and have no slope.
        """
        self._objective.evaluations += len(self._objective.chains)
        intercepts = np.zeros((len(self._kinds), self._groups))
        slopes = np.zeros((len(self._kinds), len(self._option)))
        for terms, places in zip(self._terms, self._places, strict=True):
            block, stops = terms.block, _partly_closed(terms.block, options, amounts)
            flow = block.flow(stops)
            at_stake = flow * block.onward(stops)
            at_stake[terms.fixed_gates] = 0
            slopes[:, places] += terms.summing @ at_stake

            captured, stake = block.captures(stops, flow[stops.gates]), at_stake[stops.gates]
            closed, at = members(block.by_gate.indptr, stops.gates)
            efficiency, share = block.by_gate.data[at], stops.share[closed]
            for intercept, slope, chord in zip(intercepts, slopes, self._kinds, strict=True):
                had = efficiency * share if chord else np.minimum(efficiency, share)
                np.subtract.at(slope, places[terms.pair[at]], had * stake[closed])
                given_up = (1 - self._most) * stops.share * stake if chord else 0
                intercept += np.bincount(
                    terms.group[stops.gates], captured - given_up, self._groups
                )
        return [self._cuts(*cut) for cut in zip(intercepts, slopes, strict=True)]

    def _cuts(self, intercept: FloatArray, slope: FloatArray) -> Cuts:
        """Leave out the slopes too small to matter, and add the most they could give."""
        parts = np.where(slope > _TINY, slope, 0), self._option.copy(), self._first.copy()
        rows = csr_array(parts, shape=(self._groups, len(self._objective.options)))
        rows.eliminate_zeros()
        return Cuts(np.arange(self._groups), intercept + MAX_ROADBLOCKS * _TINY, rows.copy())


class _Terms:
    """How the gates of one block add up to entries of a cut."""

    def __init__(self, block: Block, group: IntArray, options: Options) -> None:
        self.block, self.group = block, group
        self.fixed_gates = block.stops(block.rows_of(options.fixed)).gates
        by_gate, rows, low = (
            block.by_gate,
            max(len(block.options), 1),
            group.min(initial=_MOST_GROUPS),
        )
        local = np.repeat((group - low) * rows, np.diff(by_gate.indptr)) + by_gate.indices
        present = np.bincount(local) > 0
        self.pair = (np.cumsum(present, dtype=np.int32) - 1)[local]  # for each entry of `by_gate`
        in_group, row = np.divmod(np.flatnonzero(present), rows)
        self.pairs = (in_group + low) * len(options) + block.options[row]
        parts = by_gate.data, self.pair, by_gate.indptr
        self.summing = csr_array(parts, shape=(len(group), len(row))).T


def _partly_closed(block: Block, options: IntArray, amounts: FloatArray) -> Stops:
    rows = block.rows_of(options)
    owner, gates, efficiency = entries(block.by_option, rows)
    amount = amounts[np.searchsorted(options, block.options[rows])][owner]
    gates, gate = np.unique(gates, return_inverse=True)
    share = np.bincount(gate, amount * efficiency) / np.maximum(np.bincount(gate, amount), 1)
    return Stops(gates, share)
