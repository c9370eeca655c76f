"""The paper's threat: Markov chains, solved exactly."""

from functools import cached_property
from operator import methodcaller
from weakref import WeakValueDictionary

import numpy as np
from scipy.sparse import csr_array

from roadblock.common import BoolArray, FloatArray, IntArray, probability
from roadblock.evasion._threat import PostTiming, Standing, Tally
from roadblock.markov import NO_ARC, ChainObjective, ChainSet, escape_probabilities, expected_visits
from roadblock.problem import Candidates, Chosen, FeasibleSet, Objective
from roadblock.solve import Solution


class ChainThreat:
    """A `Threat`. A post counts against a source only if it is ready for the fastest driver.

    Args:
        arcs: How many there are.
        chains: Over those arcs, with the deadlines of any clock.
        sources: The source of each start state, of all chains in turn.
        havens: The haven at each target, of all chains in turn.
    """

    def __init__(self, arcs: int, chains: ChainSet, sources: IntArray, havens: IntArray) -> None:
        self.arcs, self.chains, self.sources, self.havens = arcs, chains, sources, havens
        self._objectives: WeakValueDictionary[Candidates, ChainObjective] = WeakValueDictionary()

    def objective(self, candidates: Candidates) -> ChainObjective:
        """Return the objective, which a score shares with a search that still holds it."""
        objective = self._objectives.get(candidates) or ChainObjective(self.chains, candidates)
        return self._objectives.setdefault(candidates, objective)

    def score(self, candidates: Candidates, chosen: Chosen) -> "ChainScore":
        return ChainScore(self, self.objective(candidates), chosen)

    def capture_once(self, candidates: Candidates, chosen: Chosen) -> float:
        """Only one chain's solver is in memory at a time."""
        alone = (ChainObjective(ChainSet([chain]), candidates) for chain in self.chains)
        return sum(map(methodcaller("capture", chosen), alone))

    def improved(
        self, objective: Objective, feasible: FeasibleSet, chosen: Chosen, kept: Chosen
    ) -> list[int]:
        return list(chosen)

    @cached_property
    def flow(self) -> FloatArray:
        none = Candidates.plain(csr_array((0, self.arcs)), np.zeros(0))
        return ChainObjective(self.chains, none).outcome([]).flow

    @cached_property
    def passable(self) -> BoolArray:
        passable = np.zeros(self.arcs + 1, dtype=bool)  # the last is NO_ARC's
        for chain in self.chains:
            passable[chain.arc] = True
        return passable[:-1]

    @cached_property
    def arrival_window(self) -> tuple[FloatArray, FloatArray]:
        earliest, latest = np.full(self.arcs, np.inf), np.full(self.arcs, -np.inf)
        distinct = {id(s.deadline): s.deadline for chain in self.chains for s in chain.starts}
        for deadline in (each for each in distinct.values() if each is not None):
            np.minimum(earliest, deadline, out=earliest)
            np.maximum(latest, deadline, out=latest, where=np.isfinite(deadline))
        return earliest, latest

    def turn_flow(self) -> csr_array:
        total = csr_array((self.arcs, self.arcs))
        for chain in self.chains:
            moves = chain.tail, chain.head, chain.arc, chain.probability
            tail, head, arc, probability = (column[chain.arc != NO_ARC] for column in moves)
            passes = expected_visits(chain, chain.starts)[tail] * probability
            into = csr_array((passes, (arc, head)), (self.arcs, chain.size))
            total += into @ csr_array((probability, (tail, arc)), (chain.size, self.arcs))
        return total


class ChainScore:
    """A `Score` that is exact, so that what a search proves holds of it too."""

    def __init__(self, threat: ChainThreat, objective: ChainObjective, chosen: Chosen) -> None:
        self._threat, self._objective, self._chosen = threat, objective, chosen

    def capture(self, part: Chosen) -> float:
        return self._objective.capture(part)

    def timing(self, candidate: int) -> PostTiming:
        """Give the first deadline that it meets; or else the first of all, which it misses."""
        if (deadline := self._objective.first_arrival(candidate)) == np.inf:
            arcs = self._objective.candidates.closes[[candidate]].indices
            deadline = np.nan_to_num(self._threat.arrival_window[0][arcs].min(), posinf=0)
        return PostTiming(None, float(deadline))

    def tally(self) -> Tally:
        threat, objective = self._threat, self._objective
        before, after = objective.outcome([]), objective.outcome(self._chosen)
        bound_for, get_there = (np.concatenate(each.arrivals) for each in (before, after))
        efficiency, stopped = objective.candidates.on_arcs(self._chosen)[0], []
        for chain, would, do in zip(threat.chains, before.escaped, after.escaped, strict=True):
            if len((start := chain.starts[0]).states) == 1:
                stopped.append(np.subtract(would, do))
            else:  # with no clock, its sources are one start
                escape = escape_probabilities(chain, efficiency)[start.states]
                stopped.append(start.weights * (1 - escape))
        return Tally(
            flow_before=before.flow,
            flow_after=after.flow,
            captured=after.captured,
            bound_for=np.bincount(threat.havens, bound_for).astype(float),
            stopped_by_haven=np.bincount(threat.havens, bound_for - get_there).astype(float),
            stopped_by_source=np.bincount(threat.sources, np.concatenate(stopped)).astype(float),
        )

    def standing(self, solution: Solution) -> Standing:
        greedy = solution.greedy_value and min(solution.greedy_value, self.capture(self._chosen))
        return Standing(solution.optimal, greedy and probability(greedy), None)
