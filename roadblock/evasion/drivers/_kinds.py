"""The kinds of driver, by the name that `model` gives them in a scenario."""

from collections.abc import Sequence

import numpy as np

from roadblock.evasion.drivers._chain_driver import ChainDriver
from roadblock.evasion.drivers._direct import DirectDriver
from roadblock.evasion.drivers._driver import Driver
from roadblock.evasion.drivers._mixed import MixedDriver
from roadblock.evasion.drivers._trip_groups import refuse_too_many
from roadblock.evasion.drivers._trips import Trips
from roadblock.evasion.drivers._typical import TypicalDriver
from roadblock.evasion.drivers._wandering import WanderingDriver
from roadblock.scenario import DRIVER_MODELS

DRIVERS: dict[str, type[Driver]] = {
    "direct": DirectDriver,
    "wandering": WanderingDriver,
    "typical": TypicalDriver,
    "mixed": MixedDriver,
}


def register_driver(model: str, driver: type[Driver]) -> None:
    """Let the scenarios of this process name one more kind of driver as their `model`."""
    DRIVERS[model], DRIVER_MODELS[model] = driver, issubclass(driver, ChainDriver)


def drivers_for(all_trips: Sequence[Trips]) -> list[Driver]:
    """Return each evader's driver, or refuse if their chains would be past the limits together."""
    drivers, size = [], np.zeros(2, dtype=np.int64)
    for trips in all_trips:
        drivers.append(driver := DRIVERS[trips.settings.model](trips))
        if isinstance(driver, ChainDriver):
            refuse_too_many(trips.origin, *(size := size + driver.size))
    return drivers
