"""The driver who knows where the posts are: his safest routes, and the plans that answer him."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.informed._cordon import Cordoned, cordon
    from roadblock.informed._game import Equilibrium, equilibrium
    from roadblock.informed._open_routes import informed_probability, open_routes
    from roadblock.informed._pockets import sealed_pockets
    from roadblock.informed._records import OpenRoute, Ring
else:
    __getattr__ = lazy_exports(__name__)
