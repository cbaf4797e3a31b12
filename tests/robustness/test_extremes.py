"""Whatever goes in, the outcome is a finite result or a clear error."""

import inspect
import re
import signal
import traceback
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import specsift
from robustness.calls import CALLS, X, are_equal, numbers

PACKAGE = Path(specsift.__file__).parent
WITH_DATA = [
    n for n, c in CALLS.items() if isinstance(next(iter(c.arguments.values())), np.ndarray)
]
# A table's NaN means "not measured", and the data keep their own.
MAY_BE_NAN = re.compile(
    r"peaks\.(?!(position|x|y|height)$)|\.(y|z|residuals)$|result\.(?!(position|x|height)$)\w+_err$"
    r"|samples\.asymmetry$"
)
SEARCH_COLUMNS = re.compile(r"result\.(?!(position|x|y|height)$)")
# Any number of these is valid, and takes as long as it takes.
DURATIONS = re.compile("iterations|repetitions|niter|sweeps|burn_in", re.IGNORECASE)
EXTREMES = [0, -1, 1, 2, 0.5, 1e-300, 1e300, -1e300, 2**63, 10**400, np.nan, np.inf]
NONSENSE = [None, True, "many", [], [1, 2, 3], [[1.0]], [np.nan, 1], [1e300, -1e300], 1j, {}]
LARGE = [1000, 2**31 - 1, -(2**31) + 1]


@pytest.fixture(autouse=True)
def no_hang():
    def give_up(*_):
        pytest.fail("the call hangs")

    before = signal.signal(signal.SIGALRM, give_up)
    signal.alarm(300)
    yield
    signal.alarm(0)
    signal.signal(signal.SIGALRM, before)


def require_intent(error):
    """An error of NumPy's, or of a line that was not meant to raise, names no cause."""
    *_, last = traceback.extract_tb(error.__traceback__)
    assert Path(last.filename).is_relative_to(PACKAGE) or "robustness" in last.filename, error
    assert re.search(r"raise|core\.|run\(", last.line) or "robustness" in last.filename, error
    assert "incompatible function arguments" not in str(error)


def check(name, /, **changes):
    try:
        result = CALLS[name](**changes)
    except (ValueError, TypeError) as error:
        require_intent(error)
        return
    is_search = name.startswith("find_peaks")
    for path, values in numbers(result):
        assert name == "smallest_distance" or not np.isinf(values).any(), path
        if not (SEARCH_COLUMNS if is_search else MAY_BE_NAN).search(path):
            assert not np.isnan(values).any(), path


def odd_data(data):
    def with_one(value):
        changed = data.copy()
        changed.flat[data.size // 2] = value
        return changed

    small = {f"{n} long": data[(slice(n),) * data.ndim].copy() for n in (0, 1, 2, 3, 5, 9)}
    constant = {f"all {v}": np.full(data.shape, v) for v in (0.0, 7.0, -7.0, 1e300, np.nan)}
    scaled = {f"times {v}": data * v for v in (-1, 1e-320, 1e-300, 1e-100, 1e100, 1e300)}
    single = {f"one {v}": with_one(v) for v in (np.nan, np.inf, -np.inf, 1e300, -1e300, 1e30)}
    return (small | constant | scaled | single) | {
        "a number": np.float64(3),
        "one more axis": data[None],
        "one line": data[:1],
        "a spike on nothing": 1.0 * (data == data.max()),
        "the largest": data / data.max() * np.finfo(float).max,
        "the largest float32": (data / data.max() * 3e38).astype(np.float32),
        "more than memory": np.broadcast_to(1.0, (2 ** (48 // data.ndim),) * data.ndim),
        "complex": data + 1j,
        "text": np.full(data.shape, "a"),
    }


def test_every_public_function_has_a_call():
    families = "background smooth search deconvolve fit decompose transform simulate classic"
    modules = [getattr(specsift, family) for family in families.split()]
    public = {n for m in modules for n in m.__all__ if inspect.isfunction(getattr(m, n))}
    assert public - set(CALLS) == {"display1", "display2"}


@pytest.mark.parametrize("name", WITH_DATA)
def test_odd_data(name, subtests):
    key, data = next(iter(CALLS[name].arguments.items()))
    for label, values in odd_data(data).items():
        if label == "more than memory" and name.startswith("TSpectrum"):
            continue  # The call's own copy would come first.
        with subtests.test(label):
            check(name, **{key: values})


@pytest.mark.parametrize(
    "name", [name for name in CALLS if np.size(CALLS[name].others.get("x")) == X.size]
)
def test_odd_axes(name, subtests):
    axes = [X * 10.0**power for power in (-320, -300, -140, -30, 30, 140, 300)]
    axes += [X + 2**52, 0 * X, X // 2, np.exp2(X), np.exp2(-X), np.append(X[1:], 1e30)]
    for number, x in enumerate(axes):
        places = {"positions": x[[40, 84]]} if name == "fit_peaks" else {}
        spacing = {"min_spacing": np.ptp(x) / 6} if name == "adaptive_spline" else {}
        with subtests.test(f"axis {number}"):
            check(name, x=x, **places, **spacing)


@pytest.mark.parametrize("name", CALLS)
def test_extreme_options(name, subtests):
    for key in CALLS[name].parameters:
        for value in EXTREMES + NONSENSE + ([] if DURATIONS.search(key) else LARGE):
            with subtests.test(f"{key}={value!r:.20}"):
                check(name, **{key: value})


@pytest.mark.parametrize("name", WITH_DATA)
@settings(max_examples=25, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(draws=st.data())
def test_arbitrary_data_and_options(name, draws):
    call = CALLS[name]
    key, data = next(iter(call.arguments.items()))
    values = st.one_of(st.integers(0, 9), st.floats(-1e6, 1e6), st.floats(allow_infinity=False))
    noise = draws.draw(arrays.arrays(float, data.shape, elements=values))
    options = {k: value for k, value in call.others.items() if draws.draw(st.integers(0, 4)) == 4}
    for option in options:
        if draws.draw(st.integers(0, 4)) == 4:
            options[option] = draws.draw(st.sampled_from(EXTREMES))
    mixed = np.where(noise != 0, noise, data) if draws.draw(st.booleans()) else noise
    check(name, **options | {key: mixed if draws.draw(st.booleans()) else data})


@pytest.mark.parametrize("name", [name for name in WITH_DATA if not name.startswith("TSpectrum")])
def test_type_and_layout_change_nothing(name):
    call = CALLS[name]
    key, data = next(iter(call.arguments.items()))
    data = np.rint(data * (min(data.max(), 127) / data.max()))
    expected = call(**{key: data})
    frozen = data.copy()
    frozen.flags.writeable = False
    unaligned = np.frombuffer(b"\0" + data.tobytes(), offset=1).reshape(data.shape)
    forms = [data.astype(t) for t in ("i1", "u1", ">i2", "u4", "i8", ">u8", "f2", ">f8", "g", "O")]
    forms += [np.asfortranarray(data), np.repeat(data, 2, -1)[..., ::2], data[::-1].copy()[::-1]]
    for form in [*forms, frozen, unaligned, data.tolist(), np.ma.array(data)]:
        assert are_equal(call(**{key: form}), expected), getattr(form, "dtype", list)
    assert are_equal(call(**{key: data.astype(">f4")}), call(**{key: data.astype("<f4")}))
    assert np.array_equal(data, frozen)
