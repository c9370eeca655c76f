"""How a scenario's evaders get away, before any post is known, and what to say of their trips."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from roadblock.common import FloatArray, InputError, StepCache, first_few, percent
from roadblock.evasion._incidence import SiteIncidence
from roadblock.evasion._threat import Threat
from roadblock.evasion._timing import Timing
from roadblock.evasion.drivers import Driver, Driving, Routes, Trips, UnroutedPairs, refuse_too_fast
from roadblock.places import Located
from roadblock.scenario import Reaction

_PAIRS_NAMED = 3


class NoTrip(InputError):
    """No evader has a drive to make."""


@dataclass(frozen=True, eq=False)
class ModelledEvader:
    """One evader, with his driver. The weights allow for any sightings."""

    driver: Driver
    driving: Driving
    weight: float  # sums to 1 over evaders
    sources: list[Located]
    stranded: float  # as a share of all evaders

    @classmethod
    def of(cls, driver: Driver, driving: Driving) -> "ModelledEvader":
        """Return an evader with the weights of his trips."""
        stranded = sum(share for *_, share in driving.unrouted.stranded)
        return cls(driver, driving, driver.trips.weight, driver.trips.sources, stranded)

    def weighed_as(self, routes: Routes) -> "ModelledEvader":
        """Return him with the weights that some of his routes have, after news."""
        weight = max(float(routes.weight.sum()), 1e-100)
        shares = np.bincount(routes.source, routes.weight, len(self.sources)) / weight
        sources = [
            replace(source, weight=source.weight and max(share, 1e-100))
            for source, share in zip(self.sources, shares.tolist(), strict=True)
        ]
        return replace(self, weight=weight, sources=sources, stranded=0.0)

    @property
    def trips(self) -> Trips:
        return self.driver.trips

    @property
    def warnings(self) -> list[str]:
        """His driver's, and one of the havens that are guesses and may as well be at a source."""
        if not (pairs := self.trips.spread.reaching(self.trips.sources, self.trips.havens)):
            return list(self.driving.warnings)
        return [
            *self.driving.warnings,
            "A haven is at a source, or nearer to it than the guess is good for, so these getaways "
            f"hardly drive at all: {_pairs([(*pair, 0.0) for pair in pairs])}. Check both places.",
        ]


class Getaways(ABC):
    """The evaders on their own graphs. Moving a post, or adding one, changes nothing here."""

    chain_count = 0  # of those that are solved exactly

    def __init__(self, evaders: list[ModelledEvader]) -> None:
        self.evaders = evaders
        self.warnings = _unrouted(evaders) + [text for each in evaders for text in each.warnings]

    def drawn(self, draws: int, seed: int) -> "Getaways":
        """Return the getaways as drawn routes: about so many, unless they are drawn already."""
        return self

    @abstractmethod
    def street_flow(self) -> FloatArray:
        """Return the expected passes of the edges of each street; (streets,)."""

    @abstractmethod
    def threat(
        self,
        incidence: SiteIncidence,
        timing: Timing | None,
        cache: StepCache,
        reaction: Reaction | None = None,
    ) -> Threat:
        """Return them as they pass some posts, with a clock or none, and a reaction or none."""

    @property
    def stranded(self) -> float:
        """The share of evaders who have no route."""
        return float(sum(evader.stranded for evader in self.evaders))

    def begin_s(self, timing: Timing | None) -> float:
        """Return when the routes begin: at the last sighting, or else at the start, which is 0."""
        seen = [found for evader in self.evaders if (found := evader.trips.observations)]
        seconds = min((each.seconds for each in seen), default=0.0)
        if seen and timing and (last := seen[0].in_order[-1].seen).after_s is None:
            # It was reported, so it has happened by the time that the cars set out.
            remedy = (
                "With no time, it counts as seen within the delay. Say when, or raise the delay"
            )
            refuse_too_fast(last.place.where, "the source", seconds, timing.delay_s, remedy)
            return min(seconds, timing.delay_s)
        return seconds


def _unrouted(evaders: list[ModelledEvader]) -> list[str]:
    """Return warnings about the pairs with no trip, or raise if they leave nothing to plan for."""
    unrouted = UnroutedPairs.joined([evader.driving.unrouted for evader in evaders])
    stranded = sum(share for *_, share in unrouted.stranded)
    there = sum(share for *_, share in unrouted.already_there)
    if not any(evader.driving.ends for evader in evaders):
        source, haven, _ = unrouted.stranded[0]
        if (conditions := evaders[0].trips.profile.conditions) and conditions.shut.any():
            raise NoTrip(
                f"{haven.where} cannot be reached from {source.name} while streets are closed, and "
                "nor can any other haven: the closures may cut him off. Check traffic.closed and "
                "traffic.when, or add a haven that he can reach."
            )
        if haven.beyond_m is not None:
            raise NoTrip(
                f"{haven.where} cannot be reached: no road from {source.name} gets that far away. "
                "Give a shorter distance, or a larger network."
            )
        raise NoTrip(
            f"{haven.where} cannot be reached from {source.name}: no route leads there. "
            "Check for one-way streets or a gap in the network, or move one of the two places."
        )
    if stranded + there > 1 - 1e-12 and unrouted.already_there:
        source, haven, _ = unrouted.already_there[0]
        raise NoTrip(
            f"{source.where} is on the same junction, or spot, as the haven {haven.name}, so "
            "there is no drive to stop. Move one of the two places."
        )
    warnings = []
    if unrouted.stranded:
        warnings.append(
            f"{percent(stranded, 0)} of evaders have no route, and do not count as captured: "
            f"{_pairs(unrouted.stranded)}."
        )
    if unrouted.already_there:
        warnings.append(
            f"{percent(there, 0)} of evaders start on the same junction, or spot, as their haven, "
            f"so nothing can stop them: {_pairs(unrouted.already_there)}."
        )
    return warnings


def _pairs(pairs: list[tuple[Located, Located, float]]) -> str:
    named = list(dict.fromkeys(f"from {source.name} to {haven.name}" for source, haven, _ in pairs))
    return first_few(named, _PAIRS_NAMED, clauses=True)
