"""Between the driver's costs as they are fitted, one for each trait, and as a scenario has them."""

from dataclasses import dataclass

import numpy as np

from roadblock.common import FloatArray
from roadblock.evasion.drivers import TURN_TRAITS, USUAL_COSTS
from roadblock.learning._costs import FittedCosts
from roadblock.network import NO_CLASS, Network


@dataclass(frozen=True)
class Cost:
    """One of the driver's costs."""

    cost: float
    standard_error: float | None  # None if the trips say too little, and it is the usual one
    usual: float


def usual_costs(network: Network) -> FloatArray:
    """Return the cost of each trait for the driver of whom nothing is known."""
    return np.array(
        [USUAL_COSTS[name] for name in [*TURN_TRAITS, *["second"] * len(network.highways)]]
    )


def rescaled(costs: FloatArray, old: Network, new: Network) -> FloatArray:
    """Return the costs that keep a driver's routes when a network's speeds change."""
    return costs * np.append(np.ones(len(TURN_TRAITS)), _class_seconds(old) / _class_seconds(new))


def named_costs(
    fit: FittedCosts | None, start: FloatArray, network: Network
) -> tuple[dict[str, Cost], dict[str, Cost]]:
    """Return the costs, with a second's as its mean as driven; and each class's factor on that."""
    turns, units = len(TURN_TRAITS), np.eye(len(start))
    costs, seconds = (fit.costs, fit.totals[turns:]) if fit else (start, _class_seconds(network))
    mean = np.append(np.zeros(turns), seconds / seconds.sum())

    def cost(value: float, slope: FloatArray, usual: float) -> Cost:
        error = float(np.sqrt(abs(slope @ fit.covariance @ slope))) if fit else None
        return Cost(float(f"{value:.3g}"), error, usual)

    second = float(mean @ costs)
    slopes = {"second": mean} | dict(zip(TURN_TRAITS, units, strict=False))
    driver = {
        name: cost(float(own @ costs), own, USUAL_COSTS[name]) for name, own in slopes.items()
    }
    classes = np.unique(network.highway).tolist()
    factors = costs[turns:] / second
    return driver, {
        network.highways[i] or NO_CLASS: cost(
            factors[i], (units[turns + i] - factors[i] * mean) / second, 1.0
        )
        for i in sorted(classes, key=lambda i: -seconds[i])
        if len(classes) > 1
    }


def _class_seconds(network: Network) -> FloatArray:
    own = network.highway[network.street]
    return np.bincount(own, network.seconds, len(network.highways)) + 1e-9
