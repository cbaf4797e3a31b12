"""RadWare's matrices: 4096 rows of 4096 whole numbers, of 16 bits in .mat and 32 in .m4b or .spn.

They have no header, so only the suffix and the size tell them.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.errors import FormatError
from .._data.matrix import Matrix
from ._content import Content

_CHANNELS = 4096
_BYTES = {".mat": 2, ".m4b": 4, ".spn": 4}
# Every so many cells show the byte order.
_SAMPLE = 37
_MATLAB = b"MATLAB"


def matches(content: Content) -> bool:
    if content.suffix not in _BYTES or content.head.startswith(_MATLAB):
        return False
    return content.size == _BYTES[content.suffix] * _CHANNELS**2 or content.head_text is None


def parse(content: Content) -> list[Matrix]:
    width = _BYTES[content.suffix]
    if content.size != width * _CHANNELS**2:
        raise FormatError(
            f"it is truncated, or no RadWare matrix: a {content.suffix} file has "
            f"{width * _CHANNELS**2} bytes, for {_CHANNELS} × {_CHANNELS} cells, not {content.size}"
        )
    little, big = (np.frombuffer(content.data, f"{order}i{width}") for order in "<>")
    cells = big if _digits(big[::_SAMPLE]) < _digits(little[::_SAMPLE]) else little
    notices = []
    if width == 2 and (high := cells[cells < 0]).size:
        # Subtracting a background leaves many small negative numbers, and large counts do not.
        if np.median(high) > -(2**8):
            notices.append(f"{high.size} cells were taken for negative, not for counts above 32767")
        else:
            cells = cells.view(cells.dtype.str.replace("i", "u"))
    if width == 2 and (full := np.count_nonzero(cells == np.iinfo(cells.dtype).max)):
        notices.append(f"{full} cells hold the most that 16 bits can, and may have overflowed")
    # A row of the file runs along x.
    z = cells.reshape(_CHANNELS, _CHANNELS).T.astype(np.float64, order="C")
    return [Matrix(z, metadata={"notices": notices} if notices else {})]


def _digits(cells: NDArray[Any]) -> float:
    return float(np.log1p(np.abs(cells.astype(float))).sum())
