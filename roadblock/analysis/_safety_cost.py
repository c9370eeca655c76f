"""What a plan gives up by keeping officers off fast roads, and away from tunnels and schools."""

import numpy as np

from roadblock.analysis._survey import labels_for
from roadblock.common import first_few, percent
from roadblock.model import Model, Problem, build_problem
from roadblock.problem import Chosen
from roadblock.response import hazards_at
from roadblock.solve import greedy

_NOTICEABLE = 0.03
_NAMED = 3


def cost_of_safety(
    problem: Problem, chosen: Chosen, budget: float, *, counts_cars: bool = False
) -> list[str]:
    """Return a warning if a greedy plan without `max_speed` and `clearance` does far better.

    With `counts_cars`, each post takes 1 from the budget, whatever it costs.
    """
    model = problem.model
    if not model.threat.flow[model.sites.unsafe[model.sites.of_arc]].sum() > _NOTICEABLE:
        return []
    reckless = build_problem(model, budget, unsafe_sites=True)
    reckless = reckless.counting_cars() if counts_cars else reckless
    site = reckless.candidates.site
    is_pin = np.isin(site, model.pinned)
    pins = {each: np.flatnonzero(site == each) for each in site[is_pin].tolist()}
    alone = reckless.objective.gains([]) if pins else np.empty(0)
    plan = greedy(
        reckless.objective, budget, start=[int(c[alone[c].argmax()]) for c in pins.values()]
    )
    placed = [each for each in plan.chosen if reckless.candidates.free[each] and not is_pin[each]]
    barred = site[placed][~model.permits(site[placed], reckless.device[placed])]
    if not len(barred) or plan.value - problem.objective.capture(chosen) <= _NOTICEABLE:
        return []
    capture = reckless.capture(plan.chosen)
    if (cost := capture - problem.capture(chosen)) <= _NOTICEABLE:
        return []
    posts = first_few([_described(model, each) for each in barred.tolist()], _NAMED, clauses=True)
    return [
        f"Keeping to safe sites costs about {100 * cost:.0f} points. A plan would give "
        f"{percent(capture, 0)} with posts on: {posts}. If one can be made safe, pin a post there, "
        "or change roadblocks.max_speed or roadblocks.clearance."
    ]


def _described(model: Model, site: int) -> str:
    """Return a site's label, and why no officer may stand there."""
    roadside, arcs = model.sites.roadside, model.sites.arcs_of(site)
    assert roadside is not None
    settings = model.scenario.roadblocks
    arcs = arcs[~model.arcs.is_wrong_way[arcs]]
    label = labels_for(model.network, model.places).street(
        int(model.arcs.legal[arcs[0]]), float(roadside.share[arcs[0]])
    )
    why = [f"{roadside.speed_kph(arcs).max():.0f} km/h", *hazards_at(roadside, arcs, settings)]
    ((lon, lat),) = roadside.points(arcs[:1])
    return f"{label}, at {lat:.5f}, {lon:.5f} ({', '.join(why)})"
