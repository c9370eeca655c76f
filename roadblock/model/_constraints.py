"""What a plan must keep to, beyond its budget and one roadblock a site.

To add a constraint, write a function that states it as `Constraints`, and list it in
`constraints_on`. Every search, every bound and every check of a plan then honours it.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from roadblock.common import IntArray
from roadblock.model._model import Model
from roadblock.problem import Constraints
from roadblock.response import NO_STATION


def constraints_on(model: Model, site: IntArray, station: IntArray) -> Constraints:
    """Return the constraints on candidates at these sites, manned from these stations."""
    cars = [place.cars for place in model.places.stations]
    parts = [car_limits(station, cars), spacing(site, model)]
    return Constraints.together(parts, len(site))


def spacing(site: IntArray, model: Model) -> Constraints:
    """Allow one roadblock in each pair of sites that are too near, unless the user put both."""
    pairs, sites, given = model.close_pairs, model.sites, np.append(model.sites.fixed, model.pinned)
    pairs = pairs[np.isin(pairs, site).all(axis=1) & ~np.isin(pairs, given).all(axis=1)]
    ends = pairs.ravel(), np.repeat(np.arange(len(pairs)), 2)
    by_site = csr_array((np.ones(pairs.size), ends), shape=(len(sites), len(pairs)))
    return Constraints(by_site[site], np.ones(len(pairs)))


def car_limits(station: IntArray, cars: Sequence[int | None]) -> Constraints:
    """Let no station send more than its cars; None is as many as are needed."""
    limited = np.array([*(count is not None for count in cars), False])  # the last is NO_STATION's
    capacity = np.array([count or 0 for count in cars] if limited.any() else [])
    return Constraints.partition(np.where(limited[station], station, NO_STATION), capacity)
