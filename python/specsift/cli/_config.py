"""The command ``config``."""

from __future__ import annotations

import sys
from typing import Annotated

import typer

from .._config import installed_folder


def config(
    cflags: Annotated[bool, typer.Option("--cflags", help="The compiler's flags.")] = False,
    libs: Annotated[bool, typer.Option("--libs", help="The linker's flags.")] = False,
    cmakedir: Annotated[
        bool, typer.Option("--cmakedir", help="The value of specsift_DIR for find_package.")
    ] = False,
) -> None:
    """Print what a C or C++ build needs to use the library that comes with this package."""
    if cmakedir == (cflags or libs):
        raise typer.BadParameter("give --cflags, --libs or both, or else --cmakedir")
    library = installed_folder() / "lib"
    flags = [f"-I{installed_folder() / 'include'}"] * cflags
    # Windows has no such search path; it looks for a DLL along PATH.
    search_path = [f"-Wl,-rpath,{library}"] * (sys.platform != "win32")
    flags += [f"-L{library}", *search_path, "-lspecsift"] * libs
    print(library / "cmake" / "specsift" if cmakedir else " ".join(flags))
