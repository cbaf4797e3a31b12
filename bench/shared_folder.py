"""The folder of measured spectra and reference values, which is not part of the repository."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

import numpy as np

import specsift

SHARED = Path(os.environ.get("SPECSIFT_SHARED") or Path(__file__).resolve().parents[2] / "shared")
MISSING = f"{SHARED} is absent; set SPECSIFT_SHARED to the folder of reference data"


def tutorial_matrix(name: str) -> np.ndarray:
    """Return a matrix of ROOT's tutorials."""
    matrix = specsift.read(SHARED / "data" / "gamma" / "TSpectrum2.root", name)
    return np.array(matrix.z, float)


def manifest() -> dict[str, dict[str, Any]]:
    """Return the description of each measured file by its path under ``data``, or nothing."""
    path = SHARED / "data" / "manifest.json"
    files = json.loads(path.read_text(encoding="utf-8"))["files"] if path.exists() else []
    return {entry["path"]: entry for entry in files}
