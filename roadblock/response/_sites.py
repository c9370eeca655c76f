"""Sites: the sets of arcs that one roadblock closes, with what it achieves and costs there."""

import difflib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from roadblock.common import (
    MAX_ROADBLOCKS,
    BoolArray,
    FloatArray,
    InputError,
    IntArray,
    StepCache,
    grouped,
)
from roadblock.network import SITE_KINDS, DrivableArcs, Network, SiteKind, geometry_of, points_along
from roadblock.places import Places, SiteMatch
from roadblock.response._matching import SiteMatcher
from roadblock.response._roadside import Roadside
from roadblock.response._safety import OFFICER_RULES, SITE_RULES
from roadblock.scenario import Scenario, origin_of

IN_MEDIAN = (
    "is in the median of a divided road, and was put on the side that more evaders drive. "
    "To choose, move it onto one side."
)


@dataclass(frozen=True, eq=False)
class Sites:
    """Every site of a network, allowed or not."""

    kind: SiteKind
    matcher: SiteMatcher
    drivable: DrivableArcs
    of_arc: IntArray  # (arcs,) the site of each of those
    arcs: csr_array  # (sites, arcs)
    efficiency: FloatArray  # (arcs,) NaN where nothing but the scenario's default applies
    cost: FloatArray  # (sites,)
    allowed: BoolArray  # (sites,) may be chosen: a candidate, not excluded and not fixed
    fixed: IntArray  # those with a roadblock in place
    unsafe: BoolArray  # (sites,) allowed, but for a camera alone
    hidden: BoolArray  # (sites,) has a fixed roadblock that drivers do not notice
    has_camera: BoolArray  # (sites,) has a fixed one, which stops nobody
    roadside: Roadside | None  # None where the network is not a map

    def __len__(self) -> int:
        return len(self.cost)

    def arcs_of(self, site: int) -> IntArray:
        """Return the arcs that a site closes."""
        return self.arcs.indices[self.arcs.indptr[site] : self.arcs.indptr[site + 1]]

    def points(self, network: Network, sites: IntArray | None = None) -> FloatArray:
        """Return the (lon, lat) of the posts of some sites, or of all. It needs a map."""
        sites = np.arange(len(self)) if sites is None else sites
        if self.kind.at_junction:
            return geometry_of(network).node_points(sites.clip(max=network.node_count - 1))
        segments = self.drivable.segments
        segment = self.drivable.segment[sites] if self.kind.is_directed else sites
        return points_along(network, segments.street[segment], segments.post[segment])

    def least(self, by_arc: FloatArray) -> FloatArray:
        """Return the least of a value over the arcs of each site; (arcs,) to (sites,)."""
        least = np.full(len(self), np.inf)
        np.minimum.at(least, self.of_arc, by_arc)
        return least


def build_sites(
    scenario: Scenario,
    network: Network,
    arcs: DrivableArcs,
    places: Places,
    street_flow: Callable[[], FloatArray],
    cache: StepCache,
) -> tuple[Sites, list[str]]:
    """Return the sites of a scenario, and warnings about settings that match nothing.

    Args:
        scenario: Gives `[roadblocks]`.
        network: The streets.
        arcs: The directions of their segments.
        places: The scenario's.
        street_flow: Gives the passes of each street, to choose a side for a fixed post in a median.
        cache: Keeps what the rules have found.
    """
    settings, kind = scenario.roadblocks, SITE_KINDS[scenario.roadblocks.on]
    matcher = SiteMatcher(network, arcs, kind)
    of_arc, count = matcher.of_arc, matcher.count
    members = grouped(of_arc, count)
    efficiency, cost, warnings = _by_class_and_row(scenario, network)
    efficiency, legal = efficiency[arcs.legal], ~arcs.is_wrong_way
    site_cost = np.full(count, float(settings.cost))
    if not np.isnan(cost).all():
        site_cost[of_arc[legal]] = 0
        stated = np.nan_to_num(cost, nan=settings.cost)[arcs.legal[legal]]
        np.maximum.at(site_cost, of_arc[legal], stated)

    at = {
        match: matcher.all_on(match.arcs, match.position)
        for match in places.exclude + places.by_site
    }
    for match in places.candidates:
        find = matcher.one_each if match.position.is_exact else matcher.all_on
        at[match] = find(match.arcs, match.position)
    flow = street_flow() if any(match.position.in_median for match in places.fixed) else None
    for match in places.fixed:
        closed, position = match.arcs, match.position
        if flow is not None and position.in_median:
            side = max(position.points, key=lambda point: flow[point.street])
            closed = closed[network.street[closed] == side.street]
            warnings.append(f"{match.where} {IN_MEDIAN}")
        at[match] = matcher.one_each(closed, position)
        if len(at[match]) > 1:
            warnings.append(
                f"{match.where} covers {len(at[match])} sites: each has a fixed roadblock."
            )
    # A point rules out its street, but not a post that was given elsewhere on a long one.
    given = [s for m in places.fixed + places.candidates if m.position.is_exact for s in at[m]]
    for match in places.exclude if given else ():
        spared = matcher.far_from(np.intersect1d(at[match], given), match.position)
        at[match] = np.setdiff1d(at[match], spared)
    for match in (*places.candidates, *places.by_site, *places.fixed):
        if match.efficiency is not None:
            efficiency[members[at[match]].indices] = match.efficiency
        if match.cost is not None:
            site_cost[at[match]] = match.cost

    def matched(matches: list[SiteMatch]) -> BoolArray:
        mask = np.zeros(count, dtype=bool)
        for match in matches:
            mask[at[match]] = True
        return mask

    exists = np.zeros(count, dtype=bool)
    on_land = ~network.is_class("ferry")[arcs.segments.street][arcs.segment]
    exists[of_arc[legal & on_land & (arcs.head >= 0 if kind.at_junction else True)]] = True
    fixed, excluded = matched(places.fixed) & exists, matched(places.exclude)
    candidates = exists & matched(places.candidates) if settings.candidates else exists
    _refuse_conflicts(scenario, places, at, fixed, excluded, candidates)
    allowed = candidates & ~excluded & ~fixed
    unsafe, roadside = np.zeros(count, dtype=bool), None
    if network.geometry is not None:
        roadside = cache.run(Roadside, network, arcs, kind, places.surroundings)
        for rule in SITE_RULES:  # but where the user has put a post, it may stand
            allowed[np.setdiff1d(of_arc[rule(settings, roadside)], given)] = False
        keys = settings.model_copy(update={"pinned": []})  # the app changes these often
        for rule in OFFICER_RULES:
            unsafe[of_arc[cache.run(rule, keys, roadside)]] = True
        unsafe[given] = False
    hidden = matched([match for match in places.fixed if match.is_hidden])
    terms = efficiency, site_cost, allowed, np.flatnonzero(fixed), unsafe & allowed, hidden
    has_camera = fixed & ~matched([match for match in places.fixed if not match.only_sees])
    return Sites(kind, matcher, arcs, of_arc, members, *terms, has_camera, roadside), warnings


def _by_class_and_row(
    scenario: Scenario, network: Network
) -> tuple[FloatArray, FloatArray, list[str]]:
    """Return each arc's efficiency and cost by its road class, or by its row of an edge list."""
    by_class = {name.casefold(): terms for name, terms in scenario.roadblocks.by_highway.items()}
    classes = [name.casefold() for name in network.highways]
    table = np.full((2, len(classes)), np.nan)
    for index, name in enumerate(classes):
        terms = by_class.get(name) or by_class.get(name.removesuffix("_link"))
        if terms is not None:
            table[:, index] = np.array([terms.efficiency, terms.cost], dtype=float)

    values = []
    for by_index, by_row in zip(table, (network.efficiency, network.cost), strict=True):
        value = (
            by_index.take(network.highway).take(network.street)
            if by_class
            else np.broadcast_to(np.nan, network.arc_count)
        )
        values.append(value if by_row is None else np.where(np.isnan(by_row), value, by_row))

    warnings = []
    for name in sorted(by_class.keys() - {*classes, *(c.removesuffix("_link") for c in classes)}):
        near = difflib.get_close_matches(name, classes, n=1)
        hint = f' Did you mean "{near[0]}"?' if near else ""
        warnings.append(f'roadblocks.by_highway: no road here has the class "{name}".{hint}')
    return values[0], values[1], warnings


def _refuse_conflicts(
    scenario: Scenario,
    places: Places,
    at: dict[SiteMatch, IntArray],
    fixed: BoolArray,
    excluded: BoolArray,
    candidates: BoolArray,
) -> None:
    for match in places.fixed:
        sites = at[match]
        if excluded[sites].any():
            ban = next(m for m in places.exclude if np.isin(at[m], sites).any())
            raise InputError(
                f"{match.where} is fixed, but {ban.where.removeprefix(f'{origin_of(scenario)}: ')} "
                "excludes the same site. Take it out of one of the two lists."
            )
    if fixed.sum() > MAX_ROADBLOCKS:
        raise InputError(
            f"{origin_of(scenario)}: roadblocks.fixed matches {fixed.sum():,} sites, and the "
            f"limit is {MAX_ROADBLOCKS}. Give a point for each roadblock, not whole streets or "
            "areas."
        )
    if not (candidates & ~excluded).any() and not fixed.any():
        what = "of roadblocks.candidates" if places.candidates else "of the network"
        raise InputError(
            f"{origin_of(scenario)}: roadblocks.exclude rules out every site {what}, so no "
            "roadblock can be placed. Exclude less, or add candidates."
        )
