"""The classic functions get the text on their arguments at import, so the source lacks it."""

from __future__ import annotations

import inspect
import pkgutil
from typing import Any

import griffe


class LiveDocstrings(griffe.Extension):
    def on_function_instance(self, *, func: griffe.Function, **_: Any) -> None:
        is_classic = func.path.startswith(("specsift.classic.", "specsift.tspectrum."))
        if is_classic and func.docstring and not func.name.startswith("_"):
            func.docstring.value = inspect.getdoc(pkgutil.resolve_name(func.path)) or ""
