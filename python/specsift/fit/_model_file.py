"""A model as a TOML file that is laid out for editing by hand."""

from __future__ import annotations

import json
import re
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from .._base.arguments import choice
from .._base.encoding import decode
from .._base.errors import FormatError
from .._base.formatting import printable
from .._base.toml import tomllib
from .._results.background import Background
from .._results.priors import Distribution, Gamma, Normal, Uniform
from ._description import Description
from ._parts import Given, Parameter, Peak, checked, hint

VERSION = 1
_LARGEST_FILE = 2**24  # Bytes: a basis of 40 curves of 16,384 channels.
_SETTINGS = ("version", "background", "x_range", "integrate", "axis", "parameters", "peaks")
_PRIORS: dict[str, type[Distribution]] = {"normal": Normal, "gamma": Gamma, "uniform": Uniform}
_HEADER = """\
# A specsift model. A number is the start of a free parameter, and text is a tie.
# { value = 1.0, low = 0.0, high = 2.0, fixed = false } says more. What is left out is free.
"""


def to_toml(model: Description) -> str:
    background = model.background
    if isinstance(background, Background):
        if background.std is not None:
            raise ValueError(
                "a file cannot hold the error of a Background; give the model its values alone"
            )
        background = background.values
    top: dict[str, Any] = {"version": VERSION, "background": background}
    top |= {"axis": model.axis} if model.axis else {}
    top |= {"x_range": model.x_range} if model.x_range else {}
    top |= {"integrate": True} if model.integrate else {}
    parts = [_HEADER + _lines(top)]
    parts += [f"[parameters]\n{_lines(model.parameters)}"] * bool(model.parameters)
    for name, peak in model.peaks.items():
        parts.append(f"[peaks.{_key(name)}]\n{_lines({'shape': peak.shape, **peak.traits})}")
    return "\n".join(parts + ["[peaks]\n"] * (not model.peaks))


def _lines(entries: Mapping[str, Any]) -> str:
    return "".join(f"{_key(key)} = {_value(value)}\n" for key, value in entries.items())


def _key(name: str) -> str:
    return name if name.isascii() else _value(name)


def _value(value: Any) -> str:
    if isinstance(value, Parameter):
        value = value._settings()
    if isinstance(value, Distribution):
        value = {"kind": type(value).__name__.lower()} | {
            k: float(v) for k, v in asdict(value).items()
        }
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_value(each)}" for key, each in value.items()) + " }"
    if isinstance(value, np.ndarray):
        if value.ndim == 2:
            return "[\n" + "".join(f"  {_value(row)},\n" for row in value) + "]"
        value = value.tolist()
    # JSON and TOML write texts, numbers, truth values and lists of them alike.
    return json.dumps(value, ensure_ascii=False)


@contextmanager
def faults_of(place: object) -> Iterator[None]:
    """Put the place in front of any complaint about what was read."""
    try:
        yield
    except (TypeError, ValueError) as error:
        raise FormatError(f"{printable(str(place))}: {error}") from None


def read_arguments(path: Path) -> dict[str, Any]:
    """Return those of `Model`."""
    with path.open("rb") as stream:
        data = stream.read(_LARGEST_FILE + 1)
    if len(data) > _LARGEST_FILE:
        raise ValueError(f"a model's file may have {_LARGEST_FILE // 2**20} MiB, and this has more")
    return parse_arguments(data)


def parse_arguments(data: bytes) -> dict[str, Any]:
    content = _parse(decode(data))
    if "version" not in content:
        raise ValueError(f"it lacks the line 'version = {VERSION}' at its top, which a model has")
    if (version := content.pop("version")) != VERSION or isinstance(version, bool):
        raise ValueError(
            f"its version is {reprlib.repr(version)}, and this specsift reads the number {VERSION}"
        )
    _require_known(content, _SETTINGS)
    _require_truth(content, "integrate")
    if "peaks" not in content:
        raise ValueError("it has no peak; each begins with a line such as [peaks.a]")
    parameters = dict(_table(content.get("parameters", {}), "parameters"))
    # Without quotes, TOML takes background.decay for a table within a table.
    if isinstance(parameters.get("background"), dict):
        for key, entry in parameters.pop("background").items():
            if parameters.setdefault(f"background.{key}", entry) is not entry:
                raise ValueError(f"background.{printable(key)} is given twice")
    return content | {
        "peaks": {name: _peak(name, e) for name, e in _table(content["peaks"], "peaks").items()},
        "parameters": {name: _given(f"parameters.{name}", e) for name, e in parameters.items()},
    }


def _parse(text: str | None) -> dict[str, Any]:
    if text is None:
        raise ValueError("it is not text, so it is no model")
    try:
        return tomllib.loads(re.sub(r"\r\n?", "\n", text).replace("\xa0", " "))
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"it is not valid TOML: {printable(str(error))[:300]}") from None
    except RecursionError:
        raise ValueError("its brackets are nested too deeply") from None


def _table(entry: Any, name: str) -> dict[str, Any]:
    if not isinstance(entry, dict):
        raise ValueError(f"{name} must be a table, not {reprlib.repr(entry)}")
    return entry


def _require_known(keys: Iterable[str], known: Iterable[str]) -> None:
    allowed = list(known)
    for key in keys:
        if key not in allowed:
            raise ValueError(f"the key {reprlib.repr(key)} is unknown; {hint(key, allowed)}")


def _require_truth(table: dict[str, Any], key: str) -> None:
    if not isinstance(value := table.get(key, False), bool):
        raise ValueError(f"{key} must be true or false without quotes, not {reprlib.repr(value)}")


def _peak(name: str, entry: Any) -> Peak:
    place = f"peaks.{name}"
    traits: dict[str, Any] = {
        key: value if key == "shape" else _given(f"{place}.{key}", value)
        for key, value in _table(entry, printable(place)).items()
    }
    with faults_of(place):
        return Peak(**traits)


def _given(place: str, entry: Any) -> Given:
    with faults_of(place):
        is_setting = place.rpartition(".")[2] in ("background", "x_range", "integrate", "axis")
        if is_setting and (place.startswith("peaks.") or isinstance(entry, (bool, list))):
            raise ValueError("this line belongs at the top of the file, above the first [table]")
        if not isinstance(entry, dict):
            return checked(entry, "it")
        _require_known(entry, (field.name for field in fields(Parameter)))
        _require_truth(entry, "fixed")
        if "prior" in entry:
            entry["prior"] = _prior(entry["prior"])
        return Parameter(**entry)


def _prior(entry: Any) -> Distribution:
    numbers = dict(_table(entry, "prior"))
    kind = _PRIORS[choice(numbers.pop("kind", None), "the prior's kind", _PRIORS)]
    names = [field.name for field in fields(kind)]
    _require_known(numbers, names)
    if not numbers.keys() >= set(names[:2]):
        raise ValueError(f"this prior needs its {names[0]} and its {names[1]}")
    return kind(**numbers)
