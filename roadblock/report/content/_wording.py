"""A plan's standing in words, the same on the map and in the terminal."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from roadblock.analysis import Result, Roadblock, Stress, TurnOff
from roadblock.common import NOISE, counted, percent, written_distance
from roadblock.network import road_name_in

_COARSE = 15  # points; the ends of a wider range are given to the nearest 5


def digits(result: Result) -> int:
    """Return the decimals of a plan's percentages. A figure that has a range supports none."""
    return 0 if result.likely_range else 1


def figure(result: Result, share: float | None = None) -> str:
    """Return the plan's figure, or another of its shares, with no more digits than it supports."""
    return percent(result.capture_probability if share is None else share, digits(result))


def span(share: float, ends: Sequence[float]) -> str | None:
    """Return a figure's range in whole points; None if both ends are the same.

    >>> span(0.55, [0.412, 0.664]), span(0.79, [0.762, 0.8]), span(0.8, [0.799, 0.8])
    ('40 to 65', '76 to 80', None)
    """
    step, middle = 5 if 100 * (ends[1] - ends[0]) >= _COARSE else 1, round(100 * share)
    low, high = (step * round(100 * end / step) for end in ends)
    return None if low == high else f"{min(low, middle)} to {max(high, middle)}"


def likely(share: float, ends: Sequence[float] | None) -> str | None:
    """Return how far a figure holds, if it has a range."""
    if ends is None:
        return None
    if (between := span(share, ends)) is None:
        return f"About {percent(share, 0)}, whichever roads drivers here prefer."
    return f"About {percent(share, 0)}; {between} if drivers here differ from ours."


def how_sure(result: Result) -> str | None:
    """Return a plan's range in words, and the posts that rest most on a guess."""
    told = likely(result.capture_probability, result.likely_range)
    if not (guessed := [post for post in result.roadblocks if post.rests_on_guess]):
        return told
    # Orders are read out by call sign, and show no ranks.
    by_car = result.situation and result.idle is not None and all(p.station for p in guessed)
    *others, last = (str(post.station if by_car else post.rank) for post in guessed)
    one, many = ("The post of", "The posts of") if by_car else ("Post", "Posts")
    posts = f"{many} {', '.join(others)} and {last} rest" if others else f"{one} {last} rests"
    return f"{told} {posts} most on a guess of the roads that he takes."


def closeness(result: Result) -> str:
    """Return how near the plan is to the best possible, rounded down so that it stays true."""
    if result.informed_probability is not None:  # it was not made for this figure
        return ""
    if result.optimal:
        return "proven optimal if the guesses are exact"
    if result.upper_bound <= NOISE:
        return "no allowed plan does better"
    sampling = result.sampling
    value = sampling.searched_probability if sampling else result.capture_probability
    bound = sampling.searched_bound if sampling else result.upper_bound
    unit = 10 ** digits(result)
    near = min(math.floor(100 * unit * value / max(bound, NOISE) + 1e-9), 100 * unit - 1) / unit
    of = f"on {sampling.searched:,} drawn getaways" if sampling else "possible"
    of += ", not counting drivers sent into another post" if result.turn_offs else ""
    return f"at least {max(near, 0):g}% of the best {of}"


def against_saved(result: Result) -> str | None:
    """Return how a plan that was scored compares with the figure in its file."""
    if (saved := result.saved_probability) is None:
        return None
    places = digits(result)
    points = round(100 * result.capture_probability, places) - round(100 * saved, places)
    size, way = f"{abs(points):.{places}f}", "more" if points > 0 else "less"
    change = f"{size} point{'s' * (size != '1')} {way}" if points else "the same"
    return f"Saved as {figure(result, saved)}; now {figure(result)}, {change}."


def without_reaction(result: Result) -> str | None:
    """Return what a plan for drivers who react gives if they do not."""
    if (unwary := result.unwary_probability) is None:
        return None
    between = result.unwary_range and span(unwary, result.unwary_range)
    told = figure(result, unwary) + (f" ({between})" if between else "")
    return f"{told} if he does not react to a post. The reaction is assumed, not fitted."


def wary_trials(stress: Stress) -> list[tuple[str, float]]:
    """Return the stress tests of the reaction: what each assumes, and its figure."""
    sight = stress.wary_sight_m or 0
    usual = f"turns away from a post that he sees from {written_distance(sight)}"
    trials = {
        f"{usual} (assumed, not fitted)": stress.wary,
        f"sees it only from {written_distance(sight / 2)}": stress.wary_half_sight,
        f"sees it from {written_distance(2 * sight)}": stress.wary_double_sight,
        "would turn round on a one-way street too": stress.wary_against_traffic,
    }
    return [(text, figure) for text, figure in trials.items() if figure is not None]


def turning(spot: TurnOff, post: Roadblock) -> str:
    """Return what drivers do at a spot, after their share: "turn off into Mill Lane"."""
    if spot.turns_round:
        return "turn round"
    if spot.onto is None:
        return "turn off, with no other way to the haven"
    if not spot.onto:
        return "turn off"
    is_same = spot.onto == road_name_in(post.label)
    return f"turn off into {'another part of ' * is_same}{spot.onto}"


def only_sees(post: Roadblock) -> bool:
    """Say whether a post is a camera or the like, which stops nobody."""
    return post.sighting_probability is not None


def also_seen(result: Result) -> str | None:
    """Return what the cameras see, of a plan whose figure is for its roadblocks."""
    if result.sighting_probability is None or result.scenario.roadblocks.only_sees:
        return None
    cameras = counted(sum(map(only_sees, result.roadblocks)), "camera")
    seen = figure(result, result.sighting_probability)
    return f"Counted apart: {seen} of getaways are seen by the plan's {cameras}."


class Verbs(NamedTuple):
    """What the posts of a plan do to a getaway."""

    stops: str
    stopping: str
    stopped: str
    capture: str
    post: str


def verbs(result: Result, post: Roadblock | None = None) -> Verbs:
    """Return the words for one post, or for the plan's figure."""
    if result.scenario.roadblocks.only_sees or (post and only_sees(post)):
        return Verbs("sees", "seeing", "seen", "sighting", "camera")
    noun = "roadblock" if post or result.sighting_probability is None else "post"
    return Verbs("stops", "stopping", "stopped", "capture", noun)
