"""What a plan must keep to, beyond its budget and one roadblock a site.

To add a constraint, write a function that states it as `Constraints`, and list it in
`constraints_on`. Every search, every bound and every check of a plan then honours it.
"""

from collections.abc import Sequence

import numpy as np

from roadblock._types import IntArray
from roadblock.model._clock import NO_STATION
from roadblock.model._model import Model
from roadblock.problem import Constraints


def constraints_on(model: Model, site: IntArray, station: IntArray) -> Constraints:
    """Return the constraints on candidates at these sites, manned from these stations."""
    cars = [place.cars for place in model.places.stations]
    return Constraints.together([car_limits(station, cars)], len(site))


def car_limits(station: IntArray, cars: Sequence[int | None]) -> Constraints:
    """Let no station send more than its cars; None is as many as are needed."""
    limited = np.array([*(count is not None for count in cars), False])  # the last is NO_STATION's
    capacity = np.array([count or 0 for count in cars] if limited.any() else [])
    return Constraints.partition(np.where(limited[station], station, NO_STATION), capacity)
