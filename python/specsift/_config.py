"""What this installation runs on."""

from __future__ import annotations

import platform
from pathlib import Path
from typing import Any

import numpy as np

from . import _core

__version__ = "0.2.0"


def installed_folder() -> Path:
    """Return where the compiled parts are; in an editable install that is not beside this file."""
    return Path(_core.__file__).resolve().parent


def config() -> dict[str, Any]:
    return {
        "specsift": __version__,
        "simd": _core.simd_level(),
        "simd available": ", ".join(_core.simd_levels()),
        "threads": _core.default_threads(),
        "compiler": _core.compiler,
        "machine": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        "numpy": np.__version__,
    }


def show_config() -> None:
    """Print the version, the instruction set in use and the default number of threads.

    The environment variables ``SPECSIFT_SIMD`` (``baseline``, ``avx2`` or ``avx512``) and
    ``SPECSIFT_NUM_THREADS`` override the last two.
    """
    for name, value in config().items():
        print(f"{name}: {value}")
