"""Reads the TOML files of calibrations."""

from __future__ import annotations

import os
import reprlib
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from .. import _core
from .._base.arguments import choice, matrix, number, vector, whole_number
from .._base.encoding import decode
from .._base.errors import FormatError
from .._base.formatting import printable
from .._base.toml import tomllib
from ._curve import VERSION, Calibration, Matches
from ._efficiency import EfficiencyCalibration
from ._energy import EnergyCalibration
from ._width import WidthCalibration

_KINDS = {cls._kind: cls for cls in (EnergyCalibration, WidthCalibration, EfficiencyCalibration)}
_LARGEST_FILE = 2**20


def load(path: str | os.PathLike[str]) -> Calibration:
    """Read a calibration of any kind. A fault in the file raises `specsift.FormatError`."""
    with Path(path).open("rb") as stream:
        data = stream.read(_LARGEST_FILE + 1)
    try:
        if len(data) > _LARGEST_FILE or (text := decode(data)) is None:
            raise ValueError("it is no calibration, which is text of up to 1 MiB")
        return _calibration(tomllib.loads(text))
    except KeyError as error:
        problem = f"it lacks {error}, so it is no calibration, or is truncated"
    except tomllib.TOMLDecodeError as error:
        problem = f"it is no calibration, or is truncated or damaged: {error}"
    except (TypeError, ValueError, RuntimeError, IndexError) as error:
        problem = str(error)
    raise FormatError(printable(f"{os.fspath(path)}: {problem}"))


def _calibration(content: dict[str, Any]) -> Calibration:
    cls = _KINDS[choice(content["calibration"], "calibration", _KINDS)]
    if (version := content["version"]) != VERSION:
        raise ValueError(
            f"its version is {reprlib.repr(version)}, and this specsift reads {VERSION}"
        )
    own = {f.name: _field(f.name, str(f.type), content) for f in fields(cls)}
    size = own["coefficients"].size
    if (
        not size
        or own["covariance"].shape != (size, size)
        or not np.isfinite(own["covariance"]).all()
    ):
        raise ValueError(f"covariance must be {size} × {size} numbers, for each coefficient")
    return cls(**own)


def _field(name: str, kind: str, content: dict[str, Any]) -> Any:
    if name == "_response":
        response = _core.Response.__new__(_core.Response)
        response.__setstate__(tuple(content["response"]))
        return response
    value = content[name]
    if name == "matches":
        flags = np.array(value["flags"], str).ravel()
        if not flags.size:
            raise ValueError("it has no matches")
        columns = (f.name for f in fields(Matches) if f.name != "flags")
        return Matches(**{key: vector(value[key], key, flags.size) for key in columns}, flags=flags)
    check: Any = (
        matrix
        if name == "covariance"
        else {"Floats": vector, "float": number, "int": whole_number}.get(kind)
    )
    return check(value, name) if check else str(value)
