"""The correction of the driver's costs for what sparse fixes hide.

Between two fixes the matcher takes the plainest way, so the driver seems more single-minded than he
is. How much is measured by a parametric bootstrap: routes are drawn with the fitted costs, logged
as sparsely and noisily as the real ones, matched, and fitted again.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from roadblock.common import FloatArray, InputError, IntArray, Progress
from roadblock.learning._choices import Choices
from roadblock.learning._costs import FittedCosts, fitted_costs
from roadblock.network import Network, great_circle_m, points_along, projected, unprojected
from roadblock.trips import MatchedTrips, Path, Recording, Trip, matched

_SPARSE_S = 8.0  # between fixes; at 5 s the bias is within the standard errors
_MOST_ROUTES = 3000
_HALF_NORMAL_MEDIAN = 0.6745


def corrected_costs(
    fit: FittedCosts,
    trips: MatchedTrips,
    paths: Sequence[Path],
    choices: Choices,
    network: Network,
    usual: FloatArray,
    rng: np.random.Generator,
    progress: Progress,
) -> FittedCosts:
    """Return the costs that were fitted to the `choices` of some paths, less their bias."""
    taken = np.concatenate([np.diff(path.trip.seconds) for path in paths])
    if not np.isfinite(taken).any() or np.nanmedian(taken) < _SPARSE_S:
        return fit
    progress("Allowing for what the fixes miss")
    steps = [np.diff(path.total(trips.streets.metres, path.position)) for path in paths]
    noise_m = _noise_m(trips, paths)
    drawn = choices.drawn(rng.permutation(len(choices.routes))[:_MOST_ROUTES], fit.costs, rng)
    logs = [
        _logged(choices, network, edges, steps[choices.path_of[route]], noise_m, rng)
        for route, edges in drawn
    ]
    try:
        again = matched(Recording("", logs), trips.network, progress)
    except InputError:  # all are too short to match
        return fit
    seen = fitted_costs(Choices(again, again.paths, network), usual, rng, progress, fit.costs)
    if seen is None:
        return fit
    factor = (fit.costs / seen.costs.clip(min=1e-9)).clip(0.5, 2)
    covariance = (fit.covariance + seen.covariance) * np.outer(factor, factor)
    return replace(fit, costs=fit.costs * factor, covariance=covariance)


def _noise_m(trips: MatchedTrips, paths: Sequence[Path]) -> float:
    """Return the standard deviation of a fix, east or north, by their way off the streets."""
    graph = trips.streets.graph
    edge = np.concatenate([path.edges[path.place] for path in paths])
    share = np.concatenate([path.share for path in paths]).astype(float)
    on_street = points_along(trips.network, graph.street[edge], abs(graph.backward[edge] - share))
    fixes = np.vstack([path.trip.points for path in paths])
    return float(np.median(great_circle_m(fixes, on_street))) / _HALF_NORMAL_MEDIAN


def _logged(
    choices: Choices,
    network: Network,
    edges: IntArray,
    steps_m: FloatArray,
    noise_m: float,
    rng: np.random.Generator,
) -> Trip:
    """Return fixes along a route, as far apart as a recorded trip's were."""
    graph = choices.graph
    ends = np.append(0, np.cumsum(network.length_m[graph.street[edges]]))
    steps_m = steps_m.clip(min=1)
    along = np.cumsum(np.tile(steps_m, int(ends[-1] // steps_m.sum()) + 1))
    along = np.concatenate([[0], along[along < ends[-1]], ends[-1:]])
    position = np.interp(along, ends, np.arange(len(ends))).clip(max=len(edges) - 1e-9)
    own, share = edges[position.astype(int)], position % 1
    points = points_along(network, graph.street[own], abs(graph.backward[own] - share))
    noisy = projected(points, points[0]) + rng.normal(0, noise_m, points.shape)
    return Trip("", unprojected(noisy, points[0]), np.full(len(points), np.nan))
