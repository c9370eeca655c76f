"""Places on the network: what a scenario's words stand for, and a saved plan's posts."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.places._forms import Forms, spot_of
    from roadblock.places._gazetteer import Gazetteer
    from roadblock.places._learned import LEARNED_FORMAT, Likings, LocalKnowledge, TripEnds
    from roadblock.places._locate import PLACE_KEYS, Locator, locate
    from roadblock.places._located import Closed, Located, Places, Position, Seen, SiteMatch
    from roadblock.places._made_with import Record
    from roadblock.places._posts import Post, PostReader, SavedPlan
    from roadblock.places._sites import is_inside
    from roadblock.places._surroundings import Surroundings
    from roadblock.places.exits import exit_nodes
else:
    __getattr__ = lazy_exports(__name__)
