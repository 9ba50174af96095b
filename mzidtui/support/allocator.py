"""When freed memory goes back to the system."""

import ctypes

import numpy as np
import pyarrow as pa

# Just under the most that glibc adapts to.
_LARGEST_KEPT = 31 * 2**20


def keep_freed_blocks() -> None:
    """For work that takes and frees some MB again and again, which new pages would slow down.

    Once glibc has freed a block, it keeps up to twice that size for reuse.
    """
    np.empty(_LARGEST_KEPT, np.uint8)


def return_freed_memory() -> None:
    """Arrow's allocator and the C library's each keep what they free from the other."""
    pa.default_memory_pool().release_unused()
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):  # only glibc has it
        trim(0)
