"""A roster for the terminal, and as a calendar, a GeoPackage, a map and a page for each shift."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.report.roster._content import roster_document, roster_summary
    from roadblock.report.roster._pages import roster_drawing
    from roadblock.report.roster._save import save_roster
    from roadblock.report.roster._terminal import roster_text
else:
    __getattr__ = lazy_exports(__name__)
