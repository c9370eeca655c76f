"""From the time at which a route passes a post to the deadline for that post."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from roadblock.common import FloatArray
from roadblock.evasion.drivers import Routes
from roadblock.scenario import Scenario, Uncertainty


class Clocks(NamedTuple):
    """A post stops a getaway's pass after `t` seconds only if it is ready by `scale t + shift`."""

    scale: FloatArray  # (routes,)
    shift: FloatArray  # (routes,) infinite with no clock

    def deadlines(self, routes: Routes) -> FloatArray:
        """Return that time for each step of routes that are timed at the mean speeds; (steps,)."""
        if np.isinf(self.shift).all():
            return np.broadcast_to(np.inf, routes.link.shape)
        scale, shift = (np.repeat(each, np.diff(routes.indptr)) for each in self)
        return np.asarray(routes.seconds * scale + shift)


@dataclass(frozen=True)
class Timing:
    """The response's clock, and how far each getaway's own may be from it."""

    delay_s: float  # from the start of the getaway until the cars set off
    setup_s: float
    spreads: Uncertainty

    @classmethod
    def of(cls, scenario: Scenario) -> "Timing | None":
        """Return a scenario's timing, if it has a clock."""
        response, spreads = scenario.response, scenario.uncertainty or Uncertainty()
        return None if response is None else cls(response.delay, response.setup, spreads)

    def clocks(self, count: int, begin_s: float, rng: np.random.Generator) -> Clocks:
        """Draw the clocks of some getaways.

        Each draws lognormal factors with a mean of 1: `d` on the delay, `v` on his speed and
        `p` on that of the police. A car is in time for a pass at `t` if
        `d (delay - begin) + drive / p + setup <= t / v`. This solves that for the time that plans
        state, `delay + drive + setup`.

        Args:
            count: How many.
            begin_s: When their routes begin, since the start of the getaway.
            rng: Draws the factors.
        """
        deviations = [
            [self.spreads.delay],
            [self.spreads.evader_speed],
            [self.spreads.police_speed],
        ]
        sigma = np.sqrt(np.log1p(np.square(deviations)))
        d, v, p = np.exp(sigma * rng.standard_normal((3, count)) - sigma**2 / 2)
        shift = self.delay_s + self.setup_s - (d * (self.delay_s - begin_s) + self.setup_s) * p
        return Clocks(p / v, shift)
