"""Type aliases."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Reals = NDArray[np.floating[Any]]
Bools = NDArray[np.bool_]
Indices = NDArray[np.intp]
Records = NDArray[np.void]
Axes = int | Sequence[int] | None
Progress = Callable[[float], object]
