import contextlib
import struct

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from specsift import FormatError, read

COUNTS = [0, 3, 14, 159, 26, 5]
ENERGIES = 1.5 + 0.25 * np.arange(6) + 0.125 * np.arange(6) ** 2
SPE = (
    "$SPEC_ID:\r\nsoil\r\n$MEAS_TIM:\r\n90 100\r\n$DATA:\r\n0 5\r\n"
    + "".join(f"{count:8}\r\n" for count in COUNTS)
    + "$ENER_FIT:\r\n1.4 0.3\r\n$MCA_CAL:\r\n3\r\n1.5E+000 2.5E-001 1.25E-001 keV\r\n"
).encode()
CHN = (
    struct.pack("<hHH2sII8s4sHH", -1, 1, 1, b"08", 5000, 4500, b"13Sep181", b"0839", 0, 6)
    + struct.pack("<6I", *COUNTS)
    + struct.pack("<h2x3f", -102, 1.5, 0.25, 0.125).ljust(320, b"\0")
    + b"\x04soil".ljust(192, b"\0")
)
EMSA_HEADER = (
    "#FORMAT : EMSA/MAS Spectral Data File\n#TITLE : soil\n#NPOINTS : 6.0\n#XUNITS : keV\n"
    "#LIVETIME  -s: 90\n#REALTIME  -s: 100\n"
)
EMSA = (
    f"{EMSA_HEADER}#DATATYPE : XY\n#SPECTRUM :\n"
    + "".join(f"{x}, {y}\n" for x, y in zip(ENERGIES, COUNTS, strict=True))
    + "#ENDOFDATA :\n"
).encode()
FILES = {"spe": SPE, "chn": CHN, "emsa": EMSA}


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "spectrum.dat"
        path.write_bytes(content)
        return read(path)

    return load


@pytest.mark.parametrize(
    "content",
    [
        *FILES.values(),
        SPE.decode().encode("utf-16"),
        b"\xef\xbb\xbf" + EMSA,
        SPE.replace(b".", b","),
    ],
    ids=[*FILES, "utf-16", "byte-order mark", "decimal comma"],
)
def test_reads_by_content(load, content):
    spectrum = load(content)
    assert_array_equal(spectrum.y, COUNTS)
    assert_allclose(spectrum.x, ENERGIES)
    assert (spectrum.x_unit, spectrum.name, spectrum.live_time, spectrum.real_time) == (
        "keV",
        "soil",
        90,
        100,
    )


def test_emsa_with_several_values_a_line(load):
    rest = "#XPERCHAN : 2\n#OFFSET : -1\n#SPECTRUM :\n0, 3, 14, 159,\n26, 5,\n#ENDOFDATA :"
    spectrum = load((EMSA_HEADER + rest).encode())
    assert_array_equal([spectrum.x, spectrum.y], [[-1, 1, 3, 5, 7, 9], COUNTS])


def test_first_channel_counts_in_the_calibration(load):
    assert load(SPE.replace(b"0 5", b"2 7")).x[0] == ENERGIES[2]


@pytest.mark.parametrize(
    "calibration", [b"", b"$MCA_CAL:\n3\n0 0 0\n", b"$MCA_CAL:\n3\n0 1 -0.5\n"]
)
def test_without_a_usable_calibration_x_is_the_channel(load, calibration):
    spectrum = load(SPE.partition(b"$ENER_FIT")[0] + calibration)
    assert (spectrum.x_unit, spectrum.x[-1]) == ("channel", 5)
    assert "calibration" in spectrum.metadata["notices"][0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b" \r\n", "empty"),
        (np.random.default_rng(0).bytes(3000), "binary data"),
        (SPE[:85], "truncated: it holds 3 of its 6 channels"),
        (SPE[:-25], "truncated"),
        (CHN[:44], "truncated: it holds 3 of its 6 channels"),
        (CHN[:20], "truncated"),
        (EMSA[:-40], "truncated"),
        (SPE.replace(b"159", b"inf"), "line 10: 'inf' is not a finite number"),
        (SPE.replace(b"0 5", b"0 2000000000"), "truncated"),
        (b"##TITLE=x\n##XYDATA=(X++(Y..Y))\n1 2 3\n3 4 5\n", "before ##END"),
    ],
    ids=range(11),
)
def test_refuses(load, content, message):
    with pytest.raises(FormatError, match=f"spectrum.dat: .*{message}"):
        load(content)


@settings(
    derandomize=True, deadline=None, max_examples=300, suppress_health_check=list(HealthCheck)
)
@given(
    st.sampled_from([*FILES.values(), b"x,y\n1,2\n2,3.5\n3,4\n"]),
    st.integers(0, 300),
    st.integers(0, 300),
    st.binary(max_size=4),
)
def test_damage_gives_a_format_error_or_a_spectrum(load, content, start, length, patch):
    with contextlib.suppress(FormatError):
        spectrum = load(content[:start] + patch + content[start + length :])
        assert spectrum.x.size == spectrum.y.size > 0
