"""The manual's C and C++ programs, built against the installed package outside the checkout."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import cmake
import pytest

from specsift._config import installed_folder
from specsift.cli import main

PAGE = (Path(__file__).parents[1] / "docs" / "embedding.md").read_text(encoding="utf-8")
CMAKE = Path(cmake.CMAKE_BIN_DIR) / "cmake"


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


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
