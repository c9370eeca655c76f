"""The `roadblock` command, in a process of its own. `python -m roadblock` is the same."""

import sys
import traceback
from importlib.abc import MetaPathFinder

from roadblock.cli import main

_OPTIONAL, _LOADED_BY = ("geopandas", "pandas", "pyarrow"), ("pyogrio._compat", "folium.utilities")


class _WithoutDataFrames(MetaPathFinder):
    """Has pyogrio and folium do without pandas. Anything else may import it.

    They load it if they can, to take data frames. That costs as much as a small plan, and commands
    give them only arrays. `main` cannot do this: its caller may go on to use `geopandas.read_file`.
    """

    def find_spec(self, name: str, *_: object, **__: object) -> None:
        if name in _OPTIONAL:
            callers = (frame.f_globals.get("__name__") for frame, _ in traceback.walk_stack(None))
            if any(caller in _LOADED_BY for caller in callers):
                raise ModuleNotFoundError(f"No module named {name!r}", name=name)


def _run() -> None:
    sys.meta_path.insert(0, _WithoutDataFrames())
    main()


if __name__ == "__main__":
    _run()
