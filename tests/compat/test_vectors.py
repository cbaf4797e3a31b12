"""Every case in $SPECSIFT_SHARED/reference/legacy-*.json, and the subset that is kept here."""

import numpy as np
import pytest

from compat import cases, cpp_calls, manual_calls, root_calls
from shared_folder import MISSING

pytestmark = pytest.mark.vectors


def parameters(api, histograms=True):
    sets = {"subset": cases.load(cases.SUBSET), "all": cases.all_cases()}
    found = [
        pytest.param(case, id=f"{name}-{case.id}")
        for name, each in sets.items()
        for case in each
        if case.api == api and (histograms or "contents" not in case.inputs)
    ]
    absent = [] if sets["all"] else [pytest.param(None, marks=pytest.mark.skip(reason=MISSING))]
    return pytest.mark.parametrize("case", found + absent)


MANUAL, ROOT = parameters("manual"), parameters("root")


@MANUAL
def test_python_twin(simd, case):
    cases.check(case, manual_calls.in_python, np.float32)


@MANUAL
def test_c_library(simd, case):
    library = manual_calls.c_library()
    library.call("specsift_set_simd_level", {"level": simd.encode()})
    cases.check(case, library, np.float32)


@pytest.fixture(scope="session")
def shim(tmp_path_factory):
    return cpp_calls.Shim(tmp_path_factory.mktemp("shim"))


@parameters("root", histograms=False)
def test_tspectrum_in_cpp(simd, shim, case):
    manual_calls.c_library().call("specsift_set_simd_level", {"level": simd.encode()})
    cases.check(case, shim, np.float64)


@ROOT
def test_tspectrum(simd, case):
    cases.check(case, root_calls.run, np.float64)
