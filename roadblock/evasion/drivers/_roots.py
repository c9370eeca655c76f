"""Root finding for a function that is costly to evaluate."""

import math
from collections.abc import Callable


def secant_root(
    function: Callable[[float], float],
    guess: float,
    *,
    slope: float,
    longest_step: tuple[float, float],
    steps: int = 60,
) -> float:
    """Return where a falling function is 0, by the secant method with bisection as a safeguard.

    SciPy's finders need a bracket or a second point first. A guess at the slope saves those
    evaluations.

    Args:
        function: Falls as its argument rises. It returns exactly 0 where it is near enough.
        guess: The first argument to try.
        slope: The slope expected there, below 0.
        longest_step: How far one step may go down, and how far up.
        steps: The most evaluations. The last argument tried is returned in any case.
    """
    low, high = -math.inf, math.inf
    x, value = guess, function(guess)
    for _ in range(steps - 1):
        if value == 0:
            break
        low, high = (x, high) if value > 0 else (low, x)
        onward = x + min(max(-value / slope, -longest_step[0]), longest_step[1])
        if not low < onward < high:
            # With no bracket yet, the step was lost in rounding.
            onward = (
                (low + high) / 2 if math.isfinite(high - low) else x + math.copysign(1e-3, value)
            )
        found = function(onward)
        if onward != x:
            slope = min((found - value) / (onward - x), -1e-3)  # a flat stretch must not stall it
        x, value = onward, found
    return x
