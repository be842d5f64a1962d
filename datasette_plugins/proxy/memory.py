"""Give the memory of a large body back to the system once it is freed. glibc would keep it."""

import ctypes
import sys
from contextlib import suppress

from datasette_plugins.core.limits import MB

LARGE_BYTES = MB
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def release_large_blocks() -> None:
    """From now on. Unless these thresholds are set, glibc raises them to fit the largest block."""
    _call_glibc("mallopt", _M_MMAP_THRESHOLD, LARGE_BYTES)
    _call_glibc("mallopt", _M_TRIM_THRESHOLD, 4 * LARGE_BYTES)


def release_free_pages() -> None:
    """Once, for a body that was held in small pieces."""
    _call_glibc("malloc_trim", 0)


def _call_glibc(function: str, *arguments: int) -> None:
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):  # Another C library.
            getattr(ctypes.CDLL(None), function)(*arguments)
