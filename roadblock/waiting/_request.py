"""What `roadblock standby` is asked, and the scenario that its cars make."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from roadblock.common import MAX_STANDBY_CARS, InputError
from roadblock.places import Places
from roadblock.scenario import Scenario, origin_of


@dataclass(frozen=True)
class StandbyRequest:
    """All but the scenario."""

    cars: int
    places: Sequence[str] = ()  # the only ones at which a car may wait
    worst: bool = False  # raise the worst source, and not the mean
    within_s: float | None = None  # the longest drive from the nearest car to any source
    today: Sequence[str] = ()  # where the cars wait now

    def __post_init__(self) -> None:
        if not 1 <= self.cars <= MAX_STANDBY_CARS or self.cars % 1:
            raise InputError(f"--cars is {self.cars}. Ask for 1 to {MAX_STANDBY_CARS} cars.")


def require_clock(scenario: Scenario) -> None:
    """Refuse a scenario in which it does not matter where the cars wait."""
    if scenario.response is None:
        raise InputError(
            f"{origin_of(scenario)}: there is no [response], so no car has to drive. Say how long "
            'after the start the cars set out: --set "response.delay=2 min".'
        )
    if scenario.roadblocks.only_sees:
        raise InputError(
            f"{origin_of(scenario)}: every one of roadblocks.devices is a camera, which needs no "
            "car. Add a kind of roadblock, or take the devices out."
        )
    if scenario.incident and (scenario.incident.sightings or scenario.incident.heading is not None):
        raise InputError(
            f"{origin_of(scenario)}: [incident] is about a getaway that is under way, and standby "
            "is for the time before one. Take that table out."
        )


def posts_of_stations(scenario: Scenario, places: Places) -> int:
    """Return how many posts the scenario's stations man: their cars, or what its budget buys."""
    bought = math.inf if scenario.budget is None else scenario.budget / _usual_cost(scenario) + 1e-9
    if (posts := min(_their_cars(places), bought)) == math.inf:
        raise InputError(
            f"{origin_of(scenario)}: some of response.stations have as many cars as are needed, "
            "and there is no budget. Say how many posts they man: --budget 4."
        )
    return int(posts)


def budget_with(scenario: Scenario, places: Places, cars: int, dearest_site: float) -> float:
    """Return the budget of a plan with some cars on top. Where it can, only the cars limit it."""
    if (own := posts_of_stations(scenario, places)) < _their_cars(places):
        return (scenario.budget or 0) + cars * _usual_cost(scenario)
    dearest = max((device.cost for device in scenario.roadblocks.devices), default=1)
    return (own + cars) * dearest * dearest_site


def _usual_cost(scenario: Scenario) -> float:
    settings = scenario.roadblocks
    return settings.cost * min((device.cost for device in settings.devices), default=1)


def _their_cars(places: Places) -> float:
    return sum(math.inf if each.cars is None else each.cars for each in places.stations)
