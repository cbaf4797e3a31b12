import contextlib
import importlib.util

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import sample_files as files
import vendor_files
from sample_files import COUNTS, LINE
from shared_folder import manifest
from specsift import FormatError, Spectrum, read_all

OWN_PARSERS = files.OWN_PARSERS | vendor_files.OWN_PARSERS
needs_specutils = pytest.mark.skipif(
    importlib.util.find_spec("SpecUtils") is None, reason="SpecUtils has no wheel here"
)
WRITTEN_BY_SPECUTILS = ["SpcBinaryInt", "SpcBinaryFloat", "SpcAscii", "Cnf", "N42_2006", "Pcf"]


@pytest.mark.parametrize("name", OWN_PARSERS)
def test_reads_by_content(load, name):
    content, x, *facts = OWN_PARSERS[name]
    forms = [content]
    if b"\0" not in content:
        forms += [
            content.replace(b"\r\n", b"\r"),
            content.decode().encode("utf-16"),
            b"\n" + content,
        ]
    for spectrum, *_ in map(load, forms):
        assert spectrum.metadata["format"].startswith(name.split()[0])
        assert_array_equal(spectrum.y, COUNTS)
        assert_allclose(spectrum.x, x, rtol=1e-7)
        assert [spectrum.x_unit, spectrum.name, spectrum.live_time] == facts


@pytest.mark.parametrize("name", OWN_PARSERS)
def test_a_file_cut_in_its_data_is_refused(load, name):
    content = OWN_PARSERS[name][0]
    with pytest.raises(FormatError, match="truncated"):
        load(content[: len(content) * 7 // 8])


@pytest.mark.parametrize("technique", ["XPS", "AES diff", "SIMS"])
@pytest.mark.parametrize("mode", ["NORM", "SDP", "MAP", "MAPDP"])
def test_vamas_modes(load, mode, technique):
    blocks = load(files.vamas(mode, technique, names=["C 1s", "O 1s"]))
    assert [block.name for block in blocks] == ["C 1s", "O 1s"]
    assert_array_equal([blocks[1].x, blocks[1].y], [LINE, COUNTS])
    assert (blocks[1].metadata["scans"], blocks[1].metadata["start"]) == (3, "2024-05-06 07:08:09")


def test_vamas_blocks_inherit_the_items_that_are_left_out(load):
    head, date, rest = files.vamas(names="ab").rpartition(b"2024\r\n5\r\n")
    content = head.replace(b"time\r\ns\r\n0\r\n", b"time\r\ns\r\n-2\r\n1\r\n2\r\n") + rest
    assert date
    assert load(content)[1].metadata["start"] == "2024-05-06 07:08:09"


@pytest.mark.parametrize("content", [files.vamas(), files.scienta(), files.specs()], ids=range(3))
def test_binding_energy(load, content):
    bound = load(content)[0].to_binding_energy()
    assert_allclose(bound.x, 1486.6 - LINE)
    assert bound.to_binding_energy() is bound


def test_binding_energy_needs_photons_and_electronvolts():
    assert Spectrum([1, 2], [10, 20]).to_binding_energy(100).x.tolist() == [90, 80]
    with pytest.raises(ValueError, match="photon energy"):
        Spectrum([1, 2], [10, 20]).to_binding_energy()
    with pytest.raises(ValueError, match="kinetic energy in eV"):
        Spectrum([1, 2]).to_binding_energy(100)


def test_several_blocks(load):
    assert [block.name for block in load(files.scienta(2))] == ["soil slice 0", "soil slice 1"]
    assert [block.name[-7:] for block in load(files.specs(2))] == ["scan 0)", "scan 1)"]
    assert len(load(files.geopixe(3))) == 3
    second = load(files.GSECARS)[1]
    assert (second.y[3], second.x[3], second.live_time) == (318, 6, 91)
    inner = [files.jcamp("1 2 4", 2, title=title) for title in "ab"]
    linked = b"##TITLE=both\n##JCAMP-DX=5\n##BLOCKS=2\n" + b"".join(inner) + b"##END="
    assert [block.name for block in load(linked)] == ["a", "b"]


@pytest.mark.parametrize(
    "data",
    [
        "1 2 4 6 6 4 $$ plain\n6 2,0,-2,-4,-6.0E+00",
        "1+2+4+6+6+4\n6+2+0-2-4-6",
        "1BDFFD\n6B@bdf",
        "1BDFTD\n6 B @ b d f",
        "1BKK%k\n5Dkkkkk\n10f",
        "1BKT%kX\n10@",
    ],
)
def test_jcamp_compression(load, data):
    (spectrum,) = load(files.jcamp(data, 10, first=10, last=1))
    assert spectrum.y.tolist() == [1, 2, 3, 3, 2, 1, 0, -1, -2, -3]
    assert spectrum.x.tolist() == list(range(10, 0, -1))


def test_jcamp_long_repeats_gaps_and_pairs(load):
    assert load(files.jcamp("1B0KS2\n13D4?E2", 15))[0].y[[0, 12, 14]].tolist() == [10, 22, 26]
    (pairs,) = load(files.jcamp("1, 4; 3, ?\n7, 8", 3, form="XYPOINTS=(XY..XY)"))
    assert_array_equal([pairs.x, pairs.y], [[1, 3, 7], [2, np.nan, 4]])


def test_iec_with_full_fields_and_pairs(load):
    counts = [9_999_999_999, 8_888_888_888, *COUNTS[2:]]
    (spectrum,) = load(files.iec((0, 0, 0, 0), (4, 10, 14, 50), counts))
    assert_allclose([spectrum.x, spectrum.y], [LINE, counts])


@needs_specutils
@pytest.mark.parametrize("kind", ["N42", *WRITTEN_BY_SPECUTILS])
def test_by_specutils(load, kind):
    (spectrum,) = load(files.n42() if kind == "N42" else files.by_specutils(kind))
    assert_array_equal(spectrum.y[: len(COUNTS)], COUNTS)
    middle = np.arange(len(COUNTS)) + {"N42": 0.5, "Pcf": 0.5, "Cnf": 1, "Spc": 0}[kind[:3]]
    assert_allclose(spectrum.x[: len(COUNTS)], 1.5 + middle / 4 + middle**2 / 1024, atol=3e-4)
    assert (spectrum.x_unit, spectrum.live_time, spectrum.real_time) == ("keV", 90, 100)


@needs_specutils
@pytest.mark.parametrize("calibration", ["", "0 0 0"])
def test_no_calibration_is_invented(load, calibration):
    (spectrum,) = load(files.n42(calibration=calibration))
    assert (spectrum.x_unit, spectrum.x[-1]) == ("channel", len(COUNTS) - 1)
    assert "no energy calibration" in spectrum.metadata["notices"][0]


def test_a_missing_library_names_its_command(load, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(FormatError, match="pip install SandiaSpecUtils"):
        load(files.n42())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (files.n42(prologue='<!DOCTYPE a [<!ENTITY b "c">]>'), "entities"),
        (files.n42("1 0 2000000000"), "limit of 131072"),
        (files.n42("1 2 x 4"), "line 7: .* not all numbers"),
        (files.n42()[:-150], "truncated"),
        (b'<?xml version="1.0"?>\n<a>\n1 2\n3 4\n</a>', "not N42"),
        (files.jcamp("1@s999999999", 10**10), "limit"),
        (files.jcamp("1@s999999999", 10), "more points than"),
        (files.jcamp("1BKK\n3EK", 4), "check value"),
        (files.vamas().replace(b"\n256\r", b"\n4000000000\r"), "truncated"),
        (files.GSECARS.replace(b"ELEMENTS:  2", b"ELEMENTS: 9e9"), "has 2 numbers"),
        (files.iec().replace(b"   128", b"999999", 1), "truncated"),
        (files.radware(">").replace(b"\0\0\0\x80", b"\x7f\0\0\0", 1), "damaged"),
    ],
    ids=range(12),
)
def test_refuses(load, content, message):
    with pytest.raises(FormatError, match=message):
        load(content)


def check_damaged(load, content, place, length, patch):
    start = int(place**3 * len(content))  # Mostly in the header, where the structure is.
    with contextlib.suppress(FormatError):
        for block in load(content[:start] + patch + content[start + length :]):
            assert block.x.size > 0
            assert np.isfinite(block.x).all()


DAMAGE = {
    "place": st.floats(0, 1),
    "length": st.sampled_from([0, 1, 2, 4, 40, 10**6]),
    "patch": st.binary(max_size=4)
    | st.sampled_from([b"9" * 400, b"-", b"\n", b"1e308", b"\xff" * 4, b"0"]),
}
FUZZ = {"derandomize": True, "deadline": None, "suppress_health_check": list(HealthCheck)}


@pytest.mark.parametrize("name", OWN_PARSERS)
@settings(max_examples=200, **FUZZ)
@given(**DAMAGE)
def test_damage_gives_a_format_error_or_a_spectrum(load, name, place, length, patch):
    check_damaged(load, OWN_PARSERS[name][0], place, length, patch)


@needs_specutils
@pytest.mark.parametrize("kind", WRITTEN_BY_SPECUTILS)
@settings(max_examples=30, **FUZZ)
@given(**DAMAGE)
def test_damage_does_not_pass_specutils(load, kind, place, length, patch):
    check_damaged(load, files.by_specutils(kind), place, length, patch)


@pytest.mark.parametrize("name", list(manifest()) or [None])
def test_measured_files_match_their_manifest(shared, name):
    entry = manifest()[name]
    for ours, block in zip(read_all(shared / "data" / name), entry["blocks"], strict=True):
        values = ours.y if isinstance(ours, Spectrum) else ours.z
        assert_array_equal(np.squeeze(values.shape), block.get("channels") or block["shape"])
        assert values.sum(dtype=float) == pytest.approx(block["sum"], rel=1e-6)
        # The manifest has every calibration at the channel's place in the list.
        shift = {"N42": 0.5, "Canberra CNF": 1}.get(ours.metadata["format"], 0)
        steps = np.diff(ours.x)[[0, -1]]
        ends, slack = ours.x[[0, -1]] - shift * steps, 1e-6 + 0.01 * shift * steps.max()
        assert_allclose(ends, [block["x_first"], block["x_last"]], rtol=1e-6, atol=slack)
        live_time = getattr(ours, "live_time", None)
        assert (live_time or 0) == pytest.approx(block["live_time_s"] or 0, rel=1e-5)
        assert ours.x_unit in (entry["x_unit"].split()[0].replace("bin", "channel"), "")
        assert "name" not in block or ours.name in (block["name"], block["name"].partition(";")[0])
