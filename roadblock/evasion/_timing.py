"""From the time at which a route passes a post to the deadline for that post."""

from dataclasses import dataclass

import numpy as np

from roadblock.common import FloatArray
from roadblock.evasion.drivers import Routes
from roadblock.scenario import Scenario, Uncertainty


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

    def deadlines(self, routes: Routes, begin_s: float, rng: np.random.Generator) -> FloatArray:
        """Return the latest ready time that stops each step; (steps,).

        Each route draws lognormal factors with a mean of 1: `d` on the delay, `v` on his speed and
        `p` on that of the police. A car is in time for a pass at `t` if
        `d (delay - begin) + drive / p + setup <= t / v`. This solves that for the time that plans
        state, `delay + drive + setup`.

        Args:
            routes: Past the posts, at the evaders' mean speeds.
            begin_s: When they begin, since the start of the getaway.
            rng: Draws the factors.
        """
        deviations = [
            [self.spreads.delay],
            [self.spreads.evader_speed],
            [self.spreads.police_speed],
        ]
        sigma = np.sqrt(np.log1p(np.square(deviations)))
        d, v, p = np.exp(sigma * rng.standard_normal((3, len(routes))) - sigma**2 / 2)
        shift = self.delay_s + self.setup_s - (d * (self.delay_s - begin_s) + self.setup_s) * p
        lengths = np.diff(routes.indptr)
        return np.asarray(routes.seconds * np.repeat(p / v, lengths) + np.repeat(shift, lengths))
