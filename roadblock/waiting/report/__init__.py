"""Waiting places for the terminal, and as a list of cars, a GeoPackage, a map and a book."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.waiting.report._content import standby_document
    from roadblock.waiting.report._result import Alternative, SourceFigure, StandbyResult, Waiting
    from roadblock.waiting.report._save import save_standby
    from roadblock.waiting.report._terminal import standby_text
else:
    __getattr__ = lazy_exports(__name__)
