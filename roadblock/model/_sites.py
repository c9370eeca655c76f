"""Sites: the sets of arcs that one roadblock closes, with what it achieves and costs there."""

import difflib
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from roadblock._arrays import grouped
from roadblock._errors import InputError
from roadblock._limits import MAX_ROADBLOCKS
from roadblock._types import BoolArray, FloatArray, IntArray
from roadblock.network import SITE_KINDS, DrivableArcs, Network, SiteKind
from roadblock.places import Places, SiteMatch
from roadblock.scenario import Scenario, origin_of


@dataclass(frozen=True, eq=False)
class Sites:
    """Every site of a network, allowed or not."""

    kind: SiteKind
    of_arc: IntArray  # for each of `DrivableArcs`
    arcs: csr_array  # sites x arcs; the legal ones come first
    efficiency: FloatArray  # per arc, NaN where nothing but the scenario's default applies
    cost: FloatArray
    allowed: BoolArray  # may be chosen: a candidate, not excluded and not fixed
    fixed: IntArray

    def __len__(self) -> int:
        return len(self.cost)

    def arcs_of(self, site: int) -> IntArray:
        """Return the arcs that a site closes."""
        return self.arcs.indices[self.arcs.indptr[site] : self.arcs.indptr[site + 1]]


def build_sites(
    scenario: Scenario, network: Network, arcs: DrivableArcs, places: Places
) -> tuple[Sites, list[str]]:
    """Return the sites of a scenario, and warnings about settings that match nothing."""
    settings = scenario.roadblocks
    kind = SITE_KINDS[settings.on]
    of_arc, count = kind.site_of(network, arcs.legal, arcs.head), kind.count(network)
    members = grouped(of_arc, count)

    efficiency, cost, warnings = _by_class_and_row(scenario, network)
    efficiency = np.append(efficiency, efficiency[arcs.legal[network.arc_count :]])
    site_cost = np.full(count, float(settings.cost))
    if not np.isnan(cost).all():
        site_cost[of_arc[: network.arc_count]] = 0
        np.maximum.at(
            site_cost, of_arc[: network.arc_count], np.nan_to_num(cost, nan=settings.cost)
        )
    for match in (*places.candidates, *places.by_site, *places.fixed):
        sites = np.unique(of_arc[match.arcs])
        if match.efficiency is not None:
            efficiency[members[sites].indices] = match.efficiency
        if match.cost is not None:
            site_cost[sites] = match.cost

    def matched(matches: list[SiteMatch]) -> BoolArray:
        mask = np.zeros(count, dtype=bool)
        for match in matches:
            mask[of_arc[match.arcs]] = True
        return mask

    exists = np.zeros(count, dtype=bool)
    exists[of_arc[: network.arc_count]] = True
    fixed, excluded = matched(places.fixed), matched(places.exclude)
    candidates = matched(places.candidates) if settings.candidates else exists
    _refuse_conflicts(scenario, places, of_arc, fixed, excluded, candidates)
    for match in places.fixed:
        if (sites_there := len(np.unique(of_arc[match.arcs]))) > 1:
            warnings.append(
                f"{match.where} covers {sites_there} sites: each has a fixed roadblock."
            )
    allowed = candidates & ~excluded & ~fixed
    sites_ = Sites(kind, of_arc, members, efficiency, site_cost, allowed, np.flatnonzero(fixed))
    return sites_, warnings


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
    for by_index, own in zip(table, (network.efficiency, network.cost), strict=True):
        value = (
            by_index.take(network.highway).take(network.street)
            if by_class
            else np.broadcast_to(np.nan, network.arc_count)
        )
        values.append(value if own is None else np.where(np.isnan(own), value, own))

    warnings = []
    for name in sorted(by_class.keys() - {*classes, *(c.removesuffix("_link") for c in classes)}):
        near = difflib.get_close_matches(name, classes, n=1)
        hint = f' Did you mean "{near[0]}"?' if near else ""
        warnings.append(f'roadblocks.by_highway: no road here has the class "{name}".{hint}')
    return values[0], values[1], warnings


def _refuse_conflicts(
    scenario: Scenario,
    places: Places,
    of_arc: IntArray,
    fixed: BoolArray,
    excluded: BoolArray,
    candidates: BoolArray,
) -> None:
    for match in places.fixed:
        sites = of_arc[match.arcs]
        if excluded[sites].any():
            ban = next(m for m in places.exclude if np.isin(of_arc[m.arcs], sites).any())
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
