import matplotlib as mpl
import pytest

from shared_folder import MISSING, SHARED
from specsift import _core

mpl.use("Agg")


@pytest.fixture(params=_core.simd_levels())
def simd(request):
    """Run a test at every instruction set that the machine has."""
    before = _core.simd_level()
    _core.set_simd_level(request.param)
    yield request.param
    _core.set_simd_level(before)


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "data").is_dir():
        pytest.skip(MISSING)
    return SHARED
