"""No option is silently ignored."""

import numpy as np
import pytest

from robustness.calls import CALLS, are_equal

# These choose how the result is reached, or where it goes.
NEUTRAL = {"threads", "progress", "out"}
NATIVE = [name for name in CALLS if name.islower()]


@pytest.mark.parametrize("name", NATIVE)
def test_every_option_has_another_value(name):
    call = CALLS[name]
    assert set(call.parameters) - set(call.others) - NEUTRAL <= {next(iter(call.arguments))}


@pytest.mark.parametrize(
    ("name", "option"), [(name, option) for name in CALLS for option in CALLS[name].others]
)
def test_an_option_changes_the_result_or_is_refused(name, option):
    call, message = CALLS[name], None
    expected = call()
    try:
        assert not are_equal(call(**{option: call.others[option]}), expected)
    except ValueError as error:
        message = str(error)
    assert message is None or option in message or not name.islower()


@pytest.mark.parametrize("name", [name for name in CALLS if "out" in CALLS[name].parameters])
def test_out_is_filled(name):
    call = CALLS[name]
    expected = call()
    shape = next(iter(call.arguments.values())).shape if "Search" in name else expected.shape
    out = np.full(shape, np.nan)
    call(out=out)
    assert np.isfinite(out).all() if "Search" in name else np.array_equal(out, expected)
