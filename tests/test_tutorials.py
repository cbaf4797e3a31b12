"""Each tutorial, followed word for word, prints what its page shows."""

import contextlib
import io
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

DOCS = Path(__file__).parents[1] / "docs"
BLOCK = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', re.S | re.M)
NUMBER = re.compile(r"\d+(?:\.(\d+))?")


def follow(page):
    """Yield each block of output on the page, and what the step before it has printed."""
    names, settings, printed = {}, "", ""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for language, file, code in BLOCK.findall(page.read_text("utf-8")):
        if file:
            Path(file).write_text(code, "utf-8")
        elif language == "python":
            with contextlib.redirect_stdout(io.StringIO()) as stream:
                exec(code, names)
            printed = stream.getvalue()
        elif language == "text":
            yield code, printed
        elif "export " in code:
            settings += code
        else:
            command = ["bash", "-ec", settings + code]
            printed = subprocess.check_output(
                command, env=os.environ | {"PATH": path}, encoding="utf-8"
            )


def agree(shown, printed):
    """Another processor may round the last digit the other way."""
    if NUMBER.sub("#", shown).split() != NUMBER.sub("#", printed).split():
        return False
    pairs = zip(NUMBER.finditer(shown), NUMBER.finditer(printed), strict=True)
    return all(
        abs(float(a[0]) - float(b[0])) <= 1.01 * 10.0 ** -len(a[1]) if a[1] else a[0] == b[0]
        for a, b in pairs
    )


@pytest.mark.skipif(sys.platform == "win32", reason="the commands are for a POSIX shell")
@pytest.mark.parametrize(
    "name", ["gamma", "xps", "raman", "cpp", pytest.param("root", marks=pytest.mark.root)]
)
def test_the_page_shows_what_is_printed(name, tmp_path, monkeypatch):
    if name == "root" and not shutil.which("root"):
        pytest.skip("ROOT is not on the path")
    shutil.copytree(DOCS / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    page = DOCS / "tutorials" / f"{name}.md"
    outputs = list(follow(page))
    plt.close("all")
    assert len(outputs) >= 2
    for shown, printed in outputs:
        assert agree(shown, printed), printed
    for picture in re.findall(r"\]\((\w+\.png)\)", page.read_text("utf-8")):
        assert Path(picture).exists()
