"""The paper's objective, less what it is with no roadblocks: the probability of a capture."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from roadblock._arrays import entries
from roadblock._types import FloatArray, IntArray
from roadblock.markov._acyclic import AcyclicBlock
from roadblock.markov._batch import Block, Stops
from roadblock.markov._chain import Chain
from roadblock.markov._cyclic import CyclicBlock
from roadblock.markov._passes import Passes, expected_visits
from roadblock.markov._trim import trimmed
from roadblock.problem import Chosen, Options

NEGLIGIBLE = 1e-16  # a move this rare is below what a float can add to a probability
_NOTICEABLE = 1e-3  # a stream this much thinner than a roadblock's main one does not set its margin
_BLOCK_MOVES = 100_000  # enough to outweigh Python's overhead, few enough for the CPU's cache


@dataclass(frozen=True, eq=False)
class Outcome:
    """Where the evaders go with one plan in place."""

    flow: FloatArray  # per arc: expected passes, those that end at a roadblock included
    captured: FloatArray  # per arc
    arrivals: list[FloatArray]  # per chain, at each of its targets


class Objective:
    """Scores plans, and gives the gain of every option at once."""

    def __init__(self, chains: Sequence[Chain], options: Options) -> None:
        self.chains, self.options = chains, options
        self.evaluations = 0  # one for each chain, each time the objective is solved
        self.lost = 0.0  # evaders dropped with the negligible moves: every bound must add them
        self.blocks: list[Block] = []

        by_arc = options_by_arc(options)
        for block, parts in self._blocks():
            block.cover(by_arc, options.ready, _deadlines(block, parts))
            self.blocks.append(block)
        self.forget()

    def forget(self) -> None:
        """Drop the figures kept from earlier plans, which an interrupt may have left half made."""
        self._states = [_State(block) for block in self.blocks]

    def capture(self, chosen: Chosen) -> float:
        """Return the probability that the plan stops an evader who would have escaped."""
        self.evaluations += len(self.chains)
        return sum(state.capture() for state in self._with(chosen))

    def gains(self, chosen: Chosen) -> FloatArray:
        """Return what each option would add: exact in acyclic chains, else an upper bound."""
        self.evaluations += len(self.chains)
        gains = np.zeros(len(self.options))
        for state in self._with(chosen):
            gains[state.block.options] += state.gains()
        return gains

    def outcome(self, chosen: Chosen) -> Outcome:
        """Return the flows, captures and arrivals of a plan."""
        arcs = self.options.closes.shape[1]
        flow, captured = np.zeros(arcs + 1), np.zeros(arcs + 1)  # the last is NO_ARC's
        arrivals: list[FloatArray] = [np.zeros(len(chain.targets)) for chain in self.chains]
        for state in self._with(chosen):
            block, stops = state.block, state.stops
            passes = block.flow(stops)
            np.add.at(flow, block.gate_arc, passes)
            np.add.at(
                captured, block.gate_arc[stops.gates], block.captures(stops, passes[stops.gates])
            )
            for chain, arrived in zip(block.part_chain, block.arrivals(stops), strict=True):
                arrivals[chain] += arrived
        return Outcome(flow[:-1], captured[:-1], arrivals)

    def first_arrival(self, option: int) -> float:
        """Return the earliest deadline at which an option counts; infinite if it never does."""
        deadlines: list[FloatArray] = [np.zeros(0)]
        flows = deadlines.copy()
        for block in self.blocks:
            gates = entries(block.by_option, block.rows_of(np.array([option])))[1]
            if block.deadline is not None and len(gates):
                deadlines.append(block.deadline[gates])
                flows.append(block.open_flow[gates])
        deadline, flow = np.concatenate(deadlines), np.concatenate(flows)
        return float(deadline[flow >= _NOTICEABLE * flow.max(initial=0)].min(initial=np.inf))

    @cached_property
    def ceiling(self) -> float:
        """The capture with the best option at every site."""
        return float(sum(block.ceiling[1].sum() for block in self.blocks))

    @cached_property
    def stoppable(self) -> float:
        """The share of evaders who pass some option in time."""
        gates = ((block, block.ceiling[0]) for block in self.blocks)
        return sum(block.capture(Stops(at, np.ones(len(at)))) for block, at in gates)

    def _with(self, chosen: Chosen) -> list["_State"]:
        options = np.sort(np.array(chosen, dtype=np.int64))
        for state in self._states:
            state.move_to(options)
        return self._states

    def _blocks(self) -> Iterator[tuple[Block, list[Chain]]]:
        waiting: list[Chain] = []
        indices: list[int] = []
        moves = 0
        for index, chain in enumerate(self.chains):
            if not chain.acyclic:
                visits = expected_visits(chain, chain.starts)
                part, lost = trimmed(chain, chain.starts, visits, least=NEGLIGIBLE)
                self.lost += lost
                block = CyclicBlock(part, index)
                self.lost += block.drop_gates(NEGLIGIBLE)
                yield block, [part]
                continue
            passes = Passes(chain.size, chain.tail, chain.head)
            for start in chain.starts:
                visits = passes.forward(chain.probability, chain.entering([start]))
                part, lost = trimmed(chain, [start], visits, least=NEGLIGIBLE)
                self.lost += lost
                waiting.append(part)
                indices.append(index)
                moves += len(part.arc)
                if moves >= _BLOCK_MOVES:
                    yield AcyclicBlock(waiting, indices), waiting
                    waiting, indices, moves = [], [], 0
        if waiting:
            yield AcyclicBlock(waiting, indices), waiting


def options_by_arc(options: Options) -> csr_array:
    """Return the options that close each arc, and last an empty row that NO_ARC picks."""
    by_arc = csr_array(options.closes.T)
    by_arc.resize((by_arc.shape[0] + 1, by_arc.shape[1]))
    return by_arc


def _deadlines(block: Block, chains: list[Chain]) -> FloatArray | None:
    starts = [start for chain in chains for start in chain.starts]
    if all(start.deadline is None for start in starts):
        return None
    ends = np.searchsorted(block.gate_part, np.arange(1, len(starts)))
    return np.concatenate(
        [
            np.full(len(arcs), np.inf) if start.deadline is None else start.deadline[arcs]
            for start, arcs in zip(starts, np.split(block.gate_arc, ends), strict=True)
        ]
    )


class _State:
    """A block's figures for the last plan, kept for as long as changes miss the block."""

    def __init__(self, block: Block) -> None:
        self.block = block
        self._rows: IntArray = np.zeros(0, dtype=np.int64)
        self.stops = block.stops(self._rows)
        self._capture: float | None = 0.0
        self._gains: FloatArray | None = None

    def move_to(self, options: IntArray) -> None:
        rows = self.block.rows_of(options)
        if not np.array_equal(rows, self._rows):
            self._rows, self.stops = rows, self.block.stops(rows)
            self._capture = self._gains = None

    def capture(self) -> float:
        if self._capture is None:
            self._capture = self.block.capture(self.stops)
        return self._capture

    def gains(self) -> FloatArray:
        if self._gains is None:
            self._gains = self.block.gains(self.stops, self.block.flow(self.stops))
        return self._gains
