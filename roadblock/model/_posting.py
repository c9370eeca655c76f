"""From the edges that drivers choose among to the posts that they pass.

A driver's chain knows nothing of posts, so moving one, or adding one, changes no route.
"""

from dataclasses import replace

import numpy as np

from roadblock.common import FloatArray, runs
from roadblock.markov import NO_ARC, Chain, Start
from roadblock.model._evaders import ModelledEvader
from roadblock.network import DrivableArcs, Passes, RoutingGraph, SiteKind

_ROUNDING = 1e-9  # seconds; a roadblock that is ready at the very moment counts


class Posting:
    """Where and when the routes of any graph pass the posts of one set of arcs."""

    def __init__(self, arcs: DrivableArcs, kind: SiteKind) -> None:
        self.arcs, self.kind = arcs, kind
        self.deadlines: dict[tuple[RoutingGraph, int], FloatArray] = {}
        self._passes: dict[RoutingGraph, Passes] = {}

    def passes(self, graph: RoutingGraph) -> Passes:
        """Return the posts along each edge of an evader's graph."""
        if graph not in self._passes:
            self._passes[graph] = self.arcs.passes(graph, at_junction=self.kind.at_junction)
        return self._passes[graph]

    def deadline(self, evader: ModelledEvader, source: int) -> FloatArray:
        """Return when an evader from a node could first be at each arc's post, since he set off."""
        key = graph, _ = evader.graph, source
        if key not in self.deadlines:
            passes, first = self.passes(graph), np.full(len(self.arcs), np.inf)
            entering = graph.time_from(source)[graph.tail]
            np.minimum.at(first, passes.arc, entering[passes.edge] + passes.seconds + _ROUNDING)
            self.deadlines[key] = first
        return self.deadlines[key]

    def chains(self, evader: ModelledEvader, *, timed: bool) -> list[Chain]:
        """Return an evader's chains over the arcs. If `timed`, each source has a start."""
        chains = []
        for group, on_edges in zip(evader.groups, evader.driving.chains, strict=True):
            chain = _over_arcs(on_edges, self.passes(group.graph))
            if timed:
                (start,) = chain.starts
                starts = [
                    Start(start.states[[i]], start.weights[[i]], self.deadline(evader, int(node)))
                    for i, node in enumerate(group.graph.node[group.sources])
                ]
                chain = replace(chain, starts=starts)
            chains.append(chain)
        return chains


def _over_arcs(chain: Chain, passes: Passes) -> Chain:
    """Return a chain with a move for each segment. New states follow the one they lead from."""
    is_driven = chain.arc != NO_ARC
    if not is_driven.any():
        return chain
    first = np.where(is_driven, passes.indptr[chain.arc], 0)
    count = np.where(is_driven, passes.indptr[chain.arc + 1] - first, 1)
    if count.max() == 1:
        return replace(chain, arc=np.where(is_driven, passes.arc[first], NO_ARC))
    added = np.append(0, np.cumsum(count - 1))
    states = np.arange(chain.size)
    number = states + added[np.searchsorted(chain.tail, states)]
    move, at = np.repeat(np.arange(len(count)), count), runs(first, count)
    step = at - first[move]
    inner = chain.tail[move] + added[move] + step
    tail = np.where(step == 0, number[chain.tail[move]], inner)
    head = np.where(step == count[move] - 1, number[chain.head[move]], inner + 1)
    order = np.argsort(tail, kind="stable")
    return Chain(
        size=chain.size + int(added[-1]),
        tail=tail[order],
        head=head[order],
        probability=np.where(step == 0, chain.probability[move], 1.0)[order],
        arc=np.where(is_driven[move], passes.arc[at], NO_ARC)[order],
        targets=number[chain.targets],
        starts=[replace(start, states=number[start.states]) for start in chain.starts],
        lost=chain.lost,
    )
