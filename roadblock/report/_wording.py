"""Figures in words, the same on the map and in the terminal."""

import math

from roadblock.report._result import Result

# Sums of probabilities miss 0 and 1 by about this much through rounding alone.
_NOISE = 1e-12


def percent(probability: float) -> str:
    """Return a probability to a tenth of a point. Only certainty reads as 100% or 0%.

    >>> percent(0.8734), percent(0.99999), percent(1.0)
    ('87.3%', '>99.9%', '100%')
    """
    if probability <= _NOISE:
        return "0%"
    if probability >= 1 - _NOISE:
        return "100%"
    text = f"{probability:.1%}"
    return {"0.0%": "<0.1%", "100.0%": ">99.9%"}.get(text, text)


def duration(seconds: float) -> str:
    """Return a duration in its two largest units.

    >>> duration(45), duration(150), duration(-3720)
    ('45 s', '2 min 30 s', '-1 h 2 min')
    """
    if not math.isfinite(seconds):
        return "never"
    whole = round(abs(seconds))
    if whole < 3600:
        parts = zip(divmod(whole, 60), ("min", "s"), strict=True)
    else:
        parts = zip(divmod(round(whole / 60), 60), ("h", "min"), strict=True)
    text = " ".join(f"{amount} {unit}" for amount, unit in parts if amount) or "0 s"
    return f"-{text}" if seconds < 0 and whole else text


def closeness(result: Result) -> str:
    """Return how near the plan is to the best possible, rounded down so that it stays true."""
    if result.optimal:
        return "proven optimal"
    if result.upper_bound <= _NOISE:
        return "no allowed plan does better"
    ratio = result.capture_probability / result.upper_bound
    tenths = min(math.floor(1000 * ratio + 1e-9), 999)
    return f"at least {max(tenths, 0) / 10:g}% of the best possible"
