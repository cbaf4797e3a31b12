"""A bad block or section costs only itself, and files bend their standards."""

import gzip

import hist
import numpy as np
import pytest
import uproot
from numpy.testing import assert_allclose, assert_array_equal

import sample_files as files
import vendor_files
from sample_files import COUNTS, LINE, SIZE
from specsift import FormatError, read_all

SPE = files.QXAS + b"$MEAS_TIM:\n90 100\n$ENER_FIT:\n1.5 0.25\n$MCA_CAL:\n2\n3 0.5 keV\n"
EMSA = "#FORMAT : EMSA\n#NPOINTS : {}\n#XPERCHAN : 2\n#DATATYPE : {}\n#SPECTRUM :\n{}\n#ENDOFDATA\n"


def notices(block):
    return "; ".join(block.metadata.get("notices", []))


def n42(*data):
    head, start, rest = files.n42("DATA").partition(b"<RadMeasurement")
    body, _, end = (start + rest).partition(b"</RadInstrumentData>")
    samples = (
        body.replace(b"DATA", d.encode()).replace(b'"m"', b'"m%d"' % k) for k, d in enumerate(data)
    )
    return head + b"".join(samples) + b"</RadInstrumentData>" + end


def test_n42_with_a_long_run_of_zeros_and_a_bad_measurement(load):
    first, last = load(n42("5 0 70000 3", "1 x 3", "0 200000", "7 0 70000 9"))
    assert (first.y.size, first.y[[0, -1]].tolist(), last.y.sum()) == (70002, [5, 3], 16)
    assert "not all numbers" in notices(first)
    assert "limit of 131072" in notices(last)


def test_n42_that_unpacks_to_too_much_is_refused(load):
    with pytest.raises(FormatError, match="pass the limit"):
        load(n42(*["1 0 65000 0 65000 1"] * 400))


def test_n42_boundaries_and_deviation_pairs(load):
    edges = 1.5 * np.arange(SIZE + 1) ** 1.1
    stated = f"<EnergyBoundaryValues>{' '.join(map(str, edges))}</EnergyBoundaryValues>"
    plain, terms = files.n42(calibration="0 10"), b"<CoefficientValues>0 10</CoefficientValues>"
    assert_allclose(
        load(plain.replace(terms, stated.encode()))[0].x, (edges[1:] + edges[:-1]) / 2, 1e-6
    )
    pairs = b"<EnergyValues>0 655 1300</EnergyValues>"
    pairs += b"<EnergyDeviationValues>0 10 0</EnergyDeviationValues>"
    assert load(plain.replace(terms, terms + pairs))[0].x[64] == pytest.approx(655, abs=0.1)


def test_root_with_labels_and_an_infinite_bin(tmp_path):
    with uproot.recreate(tmp_path / "a.root") as file:
        file["cuts"] = hist.Hist.new.StrCat(["a", "b"]).Double()
        file["bad"] = (np.array([1, np.inf]), np.arange(3.0))
        file["good"] = (np.array([1.0, 2]), np.arange(3.0))
    (good,) = read_all(tmp_path / "a.root")
    assert good.y.tolist() == [1, 2]
    assert "'cuts' was passed over: its axis is a list of labels" in notices(good)
    assert "'bad' was passed over" in notices(good)


def test_vamas_with_several_experiments_and_zeros_after_labels(load):
    content = files.vamas(names="ab") + b"\r\n" + files.vamas(regular=False, names="c")
    blocks = load(content.replace(b"\n1s\r", b"\n1s\0\r"))
    assert [(block.name, block.metadata["species"]) for block in blocks] == [
        (n, "C 1s") for n in "abc"
    ]
    assert_array_equal([blocks[2].x, blocks[2].y], [LINE, COUNTS])


def test_vamas_with_a_bad_a_cut_or_an_unannounced_block(load):
    content = files.vamas(names="abc")
    bad = load(content.replace(b"\n159\r", b"\noops\r", 1))
    assert [block.name for block in bad] == ["b", "c"]
    assert "block 'a' was passed over" in notices(bad[0])
    assert "truncated" in notices(load(content[:-200])[1])
    assert "announces no further" in notices(load(content.replace(b"3\r\na\r", b"1\r\na\r"))[0])


def test_jcamp_indented_and_with_a_bad_block(load):
    content = files.jcamp("1 2 4", 5, title="a") + files.jcamp("1 2 4", 2, title="b")
    (good,) = load(b" " + content.replace(b"\n", b"\n\t"))
    assert (good.name, good.y.tolist()) == ("b", [1, 2])
    assert "'a' was passed over" in notices(good)


@pytest.mark.parametrize("count", [b"%2", b"% 2"])
def test_spe_with_a_percent_sign_before_its_count(load, count):
    assert_allclose(load(SPE.replace(b"\n2\n3", b"\n%s\n3" % count))[0].x, 2 * LINE)


@pytest.mark.parametrize(
    ("content", "old", "x"),
    [
        (SPE, b"3 0.5", LINE),
        (SPE, b"90 100", 2 * LINE),
        (files.AMPTEK, b"14.1", np.arange(SIZE)),
        (files.GSECARS, b"0.25", np.arange(SIZE)),
        (files.iec(), b"2.5000000E-01", np.arange(SIZE)),
        (vendor_files.SPX, b"2.5E-1", np.arange(SIZE)),
        (vendor_files.SPEC, b"0.25", np.arange(SIZE)),
        (vendor_files.radiacode(), b"0.25", np.arange(SIZE)),
        (vendor_files.ims(), b"10 0.01", np.arange(SIZE)),
    ],
    ids=range(9),
)
def test_a_damaged_optional_section_costs_a_notice(load, content, old, x):
    spectrum = load(content.replace(old, b"?", 1))[0]
    assert_allclose([spectrum.x, spectrum.y], [x, COUNTS])
    assert "is damaged, and was passed over" in notices(spectrum)


def test_emsa_with_one_more_point(load):
    for kind, data in (("Y", "4, 5, 6"), ("XY", "0, 4\n2, 5\n4, 6")):
        (spectrum,) = load(EMSA.format(2, kind, data))
        assert_array_equal([spectrum.x, spectrum.y], [[0, 2, 4], [4, 5, 6]])
        assert "announces 2" in notices(spectrum)
    with pytest.raises(FormatError, match="damaged"):
        load(EMSA.format(3, "Y", "0, 4\n2, 5\n4, 6"))


@pytest.mark.parametrize(
    "content",
    [
        files.specs().replace(b"Energy Axis:  Kinetic Energy", b"Kinetic Energy Axis: no"),
        files.specs().replace(b"Energy Axis:  Kinetic Energy", b"values in binding energy"),
        files.vamas().replace(b"kinetic energy", b"Binding Energy (eV)"),
        files.scienta().replace(b"Kinetic Energy [eV]", b"Energy [eV]\r\nEnergy Scale=Binding"),
        b"BE_C1s,counts\n290,1\n289,2\n",
    ],
    ids=range(5),
)
def test_a_binding_energy_is_not_converted_again(load, content):
    (spectrum,) = load(content)
    assert spectrum.to_binding_energy(1486.6) is spectrum


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (gzip.compress(b"1 2\n"), "gzip"),
        (b"SOFH\r\nPlatform: PC\r\n1 2\r\n2 3\r\n", "PHI MultiPak"),
        (b'{"x": [\n1,\n2,\n3]}', "JSON"),
        (b"<xrdMeasurements>\n1 2\n2 3\n</xrdMeasurements>", "xrdMeasurements"),
        (b"SIMPLE  =                    T", "FITS"),
        (vendor_files.SPX.replace(b"?>", b'?><!DOCTYPE a [<!ENTITY b "c">]>'), "entities"),
    ],
    ids=range(6),
)
def test_what_is_not_read_is_named(load, content, name):
    with pytest.raises(FormatError, match=name):
        load(content)
