"""What a plan does to the evaders: solved on their chains, or counted on fresh getaways."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from roadblock.analysis._result import EvaderResult, HavenResult, Sampling, SourceResult
from roadblock.common import FloatArray
from roadblock.markov import ChainObjective, SampleScore, escape_probabilities
from roadblock.model import Model, ModelledEvader
from roadblock.model.drivers import nodes_of
from roadblock.problem import Candidates, Chosen

Totals = dict[str, FloatArray]  # by name: a share of all evaders, and the share that is stopped


def probability(value: float) -> float:
    """Keep rounding errors from showing as a probability below 0 or above 1."""
    return min(max(0.0, float(value)), 1.0)


class SolvedOutcome:
    """A plan's exact figures. Flows and captures are per arc."""

    def __init__(self, model: Model, objective: ChainObjective, chosen: Chosen) -> None:
        self._model, self._objective, self._chosen = model, objective, chosen
        self.capture = objective.capture
        self._before, self._after = objective.outcome([]), objective.outcome(chosen)
        self.flow_before, self.flow_after = self._before.flow, self._after.flow
        self.captured = self._after.captured

    def timing(self, candidate: int) -> tuple[float | None, float]:
        """Return no chance of being in time, as that is all or nothing, and the time to spare."""
        candidates, first = self._objective.candidates, self._objective.first_arrival(candidate)
        margin = (
            first - candidates.ready[candidate]
            if np.isfinite(first)
            else candidates.margin[candidate]
        )
        return None, float(margin)

    def evaders(self) -> list[EvaderResult]:
        """Return each evader's figures."""
        numbers, results = iter(range(len(self._model.chains))), []
        for evader in self._model.evaders:
            havens: Totals = defaultdict(lambda: np.zeros(2))
            stopped: dict[int, float] = defaultdict(float)
            for group, names in zip(evader.groups, evader.driving.havens, strict=True):
                number = next(numbers)
                arrivals = self._before.arrivals[number], self._after.arrivals[number]
                for name, make_for, get_there in zip(names, *arrivals, strict=True):
                    havens[name] += make_for, make_for - get_there
                for node, share in zip(
                    group.graph.node[group.sources].tolist(), self._stopped(number), strict=True
                ):
                    stopped[node] += share
            results.append(_evader(evader, havens, stopped))
        return results

    def _stopped(self, number: int) -> Iterator[float]:
        """Yield the share of all evaders that is stopped, from each source of one chain."""
        chain = self._model.chains[number]
        if len(chain.starts[0].states) == 1:
            yield from np.subtract(self._before.escaped[number], self._after.escaped[number])
            return
        (start,), efficiency = chain.starts, self._objective.candidates.on_arcs(self._chosen)[0]
        yield from start.weights * (1 - escape_probabilities(chain, efficiency)[start.states])


class SampledOutcome:
    """A plan's figures on getaways that the search never saw."""

    def __init__(self, model: Model, candidates: Candidates, chosen: Chosen) -> None:
        assert model.getaways is not None
        self._model, self._getaways, self._ready = model, model.getaways, candidates.ready
        self._score = SampleScore(model.getaways.fresh, candidates, chosen)
        self.capture = self._score.capture
        self.flow_before = model.getaways.fresh.flow(len(model.arcs))
        self.flow_after, self.captured = self._score.flows()

    def sampling(self, searched_probability: float, bound: float) -> Sampling:
        """Return the sizes of the samples, and the error that comes of them."""
        sizes = len(self._getaways.searched.weight), len(self._getaways.fresh.weight)
        return Sampling(self._score.standard_error, *sizes, searched_probability, bound)

    def timing(self, candidate: int) -> tuple[float | None, float]:
        """Return the chance of being ready for a passing driver, and the median time to spare."""
        on_time, median = self._score.timing(candidate) or (None, np.inf)
        return on_time if on_time is None else probability(on_time), median - float(
            self._ready[candidate]
        )

    def evaders(self) -> list[EvaderResult]:
        """Return each evader's figures."""
        first, results = 0, []
        for evader in self._model.evaders:
            assert evader.routes is not None
            routes = evader.routes[1]
            stopped = routes.weight * self._score.by_route[first : first + len(routes)]
            first += len(routes)
            sums = (
                np.bincount(routes.haven, own, len(routes.haven_names))
                for own in (routes.weight, stopped)
            )
            havens = dict(zip(routes.haven_names, np.column_stack(list(sums)), strict=True))
            by_node: dict[int, float] = defaultdict(float)
            for source, share in zip(
                evader.sources, np.bincount(routes.source, stopped), strict=False
            ):
                if source.weight:
                    by_node[int(nodes_of(source, evader.graph)[0])] += share
            results.append(_evader(evader, havens, by_node))
        return results


def _evader(evader: ModelledEvader, havens: Totals, stopped: dict[int, float]) -> EvaderResult:
    """`stopped` is the share of all evaders that is stopped, by the node that they start at."""
    starting = [
        (source, int(nodes_of(source, evader.graph)[0]))
        for source in evader.sources
        if source.weight
    ]
    shares: dict[int, float] = defaultdict(float)
    for source, node in starting:
        shares[node] += evader.weight * source.weight
    return EvaderResult(
        name=evader.name,
        weight=evader.weight,
        model=evader.driver.evader.model,
        lambda_=evader.driving.lambda_,
        detour=evader.driving.detour,
        capture_probability=probability(sum(own[1] for own in havens.values()) / evader.weight),
        stranded_probability=probability(evader.stranded / evader.weight),
        havens=[
            HavenResult(name, probability(share), probability(caught / share))
            for name, (share, caught) in havens.items()
            if share > 0
        ],
        sources=[
            SourceResult(
                source.name,
                evader.weight * source.weight,
                probability(stopped[node] / max(shares[node], 1e-300)),
            )
            for source, node in starting
        ],
    )
