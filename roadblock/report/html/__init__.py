"""A plan as one page that works offline."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.report.html._basemap import shown_streets
    from roadblock.report.html._check_map import check_map
    from roadblock.report.html._drawing import drawing, on_streets
    from roadblock.report.html._map import folium_map
    from roadblock.report.html._order_sheet import close_up, svg_path
    from roadblock.report.html._overview import overview_drawing, overview_page
    from roadblock.report.html._page import PAGE_TEMPLATES, Page
else:
    __getattr__ = lazy_exports(__name__)
