"""Whether one plan for many sources is far behind a plan for each."""

from dataclasses import replace

import numpy as np

from roadblock.analysis import Result
from roadblock.common import InputError, percent
from roadblock.evasion.drivers import evenly
from roadblock.planning._case import Case
from roadblock.planning._sources import PlacesBySource, distinct_sources, scenario_from, shares_of
from roadblock.report.content import source_totals
from roadblock.scenario import Uncertainty
from roadblock.solve import Search

_TRIED, _DRAWS = 5, 2000
_MUCH = 0.05


def with_advice(case: Case, result: Result) -> Result:
    """Warn if quick plans for a few sources do much better there. It matters only with a clock."""
    scenario, sources = case.scenario, distinct_sources(case.scenario, case.places)
    shares = shares_of(scenario, sources)
    stoppable = 1 - result.stranded_probability - result.unstoppable_probability
    if (
        scenario.response is None
        or scenario.incident is not None
        or result.informed_probability is not None
        or (count := np.count_nonzero(shares)) < 2
        or stoppable - result.capture_probability < _MUCH
    ):
        return result
    if count > _TRIED:
        shares = np.bincount(evenly(shares, _TRIED, 0.5), minlength=len(shares)) / _TRIED
    spreads = (scenario.uncertainty or Uncertainty()).model_copy(update={"draws": _DRAWS})
    goal = {"budget": result.budget, "target": None, "uncertainty": spreads}
    quick, places = (
        scenario.model_copy(update=goal),
        PlacesBySource(scenario, case.network, case.places),
    )
    together = {own.name: own.capture_probability for own in source_totals(result)}
    one = each = 0.0
    case.progress("Trying a plan for each source")
    for number in np.flatnonzero(shares):
        source = sources[number]
        try:
            own = Case(
                scenario_from(quick, case.network, source),
                case.network,
                places.of(source),
                cache=case.cache,
            )
            each += shares[number] * own.capture(Search("priority"))
        except InputError:  # no getaway starts there
            continue
        one += shares[number] * together.get(next(iter(source.values())).name, 0)
    if each - one < _MUCH:
        return result
    tried = f", at {np.count_nonzero(shares)} that were tried" if count > _TRIED else ""
    told = (
        f"This one plan must serve all {count:,} sources. If the alarm will say which it is, a "
        f"plan for each source does much better: about {percent(each, 0)} against "
        f"{percent(one, 0)}{tried}. Use `roadblock sweep --each-source`, and `roadblock standby` "
        "for where the cars should wait."
    )
    return replace(result, warnings=[told, *result.warnings])
