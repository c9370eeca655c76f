"""The objective `J` of Gutfraind, Hagberg and Pan (equations 4 to 6), over Markov chains.

It is taken less its value with no roadblocks, so that an evader with no route is no capture.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from roadblock.common import FloatArray, IntArray, in_threads
from roadblock.markov._batch import Closures
from roadblock.markov._chain_set import ChainSet
from roadblock.markov._coverage import Coverage, candidates_by_arc
from roadblock.markov._cuts import CutGenerator
from roadblock.problem import Candidates, Chosen, Cuts

_NOTICEABLE = 1e-3  # a stream this much thinner than a roadblock's main one does not set its margin


@dataclass(frozen=True, eq=False)
class Outcome:
    """Where the evaders go with one plan in place."""

    flow: FloatArray  # per arc: expected passes, those that end at a roadblock included
    captured: FloatArray  # per arc
    arrivals: list[FloatArray]  # per chain, at each of its targets
    escaped: list[list[float]]  # per chain, from each of its starts


class ChainObjective:
    """A `problem.Objective`, which says what each method means. It also tells where evaders go."""

    noise = 0.0

    def __init__(self, chains: ChainSet, candidates: Candidates) -> None:
        self.chains, self.candidates = chains, candidates
        self.evaluations, self.evaluations_per_solve = 0, len(chains)
        self.lost = sum(batch.lost for batch in chains.batches)
        by_arc = candidates_by_arc(candidates)
        # Threads pay only if there are several batches, and chains with cycles keep LU factors.
        is_shared_out = len(chains.batches) > 1 and all(chain.acyclic for chain in chains)
        self._entries = len(chains.batches[0].entry_arc) if is_shared_out else 0
        covered = partial(Coverage, by_arc=by_arc, ready=candidates.ready)
        self._coverages = list(in_threads(covered, chains.batches, self._entries))
        self.size = sum(len(each.batch.entry_arc) + each.by_entry.nnz for each in self._coverages)
        self.forget()

    def forget(self) -> None:
        self._states = [_State(coverage) for coverage in self._coverages]

    def capture(self, chosen: Chosen) -> float:
        self.evaluations += self.evaluations_per_solve
        return sum(state.capture() for state in self._with(chosen))

    def gains(self, chosen: Chosen) -> FloatArray:
        """Return what each candidate would add: exact in acyclic chains, else an upper bound."""
        self.evaluations += self.evaluations_per_solve
        gains, states = np.zeros(len(self.candidates)), self._with(chosen)
        for state, own in zip(states, in_threads(_State.gains, states, self._entries), strict=True):
            np.add.at(gains, state.coverage.candidates, own)
        return gains

    def ceiling_cuts(self) -> Cuts:
        return self._cut_generator.ceilings()

    def cuts(self, chosen: IntArray, amounts: FloatArray) -> list[Cuts]:
        self.evaluations += self.evaluations_per_solve
        return self._cut_generator.at(chosen, amounts)

    @cached_property
    def ceiling(self) -> float:
        return float(sum(coverage.ceiling[1].sum() for coverage in self._coverages))

    @cached_property
    def stoppable(self) -> float:
        closable = ((coverage.batch, coverage.ceiling[0]) for coverage in self._coverages)
        return sum(batch.capture(Closures(at, np.ones(len(at)))) for batch, at in closable)

    def outcome(self, chosen: Chosen) -> Outcome:
        """Return the flows, captures and arrivals of a plan."""
        arcs = self.candidates.closes.shape[1]
        flow, captured = np.zeros(arcs + 1), np.zeros(arcs + 1)  # the last is NO_ARC's
        arrivals: list[FloatArray] = [np.zeros(len(chain.targets)) for chain in self.chains]
        escaped: list[list[float]] = [[] for _ in self.chains]
        for state in self._with(chosen):
            batch, closures = state.coverage.batch, state.closures
            passes = batch.flow(closures)
            np.add.at(flow, batch.entry_arc, passes)
            captures = batch.captures(closures, passes[closures.entries])
            np.add.at(captured, batch.entry_arc[closures.entries], captures)
            for chain, arrived in zip(batch.part_chain, batch.arrivals(closures), strict=True):
                arrivals[chain] += arrived
                escaped[chain].append(float(arrived.sum()))
        return Outcome(flow[:-1], captured[:-1], arrivals, escaped)

    def first_arrival(self, candidate: int) -> float:
        """Return the earliest deadline at which a candidate counts; infinite if it never does."""
        deadlines: list[FloatArray] = [np.zeros(0)]
        flows = deadlines.copy()
        for coverage in self._coverages:
            batch = coverage.batch
            entries = coverage.closures(coverage.rows_of(np.array([candidate]))).entries
            if batch.deadline is not None and len(entries):
                deadlines.append(batch.deadline[entries])
                flows.append(batch.open_flow[entries])
        deadline, flow = np.concatenate(deadlines), np.concatenate(flows)
        return float(deadline[flow >= _NOTICEABLE * flow.max(initial=0)].min(initial=np.inf))

    @cached_property
    def _cut_generator(self) -> CutGenerator:
        return CutGenerator(self._coverages, self.candidates)

    def _with(self, chosen: Chosen) -> list["_State"]:
        candidates = np.sort(np.array(chosen, dtype=np.int64))
        for state in self._states:
            state.move_to(candidates)
        return self._states


class _State:
    """A batch's figures for the last plan, kept for as long as changes miss the batch."""

    def __init__(self, coverage: Coverage) -> None:
        self.coverage = coverage
        self._rows: IntArray = np.zeros(0, dtype=np.int64)
        self.closures = coverage.closures(self._rows)
        self._capture: float | None = 0.0
        self._gains: FloatArray | None = None

    def move_to(self, candidates: IntArray) -> None:
        rows = self.coverage.rows_of(candidates)
        if not np.array_equal(rows, self._rows):
            self._rows, self.closures = rows, self.coverage.closures(rows)
            self._capture = self._gains = None

    def capture(self) -> float:
        if self._capture is None:
            self._capture = self.coverage.batch.capture(self.closures)
        return self._capture

    def gains(self) -> FloatArray:
        if self._gains is None:
            self._gains = self.coverage.gains(self.closures)
        return self._gains
