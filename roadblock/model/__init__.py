"""A scenario on its network: the evaders' chains, the sites, the clock and the candidates."""

from typing import TYPE_CHECKING

from roadblock._lazy import lazy_exports

if TYPE_CHECKING:
    from roadblock.model._candidates import NO_DEVICE, Menu, build_menu, cheapest
    from roadblock.model._clock import NO_STATION, post_share
    from roadblock.model._evaders import Driver
    from roadblock.model._imported import given_plan, manned
    from roadblock.model._model import Model, build_model
else:
    __getattr__ = lazy_exports(__name__)
