"""The list of commands, and the exit status: 0, 1 if an input failed, 2 for wrong usage."""

from __future__ import annotations

import glob
import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from .._config import show_config
from ._analyze import analyze, demo
from ._background import background
from ._calibrate import calibrate
from ._config import config
from ._console import notice, report
from ._decompose import decompose
from ._fit import fit
from ._info import info
from ._map import map_command

app = typer.Typer(add_completion=False, context_settings={"help_option_names": ["-h", "--help"]})
for command in (demo, analyze, fit, map_command, calibrate, background, decompose, info, config):
    app.command(command.__name__.removesuffix("_command"))(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        show_config()
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            callback=_show_version,
            is_eager=True,
            help="Show the version and the instruction set.",
        ),
    ] = False,
) -> None:
    """Separate measured spectra into background and peaks."""


def with_patterns_expanded(arguments: Sequence[str]) -> list[str]:
    """Do for ``*`` and ``?`` what the shells of Windows leave to the program."""
    expanded = []
    for word in arguments:
        # Brackets are common in the names of files, and mean nothing there.
        is_pattern = not word.startswith("-") and ("*" in word or "?" in word)
        names = glob.glob(word.replace("[", "[[]")) if is_pattern else []  # noqa: PTH207
        expanded += sorted(names) or [word]
    return expanded


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    # Windows writes to a pipe or a file in a code page, which would lose χ and the user's text.
    encoding = "utf-8" if os.name == "nt" and not os.environ.get("PYTHONIOENCODING") else None
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding, errors="replace")  # A terminal may lack ± or χ.
    if arguments is None:
        arguments = with_patterns_expanded(sys.argv[1:]) if os.name == "nt" else sys.argv[1:]
    arguments = list(arguments)
    try:
        status = app(arguments or ["--help"], prog_name="specsift", standalone_mode=False)
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        # Typer exports no base class for its usage errors.
        if hasattr(error, "format_message"):
            notice(f"error: {error.format_message()}")
            return 2
        report(error)
        return 1
    return int(status or 0) if arguments else 2
