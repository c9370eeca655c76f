"""`roadblock app`: a page to plan on, and the JSON interface behind it. See docs/app.md."""

from typing import TYPE_CHECKING

from roadblock._lazy import lazy_exports

if TYPE_CHECKING:
    from roadblock.app._desk import Desk
    from roadblock.app._document import Document
    from roadblock.app._server import Server
else:
    __getattr__ = lazy_exports(__name__)
