"""A plan's standing in words, the same on the map and in the terminal."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from roadblock.analysis import Result, Roadblock, Stress, TurnOff
from roadblock.common import NOISE, percent, written_distance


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
    of += ", not counting drivers sent into another post" if result.turn_offs else ""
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


def without_reaction(result: Result) -> str | None:
    """Return what a plan for drivers who react gives if they do not."""
    if (unwary := result.unwary_probability) is None:
        return None
    return f"{percent(unwary)} if he does not react to a post. The reaction is assumed, not fitted."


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


def turning(spot: TurnOff) -> str:
    """Return what drivers do at a spot, after their share: "turn off into Mill Lane"."""
    if spot.turns_round:
        return "turn round"
    if spot.onto is None:
        return "turn off, with no other way to the haven"
    return f"turn off into {spot.onto}" if spot.onto else "turn off"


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
