"""The kinds of driver, by the name that `model` gives them in a scenario."""

from roadblock.model.drivers._direct import DirectDriver
from roadblock.model.drivers._driver import Driver
from roadblock.model.drivers._wandering import WanderingDriver

DRIVERS: dict[str, type[Driver]] = {"direct": DirectDriver, "wandering": WanderingDriver}
