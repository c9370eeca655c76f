"""The commands: parse, call, print."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.cli._app import main
else:
    __getattr__ = lazy_exports(__name__)
