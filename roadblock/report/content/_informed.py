"""What a plan is worth against a driver who knows it, in words."""

from collections.abc import Iterator

from roadblock.analysis import Cordon, Gap, Result
from roadblock.common import counted, duration, first_few, percent, written_distance
from roadblock.report.content._wording import only_sees, verbs

_LOW = 0.5  # of the plan's own figure
_SAME = 1e-9


def verdict(result: Result) -> str | None:
    """Return whether a cordon leaves a way out."""
    if (cordon := result.cordon) is None:
        return None
    noun = "camera" if result.scenario.roadblocks.only_sees else "roadblock"
    posts = counted(sum(noun == "camera" or not only_sees(p) for p in result.roadblocks), noun)
    if cordon.sealed:
        return f"Sealed, with {posts}"
    ways = len(cordon.gaps) + cordon.ways_without_site
    are_open = "1 way out stays open" if ways == 1 else f"{ways} ways out stay open"
    return f"NOT SEALED: {are_open}, with {posts}"


def if_he_knows(result: Result) -> list[str]:
    """Return what a plan that was made for such a driver gives, and what a cordon still needs."""
    if (informed := result.informed_probability) is None:
        return []
    told = (
        f"A driver who knows the plan is {verbs(result).stopped} {percent(informed)} of the time."
    )
    if result.cordon is None:
        return [told, "The posts close whole pockets of streets. No bound says how good that is."]
    if informed and not result.cordon.sealed:
        told += " That is if he keeps to his own source and haven. By an open way, he gets out."
    lines = [told, *(_sealed if result.cordon.sealed else _remedies)(result, result.cordon)]
    if (response := result.scenario.response) and not response.stations:
        lines.append("No driving time is counted, because response.stations lists no cars.")
    return lines


def advice(result: Result) -> str | None:
    """Return where to turn if a plan does badly against a driver who knows it."""
    if result.stress is None or result.stress.informed >= _LOW * result.capture_probability:
        return None
    return (
        "If he may learn where the posts are, use `roadblock cordon` to close every way out, or "
        "`roadblock roster` to move the posts from shift to shift."
    )


def gap_text(gap: Gap) -> str:
    """Return why a cordon's post is missing."""
    late = f"a car would be {duration(max(gap.late_s or 0, 1))} late"
    return {"late": late, "no car": "no car is left", "budget": "the budget is spent"}[gap.cause]


def ring_rows(cordon: Cordon) -> list[dict[str, str]]:
    """Return the rings further out, as the rows of a table."""
    rows = []
    for ring in cordon.rings:
        row = {"Outside": written_distance(ring.outside_m), "Posts": str(ring.posts)}
        if any(each.cost != each.posts for each in cordon.rings):
            row["Cost"] = f"{ring.cost:g}"
        if ring.ready_s is not None:
            spare_s = ring.spare_s or 0
            row["Closed after"] = duration(ring.ready_s)
            row["To spare"] = duration(spare_s) if spare_s >= 0 else f"{duration(-spare_s)} late"
        rows.append(row)
    return rows


def ring_advice(result: Result, cordon: Cordon) -> str:
    """Return how to get the nearest ring that is in time and within the budget, if one is."""
    budget = result.scenario.budget
    for ring in cordon.rings:
        if (ring.spare_s or 0) >= 0 and (budget is None or ring.cost <= budget + _SAME):
            distance = written_distance(ring.outside_m)
            return f'To try one, give its distance: --outside "{distance}".'
    return "Each would be late" + (" or over the budget." if budget is not None else ".")


def _sealed(result: Result, cordon: Cordon) -> Iterator[str]:
    cost, least = cordon.cost_needed, cordon.least_cost
    if least < cost - _SAME:
        yield f"It is the cheapest found, at {cost:g}. No cordon costs under {least:g}."
    elif cost != cordon.posts_needed:
        yield f"It costs {cost:g}, and no cordon costs less."
    elif cordon.posts_needed:
        yield "No cordon has fewer posts."
    if result.unwary_probability is not None:
        yield (
            "A driver who turns away from every post is kept inside the ring. He is not counted as "
            "stopped, so the figure for one who does not know the plan can be low."
        )
    if cordon.spare_s is not None:
        yield f"Each post is ready at least {duration(cordon.spare_s)} before he can be there."


def _remedies(result: Result, cordon: Cordon) -> Iterator[str]:
    response, budget, cost = result.scenario.response, result.scenario.budget, cordon.cost_needed
    if count := cordon.ways_without_site:
        routes = [f"from {way.source} to {way.haven}" for way in result.open_routes[:count]]
        remedy = "Lower --outside" if result.settings.get("outside_m") else "Allow more sites"
        yield (
            f"No post may stand on {counted(count, 'way')} out, so no cordon is possible: "
            f"{first_few(routes, 2, clauses=True)}. {remedy}, or move the havens further off."
        )
    if cordon.gaps:
        ways = "the other ways" if count else "every way"
        yield f"To close {ways} takes {counted(cordon.posts_needed, 'post')}."
    if response and (late := sum(gap.cause == "late" for gap in cordon.gaps)):
        remedy = f"A delay of {duration(cordon.delay_needed_s or 0)} would do"
        remedy += f", in place of {duration(response.delay)}."
        if cordon.delay_needed_s is None:
            short = duration(max(-(cordon.spare_s or 0) - response.delay, 1))
            remedy = f"Even with no delay, a car would be {short} late: the cars must wait nearer."
        yield f"{late} of them cannot be ready in time. {remedy}"
    if cars := cordon.cars_needed:
        listed = first_few([f"{more} at {name}" for name, more in cars.items()], 6, clauses=True)
        yield f"It needs {counted(sum(cars.values()), 'more car')}: {listed}."
    if budget is not None and budget < cost - _SAME:
        is_enough = not count and all(gap.cause == "budget" for gap in cordon.gaps)
        remedy = f": add --budget {cost:g}." if is_enough else ". That alone would not seal it."
        yield f"It needs a budget of {cost:g}, and has {budget:g}{remedy}"
    if any(gap.cause != "budget" for gap in cordon.gaps):
        yield "The plan has only the posts that a car can reach in time, so a car may have none."
    yield "If you cannot seal the area, use `roadblock plan`: a cordon with gaps is a poor plan."
