"""Getaways as Markov chains, whose figures are solved exactly."""

from dataclasses import replace
from functools import lru_cache
from typing import cast

import numpy as np

from roadblock.common import FloatArray, InputError, Progress, StepCache, silent
from roadblock.evasion._chain_threat import ChainThreat
from roadblock.evasion._drawn_getaways import DrawnGetaways
from roadblock.evasion._getaways import Getaways, ModelledEvader
from roadblock.evasion._incidence import SiteIncidence
from roadblock.evasion._threat import Threat
from roadblock.evasion._timing import Timing
from roadblock.evasion.drivers import ChainDriver, Trips, drivers_for
from roadblock.markov import NO_ARC, ChainSet, Start, expected_visits
from roadblock.scenario import Reaction

_WALKS = 16_000  # for a standard error under half a point
_MOST_STEPS = 5_000_000


class ChainGetaways(Getaways):
    """The paper's evaders. Every driver is a `ChainDriver`, since any other needs a true clock."""

    def __init__(self, trips: list[Trips], *, progress: Progress) -> None:
        evaders, self.chains = [], []  # for each evader, one a group of his trips
        for driver in cast(list[ChainDriver], drivers_for(trips)):
            chains, driving = driver.chains(progress)
            evaders.append(ModelledEvader.of(driver, driving))
            self.chains.append(chains)
        super().__init__(evaders)
        self.chain_count = sum(map(len, self.chains))

    def street_flow(self) -> FloatArray:
        flow = np.zeros(self.evaders[0].trips.network.street_count)
        for group, chain, _ in (each for chains in self.chains for each in chains):
            passes = expected_visits(chain, chain.starts)[chain.tail] * chain.probability
            street = group.graph.street[chain.arc]
            flow += np.bincount(street, passes * (chain.arc != NO_ARC), len(flow))
        return flow

    def threat(
        self,
        incidence: SiteIncidence,
        timing: Timing | None,
        cache: StepCache,
        reaction: Reaction | None = None,
    ) -> Threat:
        if reaction:  # a chain has no memory of the posts that he has seen
            walked = cache.run(ChainGetaways.drawn, self, _WALKS, 0)
            return walked.threat(incidence, timing, cache, reaction)
        return cache.run(ChainGetaways._past_posts, self, incidence, timing is not None)

    def drawn(self, draws: int, seed: int) -> DrawnGetaways:
        """Return walks on the chains: fewer, if they are very long."""
        if (draws := min(draws, int(_MOST_STEPS / (self.street_flow().sum() + 1)))) < 1000:
            raise InputError("These getaways are too long to be drawn.")
        return DrawnGetaways([evader.driver for evader in self.evaders], draws, seed, silent)

    def _past_posts(self, incidence: SiteIncidence, has_clock: bool) -> ChainThreat:
        """With a clock, each source is a start of its own, with its fastest driver's deadlines."""
        earliest, found, sources, havens = lru_cache(None)(incidence.earliest_s), [], 0, 0
        for evader, chains in zip(self.evaders, self.chains, strict=True):
            number = {end: index for index, end in enumerate(evader.driving.ends, havens)}
            for group, on_edges, ends in chains:
                chain = incidence.over_arcs(on_edges, group.graph)
                if has_clock:
                    (start,), graph = chain.starts, evader.trips.graph
                    starts = [
                        Start(start.states[[i]], start.weights[[i]], earliest(graph, node))
                        for i, node in enumerate(group.graph.node[group.sources].tolist())
                    ]
                    chain = replace(chain, starts=starts)
                found.append((chain, sources + group.source_numbers, [number[e] for e in ends]))
            sources, havens = sources + len(evader.sources), havens + len(number)
        over_arcs, *labels = zip(*found, strict=True)
        return ChainThreat(len(incidence.arcs), ChainSet(over_arcs), *map(np.concatenate, labels))
