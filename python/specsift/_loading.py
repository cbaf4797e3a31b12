"""Opens whatever specsift has written and can read back."""

from __future__ import annotations

import json
import os
import re
from pathlib import Path
from typing import Any

from . import _core, calibrate
from ._base.archive import read_archive
from ._base.encoding import decode
from ._base.errors import FormatError
from ._base.json import FORMAT_VERSION
from ._data.matrix import Matrix
from ._data.spectrum import Spectrum
from ._results import background as curves
from ._results import gradients, peak_table, posterior, priors
from ._results.limit_table import LimitTable
from ._results.peak_table2d import PeakTable2D
from ._results.record import Record
from ._results.states import StateTable
from .analysis import Analysis, LearntCurves, MatrixAnalysis, MatrixShapes, PeakCurves
from .background import AdaptiveSplineBackground, Evidence, MixtureBackground
from .decompose import ComponentFit, Decomposition
from .fit import Fit, Fit2D, Maps, Model, ModelFit, Parameter, Peak, read_maps

__all__ = ["load"]

# Saved files name these classes and their fields. A field that is added needs a default.
_CLASSES = (
    *(Analysis, MatrixAnalysis, MatrixShapes, PeakCurves, LearntCurves, Spectrum, Matrix, Record),
    *(Fit, Fit2D, ModelFit, Model, Parameter, Peak, ComponentFit, Decomposition),
    *(posterior.Sampling, posterior.Posterior),
    *(priors.Priors, priors.Normal, priors.Gamma, priors.Uniform),
    *(peak_table.PeakTable, peak_table.ExtendedPeakTable, PeakTable2D, StateTable, LimitTable),
    *(curves.Background, MixtureBackground, AdaptiveSplineBackground, Evidence),
    *(curves.MappedCovariance, curves.FittedCurveCovariance),
    *(gradients.Gradients, gradients.TableGradients),
    *(_core.Covariance, _core.Ensemble, _core.Response),
)
_LARGEST_TEXT = 2**28


def load(path: str | os.PathLike[str]) -> Any:
    """Return the result, the maps, the calibration or the model that its ``save`` wrote to `path`.

    The JSON of ``--json`` or of a batch gives a `Record`, or a list of them if it has several.

    Raises:
        FormatError: If the file is damaged, is from a newer specsift, or is none of these.
        OSError: If the file cannot be opened.
    """
    file = Path(path)
    with file.open("rb") as stream:
        head = stream.read(8)
        if head.startswith(b"\x89HDF"):
            return Maps(*read_maps(file, Model))
        if head.startswith(b"PK"):
            return read_archive(file, {cls.__name__: cls for cls in _CLASSES})
        is_small = os.fstat(stream.fileno()).st_size <= _LARGEST_TEXT
        text = (decode(head + stream.read()) or "") if is_small else ""
    if re.match(r"\s*(\[\s*)?\{", text):
        return _records(text, file)
    if re.search(r"^\s*calibration\s*=", text, re.M):
        return calibrate.load(file)
    if re.search(r"^\s*\[peaks", text, re.M):
        return Model.load(file)
    problem = (
        "specsift did not write this file, or it is truncated" if head else "the file is empty"
    )
    raise FormatError(f"{file}: {problem}; for a spectrum, use specsift.read")


def _records(text: str, file: Path) -> Record | list[Record]:
    found, place, visible = [], 0, re.compile(r"\S")
    try:
        while start := visible.search(text, place):
            content, place = json.JSONDecoder().raw_decode(text, start.start())
            found += content if isinstance(content, list) else [content]
        records = [_record(each) for each in found]
    except FormatError as error:
        raise FormatError(f"{file}: {error}") from None
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise FormatError(f"{file}: the JSON is truncated or damaged: {error}") from None
    return records[0] if len(records) == 1 else records


def _record(content: dict[str, Any]) -> Record:
    if "version" not in content or not ("peaks" in content or "error" in content):
        raise FormatError("this JSON is no result of specsift")
    if content["version"] != FORMAT_VERSION:
        raise FormatError(
            f"the JSON has version {content['version']!r}, which needs a newer specsift"
        )
    if "peaks" not in content:
        raise FormatError(f"it records a failure: {content['error']!r}")
    record = Record(content)
    _ = record.peaks
    return record
