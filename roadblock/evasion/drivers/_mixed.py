"""`mixed`: some getaways are driven as `typical`, and the rest as by a satnav."""

from dataclasses import replace

import numpy as np

from roadblock.common import Progress
from roadblock.evasion.drivers._direct import DirectDriver
from roadblock.evasion.drivers._driver import Driver, Driving, RouteEnd, UnroutedPairs
from roadblock.evasion.drivers._routes import Routes
from roadblock.evasion.drivers._trips import Trips
from roadblock.evasion.drivers._typical import TypicalDriver

_SATNAV_SHARE = 1 / 3  # an assumption
_MOST_SATNAV_ARCS = 20_000_000  # sources times arcs: he needs a chain for each source


class MixedDriver:
    """A `Driver` made of two others. Only `typical` can follow a sighting, or very many sources."""

    def __init__(self, trips: Trips) -> None:
        self.trips, self.habit = trips, TypicalDriver.habit
        typical = replace(trips, settings=trips.settings.model_copy(update={"model": "typical"}))
        self.parts: list[Driver]  # the typical driver comes first
        if trips.sightings or len(trips.source_nodes) * len(trips.graph.arc) > _MOST_SATNAV_ARCS:
            self.parts = [TypicalDriver(typical)]
            return
        self.habit += ", or in a third of getaways follows a satnav"
        # Inverted, one chain serves every spot at which a haven may be.
        invert = trips.settings.haven_choice == "weighted"
        direct = {"model": "direct", "invert": invert, "lambda_": None}
        satnav = trips.settings.model_copy(update=direct)
        self.parts = [
            TypicalDriver(replace(typical, weight=trips.weight * (1 - _SATNAV_SHARE))),
            DirectDriver(replace(trips, weight=trips.weight * _SATNAV_SHARE, settings=satnav)),
        ]

    def draw(
        self, draws: int, rng: np.random.Generator, progress: Progress
    ) -> tuple[Routes, Driving]:
        parts, drivings, ends, detour = [], [], list[RouteEnd](), 0.0
        for driver in self.parts:
            routes, driving = driver.draw(draws, rng, progress)
            parts.append(replace(routes, haven=routes.haven + len(ends)))
            drivings.append(driving)
            ends += driving.ends
            detour += driving.detour * driver.trips.weight / self.trips.weight
        unrouted = UnroutedPairs.joined([each.unrouted for each in drivings])
        warnings = [text for each in drivings for text in each.warnings]
        return Routes.joined(parts), Driving(ends, drivings[0].lambda_, detour, unrouted, warnings)
