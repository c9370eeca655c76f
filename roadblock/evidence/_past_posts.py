"""The posts that have been manned so far, on a getaway's own graph."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from roadblock.common import FloatArray, IntArray, StepCache
from roadblock.evasion import Clocks, Posts, SiteIncidence, WaryEvader, turned_away
from roadblock.evasion.drivers import Routes
from roadblock.evidence._news import Evidence, Manned
from roadblock.evidence._particles import Particles
from roadblock.network import SITE_KINDS, Network, RoutingGraph, Segments
from roadblock.problem import Candidates
from roadblock.response import SiteMatcher
from roadblock.scenario import Scenario, reaction_of


class PastPosts:
    """Each stands where it stood, whatever sites today's search has."""

    def __init__(self, scenario: Scenario, network: Network, evidence: Evidence) -> None:
        self._scenario, self._network, self._now_s = scenario, network, evidence.now_s
        self._manned = [post for post in evidence.manned if post.from_s < evidence.now_s]

    def watched(
        self, graph: RoutingGraph
    ) -> Iterator[tuple[IntArray, FloatArray, float, float, float]]:
        """Yield each post's edges, its seconds along each, its two times and its efficiency."""
        for post, arcs in self._closing:
            passes = self._incidence.passes(graph)
            own = np.flatnonzero(np.isin(passes.arc, arcs, kind="table"))
            yield passes.edge[own], passes.seconds[own], post.from_s, post.until_s, post.efficiency

    def reacted_to(self, found: Particles, cache: StepCache) -> Particles:
        """Return the getaways once those who have seen a post are on their detours."""
        reaction = reaction_of(self._scenario)
        if reaction is None or not any(post.is_visible for post in self._manned):
            return found
        trips, routes, clocks = found.trips, found.routes, found.clocks
        # Weights differ by powers of ten, and the lightest may yet be the ones that fit the news.
        alike = replace(routes, weight=np.full(len(routes), 1 / len(routes)))
        evader = WaryEvader.of(trips, found.ends, alike, clocks, self._incidence, 0, cache)
        detours, origin = turned_away(evader, self._posts, reaction)
        share = reaction.share * detours.weight * len(routes)
        stays = (1 - np.bincount(origin, share, len(routes))).clip(min=0)
        both = [found.weighed(stays).routes, replace(detours, weight=share * routes.weight[origin])]
        clocks = Clocks(*(np.append(column, column[origin]) for column in clocks))
        return replace(found, routes=Routes.joined(both), clocks=clocks)

    @cached_property
    def _incidence(self) -> SiteIncidence:
        scenario, network = self._scenario, self._network
        points = [point for post in self._manned for point in post.position.points]
        against = any(evader.against_one_way is not None for evader in scenario.evaders)
        kind = SITE_KINDS[scenario.roadblocks.on]
        return SiteIncidence(network, Segments.of(network, (), points[::-1]), kind, against, False)

    @cached_property
    def _closing(self) -> list[tuple[Manned, IntArray]]:
        """Each post at each of its sites, with the arcs of that site."""
        if not self._manned:
            return []
        matcher = SiteMatcher(self._network, self._incidence.arcs, self._incidence.kind)
        return [
            (post, np.flatnonzero(matcher.of_arc == site))
            for post in self._manned
            for site in matcher.one_each(post.arcs, post.position)
        ]

    @cached_property
    def _posts(self) -> Posts:
        """Those that he can see. One that was manned twice counts for the time between too."""
        spans: dict[tuple[int, ...], tuple[float, float]] = {}
        for post, arcs in (each for each in self._closing if each[0].is_visible):
            first, last = spans.get(key := tuple(arcs.tolist()), (np.inf, -np.inf))
            spans[key] = min(first, post.from_s), max(last, min(post.until_s, self._now_s))
        rows, arcs = np.repeat(np.arange(len(spans)), list(map(len, spans))), np.hstack(list(spans))
        closes = csr_array(
            (np.ones(len(arcs)), (rows, arcs)), (len(spans), len(self._incidence.arcs))
        )
        ready, until = np.array(list(spans.values())).T
        candidates = replace(Candidates.plain(closes, np.ones(len(spans))), ready=ready)
        return Posts(candidates, range(len(spans)), until)
