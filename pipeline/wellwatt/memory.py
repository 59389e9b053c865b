"""How a process of Wellwatt's own manages memory. A program that imports Wellwatt keeps its own."""

import atexit
import ctypes
import gc
import os
import sys

# The numbers of glibc's M_TRIM_THRESHOLD, M_TOP_PAD and M_MMAP_THRESHOLD, each with its bytes.
_MALLOC_OPTIONS = {-1: 2**28, -2: 2**26, -3: 2**25}


def tune_memory() -> None:
    """Call before the numerical libraries load. It shortens a large run."""
    # The libraries' objects live to the end, so searching them for garbage is time lost.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # Left alone, glibc hands each freed array back to the system, which must clear it for the next.
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for option, size_bytes in _MALLOC_OPTIONS.items():
            mallopt(option, size_bytes)
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
