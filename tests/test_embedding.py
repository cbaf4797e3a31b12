"""The manual's C and C++ programs, built against the installed package outside the checkout."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import cmake
import matplotlib.pyplot as plt
import numpy as np
import pytest

from specsift import analyze, simulate
from specsift._config import installed_folder
from specsift.cli import main

DOCS = Path(__file__).parents[1] / "docs"
CMAKE = Path(cmake.CMAKE_BIN_DIR) / "cmake"


def blocks(language, page="embedding.md"):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


def run(*command, folder=None):
    return subprocess.check_output(command, cwd=folder, text=True)


def config(*flags):
    return run(sys.executable, "-m", "specsift", "config", *flags).strip()


def test_the_c_program_with_specsift_config(tmp_path):
    (tmp_path / "main.c").write_text(blocks("c")[0])
    strict = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    flags = shlex.split(config("--cflags", "--libs"))
    run(os.environ.get("CC", "cc"), *strict, "main.c", *flags, "-lm", folder=tmp_path)
    assert run(tmp_path / "a.out") == blocks("text")[0]


def test_the_cpp_program_with_find_package(tmp_path):
    (tmp_path / "main.cpp").write_text(blocks("cpp")[0])
    (tmp_path / "CMakeLists.txt").write_text(blocks("cmake")[0])
    strict = "-DCMAKE_CXX_FLAGS=-Wall -Werror"
    run(CMAKE, "-S.", "-Bbuild", f"-Dspecsift_DIR={config('--cmakedir')}", strict, folder=tmp_path)
    run(CMAKE, "--build", "build", folder=tmp_path)
    assert run(tmp_path / "build" / "example") == blocks("text")[1]


@pytest.mark.parametrize(
    ("language", "compiler", "standard"), [("c", "CC", "c99"), ("cpp", "CXX", "c++20")]
)
def test_the_analysis_gives_pythons_table(tmp_path, language, compiler, standard):
    (tmp_path / f"main.{language}").write_text(blocks(language)[1])
    flags = [f"-std={standard}", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    flags += shlex.split(config("--cflags", "--libs"))
    program = os.environ.get(compiler, {"CC": "cc", "CXX": "c++"}[compiler])
    run(program, f"main.{language}", *flags, folder=tmp_path)
    for spectrum in (simulate.gamma().spectrum, simulate.raman().spectrum):
        pairs = "\n".join(f"{x:.17g} {y:.17g}" for x, y in zip(spectrum.x, spectrum.y, strict=True))
        lines = subprocess.check_output(tmp_path / "a.out", input=pairs, text=True).splitlines()
        peaks = analyze(spectrum).peaks
        assert len(peaks) > 5
        assert np.array_equal(np.loadtxt(lines).T, [peaks.position, peaks.counts, peaks.counts_err])


def test_the_model_gives_the_same_numbers_in_python_in_cpp_and_in_a_shell(tmp_path, capsys):
    example = {}
    exec(blocks("python", "models.md")[0], example)
    plt.close("all")
    fit, data, toml = example["fit"], tmp_path / "au.txt", tmp_path / "au.toml"
    np.savetxt(data, np.column_stack([fit.x, fit.y]))

    (tmp_path / "main.cpp").write_text(blocks("cpp", "models.md")[0])
    flags = ["-std=c++20", "-Wall", "-Werror", *shlex.split(config("--cflags", "--libs"))]
    run(os.environ.get("CXX", "c++"), "main.cpp", *flags, folder=tmp_path)
    lines = subprocess.check_output(tmp_path / "a.out", input=data.read_text(), text=True)
    from_cpp = {n: (float(v), float(e)) for n, v, e in map(str.split, lines.splitlines())}
    assert len(from_cpp) == 5

    toml.write_text(blocks("toml", "models.md")[0])
    capsys.readouterr()
    assert main(["fit", str(data), "--model", str(toml), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    from_shell = {name: tuple(each.values()) for name, each in result["parameters"].items()}
    for peak in result["peaks"]:
        for trait in ("position", "fwhm", "area"):
            from_shell[f"{peak['name']}.{trait}"] = peak[trait], peak[f"{trait}_err"]

    for name, numbers in from_cpp.items():
        assert numbers == pytest.approx(fit[name], rel=1e-10)
        assert from_shell[name] == pytest.approx(fit[name], rel=1e-10)


def test_roots_classes_need_only_cpp11():
    header = installed_folder() / "include" / "specsift" / "tspectrum.hpp"
    run(
        os.environ.get("CXX", "c++"),
        "-std=c++11",
        "-fsyntax-only",
        "-include",
        header,
        "-xc++",
        os.devnull,
    )


@pytest.mark.parametrize("flags", [[], ["--libs", "--cmakedir"]])
def test_config_needs_one_kind_of_question(flags):
    assert main(["config", *flags]) == 2
