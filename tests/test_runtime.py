import multiprocessing
import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import specsift
from specsift import _core
from specsift.background import snip


def run(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


@pytest.mark.parametrize("level", _core.simd_levels())
def test_environment_forces_the_instruction_set_and_threads(level):
    done = run(
        "import specsift; specsift.show_config()", SPECSIFT_SIMD=level, SPECSIFT_NUM_THREADS="5"
    )
    assert f"simd: {level}\n" in done.stdout
    assert "threads: 5\n" in done.stdout


@pytest.mark.parametrize("name", ["SPECSIFT_SIMD", "SPECSIFT_NUM_THREADS"])
def test_bad_environment_is_named(name):
    assert (
        f"ValueError: {name}"
        in run("import specsift; specsift.show_config()", **{name: "x"}).stderr
    )


def test_import_loads_numpy_alone():
    loaded = run("import specsift, sys; print(*sys.modules)").stdout.split()
    assert "numpy" in loaded
    assert not {"matplotlib", "scipy", "typer", "rich", "pandas"} & set(loaded)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot fork")
def test_threads_survive_a_fork():
    stack = np.random.default_rng(0).random((400, 2000))
    expected = snip(stack, 30, threads=2)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_array_equal(pool.apply_async(snip, (stack, 30), {"threads": 2}).get(60), expected)


def test_progress_can_stop_a_long_call():
    with pytest.raises(ZeroDivisionError):
        snip(np.ones(2_000_001), 1_000_000, progress=lambda share: 1 / 0)


@pytest.mark.parametrize(
    "name", ["analyze", "read", "fit", "search", "smooth", "simulate", "Background1"]
)
def test_a_name_can_be_the_first_one_used(name):
    assert run(f"from specsift import {name}; print({name}.__name__)").stdout.strip().endswith(name)


def test_every_listed_name_exists():
    code = "import specsift as s; print(*(name for name in dir(s) if hasattr(s, name)))"
    assert run(code).stdout.split() == dir(specsift)
    assert {"analyze", "Search1", "BACK1_ORDER2"} <= set(dir(specsift))
    assert "has no attribute 'analyse'" in run("import specsift; specsift.analyse").stderr
