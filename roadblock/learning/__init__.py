"""A driver, speeds and havens, fitted to recorded trips."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.learning._learn import Learned, learn
    from roadblock.learning._places import Cluster
else:
    __getattr__ = lazy_exports(__name__)
