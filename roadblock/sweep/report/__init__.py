"""What a sweep found, for the terminal and as a table, a GeoPackage and a page."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.sweep.report._basemap import basemap_of
    from roadblock.sweep.report._book import book_page
    from roadblock.sweep.report._result import (
        FINISHED,
        Day,
        Failure,
        Findings,
        Heading,
        Run,
        Sweep,
        findings_of,
    )
    from roadblock.sweep.report._save import save_sweep
    from roadblock.sweep.report._table import sweep_document
    from roadblock.sweep.report._terminal import sweep_errors, sweep_text, sweep_warnings
else:
    __getattr__ = lazy_exports(__name__)
