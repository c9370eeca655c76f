"""Each evader's part in a plan's figures, by his havens and his sources."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, repeat

import numpy as np

from roadblock.analysis._result import EvaderResult, PlaceResult
from roadblock.common import FloatArray, probability
from roadblock.evasion import ModelledEvader, Tally


def evader_results(evaders: list[ModelledEvader], tally: Tally) -> Iterator[EvaderResult]:
    """Yield the figures of each evader, from those of all their havens and sources in turn."""
    by_haven = chain(zip(tally.bound_for, tally.stopped_by_haven, strict=True), repeat((0, 0)))
    by_source = chain(tally.stopped_by_source, repeat(0))
    for evader in evaders:
        # Both hold a share of all evaders, and the share of all who are among them and stopped.
        havens: dict[str, FloatArray] = defaultdict(lambda: np.zeros(2))
        nodes: dict[int, FloatArray] = defaultdict(lambda: np.zeros(2))
        for end in evader.driving.ends:
            havens[end.name] += next(by_haven)
        node_of = evader.trips.source_nodes
        for index, source in enumerate(evader.sources):
            nodes[node_of.get(index, -1)] += evader.weight * source.weight, next(by_source)
        yield EvaderResult(
            name=evader.trips.name,
            weight=evader.weight,
            model=evader.trips.settings.model,
            lambda_=evader.driving.lambda_,
            detour=evader.driving.detour,
            capture_probability=_stopped(evader.weight, sum(each[1] for each in havens.values())),
            stranded_probability=probability(evader.stranded / evader.weight),
            havens=[
                PlaceResult(name, probability(share), _stopped(share, caught))
                for name, (share, caught) in havens.items()
                if share > 0
            ],
            sources=[
                PlaceResult(each.name, evader.weight * each.weight, _stopped(*nodes[node_of[i]]))
                for i, each in enumerate(evader.sources)
                if each.weight
            ],
        )


def _stopped(share: float, caught: float) -> float:
    return probability(caught / max(share, 1e-300))
