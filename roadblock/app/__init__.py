"""`roadblock app`: a page to plan on, and the JSON interface behind it. See docs/how-to/app.md.

`EditorState` owns all that the user has done, as versions of one `Document`. The page only shows
it. `Api` has the routes that keep nothing for a client. Both plan at a `Desk`.
"""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.app._document import Document
    from roadblock.app._editor import EditorState
    from roadblock.app._incident import IncidentScreen
    from roadblock.app._planning import PlanningScreen
    from roadblock.app._server import Server
else:
    __getattr__ = lazy_exports(__name__)
