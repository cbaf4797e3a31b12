"""The size of the machine's memory."""

from __future__ import annotations

import os
import sys


def physical_memory() -> int:
    """Return it in bytes."""
    if sys.platform == "win32":
        import ctypes

        # MEMORYSTATUSEX begins with its own size, and has the total in its second eight bytes.
        status = (ctypes.c_uint64 * 8)(64)
        if not ctypes.windll.kernel32.GlobalMemoryStatusEx(status):
            raise ctypes.WinError()
        return int(status[1])
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
