"""The evaders' side: how they get away, and the threat that a plan is scored against."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.evasion._drawn_getaways import DrawnGetaways
    from roadblock.evasion._engine import build_getaways, require_chains
    from roadblock.evasion._getaways import Getaways, ModelledEvader, NoTrip
    from roadblock.evasion._incidence import SiteIncidence
    from roadblock.evasion._reacting import Posts, WaryEvader
    from roadblock.evasion._sample_objective import SampleObjective
    from roadblock.evasion._sampled_threat import SampledThreat
    from roadblock.evasion._threat import Avoidance, Sampling, Score, Tally, Threat, Turning
    from roadblock.evasion._timing import Clocks, Timing
    from roadblock.evasion._turned import turned_away
else:
    __getattr__ = lazy_exports(__name__)
