"""The headers for ROOT programs, against the ROOT that is on the path."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from specsift._config import installed_folder

pytestmark = [
    pytest.mark.root,
    pytest.mark.skipif(not shutil.which("root-config"), reason="ROOT is not on the path"),
]
HERE, SWITCH = Path(__file__).parent, "specsift/root/tspectrum.hpp"
INCLUDE, LIB = installed_folder() / "include", installed_folder() / "lib"


def run(*command):
    paths = {"ROOT_INCLUDE_PATH": str(INCLUDE), "LD_LIBRARY_PATH": str(LIB)}
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | paths)
    assert done.returncode == 0, done.stderr
    return done


def printed(done):
    return [line for line in done.stdout.splitlines() if line and not line.startswith("Processing")]


def interpret(*arguments):
    return run("root", "-l", "-b", "-q", *arguments)


def compile_and_run(folder, *flags):
    compiler = run("root-config", "--cxx").stdout.split()
    roots_flags = run("root-config", "--cflags", "--libs").stdout.split()
    program, source = folder / "peaks", ["-x", "c++", HERE / "peaks.C"]
    # Conda's compiler links against an older C library than the one that built ours.
    run(*compiler, *source, *roots_flags, *flags, "-Wl,--allow-shlib-undefined", "-o", program)
    return run(program, "-b")


@pytest.fixture(scope="module")
def expected():
    done = interpret(HERE / "peaks.C")
    assert "Specsift" not in done.stderr
    assert printed(done)[0].startswith("4 peaks")
    return printed(done)


def test_a_macro_prints_what_it_prints_with_roots_classes(expected):
    done = interpret(
        "-e", 'gSystem->Load("libSpectrum");', "-e", f"#include <{SWITCH}>", HERE / "peaks.C"
    )
    assert "SpecsiftTSpectrum" in done.stderr
    assert printed(done) == expected


@pytest.mark.parametrize(
    "others", [[], ["-Wl,--no-as-needed", "-lSpectrum"]], ids=["alone", "both"]
)
def test_a_program_switches_by_a_flag(expected, others, tmp_path):
    flags = [f"-I{INCLUDE}", "-include", SWITCH, f"-L{LIB}", "-lspecsift", *others]
    done = compile_and_run(tmp_path, *flags)
    assert "SpecsiftTSpectrum" in done.stderr
    assert printed(done) == expected


def test_every_public_method_and_constant_of_roots_is_there():
    *failures, total = printed(interpret(HERE / "methods.C"))
    assert not failures
    assert int(total.removeprefix("tried ")) > 300


def test_analyze_finds_the_truth_of_a_histogram():
    cases = {name: rest for name, *rest in map(str.split, printed(interpret(HERE / "analysis.C")))}
    assert list(cases) == ["counts", "weighted", "uneven", "ranged"]
    for name, numbers in cases.items():
        rows, position, counts, error, top, level, first = map(float, numbers)
        assert rows == 1
        assert position == pytest.approx(120, abs=0.15)
        assert counts == pytest.approx(5000, abs=150)
        assert 5000**0.5 < error == pytest.approx(float(cases["counts"][3]), rel=0.05)
        assert top == pytest.approx(50 + 5000 / (3 * 2.5066), rel=0.04)
        assert level == pytest.approx(50, rel=0.05)
        assert first == pytest.approx(0 if name == "ranged" else 50, rel=0.05)
