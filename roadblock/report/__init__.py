"""A `Result` as people and programs read it. Nothing here works out a figure."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.report._check import check_document, check_text, save_check_map
    from roadblock.report._graph import graph_from_result
    from roadblock.report._learned import (
        learned_document,
        learned_scenario,
        learned_text,
        write_profile,
    )
    from roadblock.report._outputs import Outputs
    from roadblock.report._save import FORMATS, save
    from roadblock.report._terminal import line, plan_text, table
else:
    __getattr__ = lazy_exports(__name__)
