import ctypes
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import specsift
from compat import cases
from compat.manual_calls import c_library
from specsift._config import installed_folder

WORKING = {
    case.function: case
    for case in cases.load(cases.SUBSET)
    if case.api == "manual" and case.compare["rule"] != "error"
}


def test_the_subset_covers_all_29_functions():
    declared = {name for name in c_library().prototypes if name[0].isupper()}
    assert len(declared) == 29
    assert set(WORKING) == declared
    assert all("Native: " in getattr(specsift, name).__doc__ for name in declared)


def test_python_has_the_constants_of_the_header():
    header = (installed_folder() / "include/specsift/classic_constants.h").read_text()
    constants = dict(re.findall(r"#define (\w+) (\w+)", header))
    assert len(constants) == 94
    assert {name: str(getattr(specsift, name)).lower() for name in constants} == constants


@pytest.mark.parametrize("name", WORKING)
def test_null_pointers_and_bad_sizes_give_a_message_and_change_nothing(name, monkeypatch):
    library, case = c_library(), WORKING[name]
    faults = [(key, None) for _, stars, key in library.prototypes[name] if stars]
    sizes = [key for *_, key in library.prototypes[name] if key.startswith("size")]
    faults += [(key, size) for key in sizes for size in (0, -5)]
    call = library.call
    for key, value in faults:
        monkeypatch.setattr(
            library, "call", lambda f, given, fault={key: value}: call(f, given | fault)
        )
        inputs = case.fresh_inputs(np.float32)
        with pytest.raises(
            ValueError, match="null pointer" if value is None else "must be positive"
        ):
            library(case, inputs)
        for array, original in zip(inputs.values(), case.inputs.values(), strict=True):
            assert_array_equal(array, original)


def test_a_null_row_of_dest_leaves_the_other_rows_alone():
    source, dest = np.ones((4, 4), np.float32), np.zeros((4, 4), np.float32)
    rows = (ctypes.c_void_p * 4)(*(row.ctypes.data for row in dest[:3]), None)
    values = {"source": source, "dest": rows, "sizex": 4, "sizey": 4}
    with pytest.raises(ValueError, match="dest is a null pointer, or holds one"):
        c_library().call("Transform2", values | {"type": 2, "direction": 0, "degree": 0})
    assert not dest.any()


EXHAUSTION = """
import ctypes, resource, sys
library = ctypes.CDLL(sys.argv[1])
library.Background1.restype = ctypes.c_char_p
size = 50_000_000
spectrum = (ctypes.c_float * size)(0, 9)
resource.setrlimit(resource.RLIMIT_AS, (900 * 2**20, 900 * 2**20))
print(library.Background1(spectrum, size, 5).decode(), spectrum[1])
"""


def test_exhausted_memory_gives_a_message():
    library = installed_folder() / "lib" / "libspecsift.so"
    printed = subprocess.check_output([sys.executable, "-c", EXHAUSTION, library], text=True)
    assert printed == "there is not enough memory 9.0\n"


def test_threads_keep_their_own_results():
    jobs = list(WORKING.values()) * 12
    np.random.default_rng(0).shuffle(jobs)
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda case: cases.check(case, c_library(), np.float32), jobs))


def test_only_the_public_interface_is_exported():
    library = installed_folder() / "lib" / "libspecsift.so"
    listing = subprocess.check_output(["nm", "-DC", "--defined-only", library], text=True)
    names = [line.split(" ", 2)[2] for line in listing.splitlines()]
    headers = "".join(
        path.read_text() for path in (installed_folder() / "include/specsift").glob("*.h*")
    )
    for name in names:
        own = re.search(r"specsift::(?:tspectrum::)?(\w+)", name)
        assert re.search(rf"\b{own[1] if own else name}\b", headers), name
    assert len(names) > 100
