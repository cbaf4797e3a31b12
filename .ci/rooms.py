"""Checks what import-linter cannot: the C++ includes and names, and Python's private imports."""

from __future__ import annotations

import ast
import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "python" / "specsift"

# A room may include itself and the rooms of the rows above it.
CPP_ROOMS = (
    ("support",),
    ("kernels",),
    ("data", "solve", "shapes"),
    ("smooth", "deconvolve", "transform", "fit", "calibrate"),
    ("search", "sample"),
    ("background",),
    ("model",),
    ("decompose", "maps"),
    ("analysis",),
    ("matrices",),
    ("compat", "c_api"),
    ("bindings", "root"),
)
LEVEL = {room: level for level, rooms in enumerate(CPP_ROOMS) for room in rooms}
# A public header belongs to the room of its name, or to this one, or else only declares types.
HEADER_ROOMS = {
    "noise": "data",
    "fit2d": "fit",
    "limits": "calibrate",
    "exchange": "sample",
    "ensemble": "background",
    "ridge_surface": "background",
    "states": "decompose",
    "classic": "compat",
    "tspectrum": "compat",
    "specsift": "c_api",
}
_TYPE = re.compile(r"(?:class|struct|enum class) (?:SPECSIFT_EXPORT )?([\w:]+)[^;]*\{")


def room_of(path: Path) -> str:
    """`path` is as it would be included."""
    if path.parts[0] != "specsift":
        return path.parts[0]
    if len(path.parts) > 2:
        return path.parts[1]
    return path.stem if path.stem in LEVEL else HEADER_ROOMS.get(path.stem, "support")


def upward_includes() -> Iterator[str]:
    for file in sorted((ROOT / "cpp").rglob("*.[ch]*")):
        top, *rest = file.relative_to(ROOT / "cpp").parts
        if top == "tests":
            continue
        room = top if top == "bindings" else room_of(Path(*rest))
        for name in re.findall(r'#include "(\w+/.+)"', file.read_text("utf-8")):
            other = room_of(Path(name))
            if other != room and LEVEL[other] >= LEVEL[room]:
                yield f"{file.relative_to(ROOT)}: {room} must not include {name}"


def clashing_types() -> Iterator[str]:
    """The linker would silently give two classes of one name the same inline members."""
    homes: dict[str, Path] = {}
    for file in sorted((ROOT / "cpp").rglob("*.[ch]pp")):
        spaces: list[str] = []
        for line in file.read_text("utf-8").splitlines():
            if opened := re.fullmatch(r"namespace ?([\w:]*) \{", line):
                spaces.append(opened[1])
            elif line.startswith("}  // namespace"):
                spaces.pop()
            elif all(spaces) and (defined := _TYPE.match(line)):
                name = "::".join([*spaces, defined[1]])
                if homes.setdefault(name, file) != file:
                    yield f"{file.relative_to(ROOT)}: {name} is also defined in {homes[name].name}"


def imported_paths(file: Path) -> Iterator[tuple[str, ...]]:
    """Yield each name that the file imports from specsift, as its path within the package."""
    own = file.relative_to(PACKAGE.parent).parts
    for node in ast.walk(ast.parse(file.read_bytes())):
        if not isinstance(node, (ast.Import, ast.ImportFrom)):
            continue
        base = own[: -node.level] if getattr(node, "level", 0) else ()
        for name in node.names:
            dotted = filter(None, (*base, getattr(node, "module", None), name.name))
            package, *path = ".".join(dotted).split(".")
            if package == "specsift" and path:
                yield tuple(path)


def private_imports() -> Iterator[str]:
    for file in sorted(PACKAGE.rglob("*.py")):
        own = file.relative_to(PACKAGE).parts[0]
        for room, *rest in imported_paths(file):
            if room != own and any(re.match(r"_[^_]", name) for name in rest):
                yield f"{file.relative_to(ROOT)}: {'.'.join((room, *rest))} is private to {room}"
            is_module = (PACKAGE / room).is_dir() or any(PACKAGE.glob(f"{room}.py*"))
            if not is_module:
                yield f"{file.relative_to(ROOT)}: import {room} from its own room"


if __name__ == "__main__":
    sys.exit("\n".join([*upward_includes(), *clashing_types(), *private_imports()]) or None)
