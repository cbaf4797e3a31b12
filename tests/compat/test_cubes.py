import numpy as np
import pytest

from specsift.tspectrum import TSpectrum3


def clipped(cube, filter_type):
    result = cube.copy()
    TSpectrum3().Background(result, *cube.shape, 3, 2, 3, 1, filter_type)
    return result


@pytest.mark.parametrize("filter_type", [0, 1])
def test_a_cube_that_is_clipped_in_slabs_agrees_with_its_parts(filter_type):
    cube = np.random.default_rng(0).poisson(50, (100, 80, 70)).astype(float)
    whole, part = clipped(cube, filter_type), clipped(cube[50:, 20:60], filter_type)
    assert (whole < cube).mean() > 0.01
    # The three passes reach six cells.
    np.testing.assert_array_equal(whole[56:, 26:54], part[6:, 6:-6])
