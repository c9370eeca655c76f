"""A scenario on its network: the evaders' chains, the sites, the clock and the candidates."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.model._candidates import (
        NO_DEVICE,
        LabelledCandidates,
        build_candidates,
        cheapest,
        nearest_candidates,
    )
    from roadblock.model._clock import NO_STATION
    from roadblock.model._evaders import ModelledEvader, NoTrip, build_evaders, chain_arcs
    from roadblock.model._getaways import Passings, Timing
    from roadblock.model._imported import ImportedPlan, assign_stations, import_plan
    from roadblock.model._model import Model, build_model, segments_for
    from roadblock.model._safety import FAST_KPH, arc_speeds_kph
else:
    __getattr__ = lazy_exports(__name__)
