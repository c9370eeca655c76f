"""Memory that is free, but still held by the process."""

import ctypes
import sys


def release_memory() -> None:
    """Give freed pages back to the system, where the C library can.

    SuperLU reserves far more than it writes to. Each new factorisation touches other pages of the
    same heap, so under glibc a long run of them comes to hold twice what it uses.
    """
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
