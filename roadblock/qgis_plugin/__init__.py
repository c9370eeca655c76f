"""The QGIS plugin, as a zip. Its code, in `source/`, runs in QGIS's Python and not in ours."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.qgis_plugin._zip import this_command, write_plugin
else:
    __getattr__ = lazy_exports(__name__)
