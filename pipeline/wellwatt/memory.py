"""Memory settings for Wellwatt's own processes. Importing Wellwatt does not apply them."""

import atexit
import ctypes
import gc
import os
import sys

# The keys are glibc's M_TRIM_THRESHOLD, M_TOP_PAD and M_MMAP_THRESHOLD, and the values are bytes.
# They are large enough that the memory of a freed array is kept for the next array.
_MALLOC_OPTIONS = {-1: 2**28, -2: 2**26, -3: 2**25}
# The libraries' objects live until the process ends, so frequent searches for garbage waste time.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def tune_memory() -> None:
    """Tune memory management to shorten a large run. Call it before NumPy and Arrow load."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    # By default glibc returns each freed array to the system, which must clear it before reuse.
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for option, size_bytes in _MALLOC_OPTIONS.items():
            mallopt(option, size_bytes)
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
