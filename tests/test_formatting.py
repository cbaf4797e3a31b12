import pytest
from specsift._formatting import with_error


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (121.90634, 0.00123, "121.9063 ± 0.0012"),
        (1408.0, 0.047, "1408.00 ± 0.05"),
        (495412.0, 1234.0, "495400 ± 1200"),
        (9.96, 0.098, "9.96 ± 0.10"),
        (-3.21e-9, 4e-11, "(-3.21 ± 0.04)e-9"),
        (8.0, 0.0, "8"),
        (8.5, float("nan"), "8.5"),
    ],
)
def test_with_error(value, error, text):
    assert with_error(value, error) == text


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [(84.03, 8000, "84 ± 8000"), (-0.31, 8123, "-0.31 ± 8000"), (0, 8000, "0 within 8000")],
)
def test_a_huge_error_does_not_round_its_value_to_zero(value, error, text):
    assert with_error(value, error) == text
