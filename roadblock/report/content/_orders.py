"""A plan as orders, in words that can be read over a radio."""

import math
from collections.abc import Iterator

from roadblock.analysis import Change, Drive, Result, Roadblock
from roadblock.common import compass_point, counted, duration, percent, time_of_day
from roadblock.network import road_name_in
from roadblock.report.content._wording import how_sure, verbs, without_reaction

_PROBABLY = 0.5
_MOMENT_S = 0.5


def orders(result: Result) -> list[str]:
    """Return a line for each car that is sent, by rank, and then for each that is not.

    In an incident, the orders that have changed come first.
    """
    posts = {post.rank: post for post in result.roadblocks}
    lines = [(d.station, order(result, posts[d.rank], d)) for d in result.drives]
    lines += [(name, idle_order(result, name)) for name in result.idle or []]
    if result.incident:
        lines.sort(key=lambda line: line[0] not in (result.changed or []))
    return [f"{name}: {text}" for name, text in lines]


def order(result: Result, post: Roadblock, drive: Drive) -> str:
    """Return what one car is told, after its call sign."""
    if result.incident and result.incident.is_closed:
        return "stand down. The incident is closed."
    is_kept = result.changed is not None and drive.station not in result.changed
    until_s = (post.ready_s or 0) - result.situation.now_s if result.situation else math.inf
    # A new order for a post that is ready already follows `undo`, and the car may have left it.
    is_there, has_arrived = (
        until_s <= 0 if is_kept else until_s < -_MOMENT_S,
        drive.seconds < _MOMENT_S,
    )
    if is_there:
        verb = "stay at" if is_kept else "stay at or go back to"
    else:
        verb = "set up at" if has_arrived else "carry on to" if is_kept else "go to"
    news = "" if is_kept or result.changed is None else "NEW ORDER, "
    by = post.ready_at or f"{duration(post.ready_s or 0)} from the start"
    chance, change = post.on_time_probability, _change(result, drive.station)
    way = [
        f"Be ready by {by}"
        + ("" if has_arrived else f", a drive of {duration(drive.seconds)}")
        + ("." if chance is None else f"; {percent(chance, 0)} chance of being in time."),
        *([f"Take {', then '.join(drive.via)}."] if drive.via else []),
        *(f"Turn round at {junction}." for junction in drive.turns_round),
    ]
    is_nameless = post.lat is not None and not road_name_in(post.label)
    parts = [
        f"{news}{verb} {post.label}.",
        *([f"Position: {post.lat:.5f}, {post.lon:.5f}."] if is_nameless else []),
        *([f"Use: {post.device}."] if post.device else []),
        *([f"Face {post.heading}."] if post.heading else []),
        *([] if is_there else way),
        *(["Fast road: warn traffic ahead."] if post.advance_warning else []),
        *([f"Town: {post.town}."] if post.town else []),
        *([f"Hazards: {'; '.join(post.hazards)}."] if post.hazards else []),
        *([f"Hold until {until}."] if (until := hold_until(result, post)) else []),
        *([f"OPTIONAL: {optional(post, drive)}."] if post.optional else []),
        *([f"The change gains {100 * change.gain:.0f} points."] if change and change.gain else []),
    ]
    return " ".join(parts)


def _change(result: Result, car: str) -> Change | None:
    changes = result.incident.changes if result.incident else []
    return next((change for change in changes if change.car == car), None)


def hold_until(result: Result, post: Roadblock) -> str | None:
    """Return when a car may leave its post: "14:51", or "19 min from the start"."""
    if post.hold_until_s is None or post.fixed:
        return None
    if result.situation is None or result.situation.start_s is None:
        return f"{duration(post.hold_until_s)} from the start"
    return time_of_day(result.situation.on_the_clock(post.hold_until_s), short=True)


def optional(post: Roadblock, drive: Drive) -> str:
    """Return why a post may be left unmanned."""
    points = 100 * max(post.marginal_gain, post.loss_if_removed, 0)
    return f"it adds only {points:.1f} points, for a drive of {duration(drive.seconds)}"


def idle_order(result: Result, name: str) -> str:
    """Return what a car with no post is told."""
    if (change := _change(result, name)) and change.was:
        return f"NEW ORDER, released from {change.was}: it is of no more use. Stay available."
    stand_down = "NEW ORDER, stand down: " if name in (result.changed or []) else ""
    return f"{stand_down}no useful post. Stay available."


def out_of_reach(result: Result) -> str | None:
    """Return what must be said first, if he is probably past every post that a car can man."""
    if result.situation is None or result.scenario.response is None:
        return None
    if (share := result.unstoppable_probability) <= _PROBABLY:
        return None
    if result.incident:
        went = [f"{way.name} ({percent(way.share, 0)})" for way in result.incident.likeliest_ways]
        told = f"He is most likely gone: {percent(share, 0)} of getaways are past every post that"
        return f"{told} a car can man in time." + f" His likeliest ways: {'; '.join(went)}." * bool(
            went
        )
    sites = result.scenario.roadblocks
    spot = "safe spot" if sites.max_speed or sites.clearance else "spot"
    return (
        f"He is probably out of reach already: {percent(share, 0)} of getaways pass no {spot} that "
        "a car can get to in time."
    )


def story(result: Result) -> list[str]:
    """Return what is known of a getaway that is under way, in order of time."""
    if (situation := result.situation) is None:
        return []
    told = [] if situation.start_s is None else [f"Started {moment(result, 0)}"]
    for seen in situation.sightings:
        heading = "" if seen.heading is None else f" heading {compass_point(seen.heading)}"
        when = "" if seen.after_s is None else f" {moment(result, seen.after_s)}"
        is_start = seen.place.role == "source"
        told.append(f"Left{heading}" if is_start else f"Seen{when} at {seen.place.name}{heading}")
    if result.scenario.response:
        what = "Orders given" if result.incident else "Cars set off"
        told.append(f"{what} {moment(result, situation.now_s)}")
    return told


def moment(result: Result, seconds: float) -> str:
    """Return "at 14:36", or "after 4 min" if the time of day is not known."""
    if result.situation is None or result.situation.start_s is None:
        return f"after {duration(seconds)}"
    return f"at {time_of_day(result.situation.on_the_clock(seconds), short=True)}"


def briefing(result: Result) -> Iterator[str]:
    """Yield all that `dispatch` prints, a line at a time."""
    if result.incident and result.incident.is_closed:
        yield "The incident is closed. All cars stand down."
        return
    yield from filter(None, [result.setback, out_of_reach(result)])
    sent, cars = len(result.drives), len(result.drives) + len(result.idle or [])
    chance = f"{percent(result.capture_probability, 0)} chance of {verbs(result).stopping} him"
    chance += " from now on" * bool(result.incident)
    yield f"{chance}, with {sent} of {counted(cars, 'car')}. {'. '.join(story(result))}."
    yield from filter(None, [how_sure(result), without_reaction(result)])
    if result.changed is not None:
        yield (
            f"Orders changed for: {', '.join(result.changed)}."
            if result.changed
            else f"No {'other ' * bool(result.lost)}order has changed."
        )
    yield from ("", *orders(result), "", *result.notes)
