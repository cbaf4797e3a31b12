"""Comparing backgrounds."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import require_moderate, vector
from .._results.background import Background


def kappa(estimate: Background | ArrayLike, reference: Background | ArrayLike) -> float:
    """Return Σ (estimate − reference) / Σ |reference|: positive if the estimate is too high.

    Errors of opposite sign cancel, so do not rank methods by it alone. Von der Linden et al.,
    Phys. Rev. E 59, 6527 (1999).
    """
    truth = vector(
        reference.values if isinstance(reference, Background) else reference, "reference"
    )
    curve = vector(
        estimate.values if isinstance(estimate, Background) else estimate, "estimate", truth.size
    )
    require_moderate(truth, "reference")
    require_moderate(curve, "estimate")
    if not truth.any():
        raise ValueError("reference must not be zero everywhere")
    return float(np.sum(curve - truth) / np.sum(np.abs(truth)))
