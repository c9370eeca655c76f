"""A plan's standing in words, the same on the map and in the terminal."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from roadblock.analysis import Result, Roadblock
from roadblock.common import NOISE, percent


def closeness(result: Result) -> str:
    """Return how near the plan is to the best possible, rounded down so that it stays true."""
    if result.optimal:
        return "proven optimal if the guesses are exact"
    if result.upper_bound <= NOISE:
        return "no allowed plan does better"
    sampling = result.sampling
    value = sampling.searched_probability if sampling else result.capture_probability
    bound = sampling.searched_bound if sampling else result.upper_bound
    tenths = min(math.floor(1000 * value / max(bound, NOISE) + 1e-9), 999)
    of = f"on {sampling.searched:,} drawn getaways" if sampling else "possible"
    return f"at least {max(tenths, 0) / 10:g}% of the best {of}"


def against_saved(result: Result) -> str | None:
    """Return how a plan that was scored compares with the figure in its file."""
    if (saved := result.saved_probability) is None:
        return None
    points = round(100 * result.capture_probability, 1) - round(100 * saved, 1)
    change = (
        f"{abs(points):.1f} points {'more' if points > 0 else 'less'}" if points else "the same"
    )
    return f"Saved as {percent(saved)}; now {percent(result.capture_probability)}, {change}."


def only_sees(result: Result, post: Roadblock) -> bool:
    """Say whether a post is a camera or the like, which stops nobody."""
    return any(d.name == post.device and d.only_sees for d in result.scenario.roadblocks.devices)


class Verbs(NamedTuple):
    """What the posts of a plan do to a getaway."""

    stops: str
    stopping: str
    stopped: str
    capture: str
    post: str


def verbs(result: Result, posts: Sequence[Roadblock] | None = None) -> Verbs:
    """Return the words for some posts, or for the whole plan."""
    seeing = {only_sees(result, post) for post in (result.roadblocks if posts is None else posts)}
    if seeing == {True}:
        return Verbs("sees", "seeing", "seen", "sighting", "camera")
    if len(seeing) > 1:
        return Verbs(
            "stops or sees", "stopping or seeing", "stopped or seen", "capture or sighting", "post"
        )
    return Verbs("stops", "stopping", "stopped", "capture", "roadblock")
