"""Counts, lists, shares, times and distances, as every message and output words them."""

import math
from collections.abc import Sequence
from datetime import datetime

# Sums of probabilities miss 0 and 1 by about this much through rounding alone.
NOISE = 1e-12
COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
DAY_S = 86_400


def probability(value: float) -> float:
    """Keep rounding errors from showing as a probability below 0 or above 1."""
    return min(max(0.0, float(value)), 1.0)


def counted(count: int, noun: str) -> str:
    """Return a count with its noun: "1 street" or "2,500 streets"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def first_few(items: Sequence[str], most: int, *, clauses: bool = False) -> str:
    """List the first items and count the rest. Clauses may hold commas, so semicolons part them.

    >>> first_few("abcd", 2), first_few("abc", 2, clauses=True), first_few("ab", 2)
    ('a, b and 2 more', 'a; b; and 1 more', 'a, b')
    """
    between, last = ("; ", "; and") if clauses else (", ", " and")
    more = len(items) - most
    return between.join(items[:most]) + (f"{last} {more:,} more" if more > 0 else "")


def percent(share: float, decimals: int = 1) -> str:
    """Return a share as a percentage. Only certainty reads as 100% or 0%.

    >>> percent(0.8734), percent(0.99999), percent(1.0), percent(0.004, 0)
    ('87.3%', '>99.9%', '100%', '<1%')
    """
    if share < -NOISE:
        return f"{share:.{decimals}%}"
    if share <= NOISE:
        return "0%"
    if abs(share - 1) <= NOISE:
        return "100%"
    step = 10.0 ** -(decimals + 2)
    if share < 1 and not 0 < round(share / step) < round(1 / step):
        return f"<{step:.{decimals}%}" if share < 0.5 else f">{1 - step:.{decimals}%}"
    return f"{share:.{decimals}%}"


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


def compass_point(degrees: float) -> str:
    """Return a bearing as one of eight words, such as "north-east"."""
    return COMPASS[round(degrees / 45) % 8]


def clock_time(moment: datetime) -> str:
    """Return a moment's time of day, with no seconds if they are 0."""
    return f"{moment:%H:%M:%S}".removesuffix(":00")


def time_of_day(seconds: float, *, short: bool = False) -> str:
    """Return seconds since some midnight as a clock shows them. `short` drops ":00" seconds.

    >>> time_of_day(86_465), time_of_day(52_320, short=True)
    ('00:01:05', '14:32')
    """
    minutes, second = divmod(round(seconds) % DAY_S, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (
        f":{second:02}" if second or not short else ""
    )


def written_distance(metres: float) -> str:
    """Return a distance as a message gives it: "12 m", "2.4 km" or "3,200 km"."""
    if metres < 999.5:
        return f"{metres:.0f} m"
    return f"{metres / 1000:.1f} km" if metres < 99_950 else f"{metres / 1000:,.0f} km"
