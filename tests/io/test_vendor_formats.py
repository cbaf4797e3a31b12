import io
import json
import sys
import zipfile

import h5py
import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sample_files
import vendor_files as files
from reader_damage import damaged
from sample_files import COUNTS, LINE, SIZE, lines
from specsift import FormatError, Matrix, analyze, read_all
from specsift.io._isolation import _helper
from vendor_files import galactic, subfile

Y = np.array(COUNTS)


def notices(block):
    return "; ".join(block.metadata.get("notices", []))


@pytest.mark.parametrize("folder", ["cases/readers", "data/formats"])
def test_the_shared_files_read_as_expected(shared, folder):
    for entry in json.loads((shared / folder / "expected.json").read_text("utf-8"))["files"]:
        blocks = read_all(shared / folder / entry["path"])
        assert len(blocks) == entry["n_blocks"], entry["path"]
        for wanted in entry["blocks"]:
            block, ends = blocks[wanted["index"]], [wanted["x_first"], wanted["x_last"]]
            slack = wanted.get("x_tolerance", 0.02) * np.ptp(ends) / wanted["channels"]
            assert block.y.size == wanted["channels"], entry["path"]
            assert np.nansum(block.y) == pytest.approx(wanted["sum"]), entry["path"]
            assert block.x[[0, -1]] == pytest.approx(ends, abs=slack), entry["path"]
            assert wanted["x_unit"] in (None, block.x_unit), entry["path"]
            assert (block.live_time or 0) == pytest.approx(wanted.get("live_time_s", 0), abs=1e-3)


@pytest.mark.parametrize(
    "content",
    [
        galactic(subfile(4 * Y, "<i4"), exponent=30),
        galactic(subfile(Y, ">i4"), exponent=32, order=">"),
        galactic(subfile(2 * Y, "<i2"), flags=1, exponent=15),
        galactic(LINE.astype("<f4").tobytes() + subfile(Y, "<f4"), flags=0x80),
        galactic(subfile(Y, "<i4", 32) + subfile(2 * Y, "<i4", 31), 4, 0, subfiles=2),
        galactic(subfile([*LINE, *Y], "<f4", -128, SIZE) * 3, flags=0xC4, subfiles=3),
    ],
    ids=["whole", "big-endian", "short", "given x", "own exponents", "own x"],
)
def test_galactic_layouts(load, content):
    for block in load(content):
        assert_allclose([block.x, block.y], [LINE, Y])


def test_a_radiacode_background_follows_its_measurement(load):
    assert [block.name for block in load(files.radiacode(True))] == ["soil", "background"]


def test_renishaw_gives_the_spectra_that_were_measured(load):
    (single,) = load(files.wdf())
    assert_array_equal([single.x, single.y], [LINE, Y])
    assert (single.name, single.x_unit) == ("soil", "1/cm")
    *_, last = blocks = load(files.wdf(3, capacity=5))
    assert len(blocks) == 3
    assert_array_equal(last.y, 3 * Y)
    assert last.metadata["position"][0] == 2
    assert "only 3 of 5" in notices(last)


def test_opus_gives_the_result_alone(load):
    (result,) = load(files.opus([0x407, 0x280F]))
    assert_allclose([result.x, result.y], [LINE, Y])
    assert (result.name, result.x_unit) == ("Raman", "1/cm")
    assert "Sample Spectrum" in notices(result)


def test_spec_scans_with_spectra_and_an_aborted_one(load):
    content = lines(
        *("#F a", "#S 1 ascan", "#L two theta  monitor  counts", "1 9 4", files.mca_block()),
        *("2 9 5", files.mca_block(2 * Y), "#S 2 aborted", "#L a  b", "#S 3 cut", "#L a  b"),
        *("1 7", "2 8", "3"),
    )
    scan, first, second, cut = load(content)
    assert_array_equal([scan.x, scan.y, cut.y], [[1, 2], [4, 5], [7, 8]])
    assert_array_equal([first.y, second.y], [Y, 2 * Y])
    assert "0 'two theta' was taken for x and 2 'counts' for y" in notices(scan)
    assert "scan 2 was passed over" in notices(scan)
    assert "incomplete" in notices(cut)
    assert load(content, columns="0,monitor")[0].y.tolist() == [9, 9]


def test_a_scan_whose_motor_repeats_a_position_is_analysed(load):
    x = np.r_[0:50, 49:100]
    y = np.random.default_rng(0).poisson(50 + 900 * np.exp(-(((x - 45) / 4) ** 2)))
    (scan,) = load(lines("#S 1 a", "#L x  y", *map("{} {}".format, x, y)))
    result = analyze(scan)
    assert (scan.y.size, result.spectrum.y[49]) == (101, y[49:51].mean())
    assert result.peaks.position == pytest.approx([45], abs=0.2)
    assert "averaged" in " ".join(result.notices)


@pytest.mark.parametrize("name", ["a.dat", "a.TKA"])
def test_tka_has_its_times_in_the_first_channels(load, name):
    values = [90.5, 100, *Y[2:] // 20]
    (spectrum,) = load(lines(*values), name)
    assert_array_equal([spectrum.x, spectrum.y], [np.arange(SIZE), [0, 0, *values[2:]]])
    assert (spectrum.live_time, spectrum.real_time) == (90.5, 100)


def test_only_the_name_makes_plain_counts_a_tka_file(load):
    content = lines(90, 100, 95, 99, *Y[4:])
    assert load(content)[0].y[0] == 90
    assert load(content, "a.tka")[0].live_time == 90
    assert load(lines(90, 100, *Y), "a.tka")[0].y.tolist() == COUNTS


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def test_each_sheet_is_a_table(load):
    rows = [[None, x, y] for x, y in zip(LINE, COUNTS, strict=True)]
    fitted = [
        ["Run 4"],
        [],
        [None, "BE (eV)", "counts", None, "area"],
        [*rows[0], None, 7],
        *rows[1:],
    ]
    first, second = load(workbook(C1s=fitted, notes=[["nothing"]], O1s=rows))
    assert (first.name, first.x_unit, second.name) == ("C1s", "eV", "O1s")
    assert_array_equal([first.x, first.y, second.x, second.y], [LINE, Y, LINE, Y])
    assert "beside the table" in notices(first)
    assert "sheet 'notes' was passed over" in notices(second)
    with pytest.raises(FormatError, match="line 3: 'oops'"):
        load(workbook(a=[*rows[:2], [None, 2, "oops"], *rows[3:]]))


def test_numbers_stored_as_text(load):
    (sheet,) = load(
        workbook(a=[[f"{x}".replace(".", ","), y / 8] for x, y in zip(LINE, Y, strict=True)])
    )
    assert_array_equal([sheet.x, sheet.y], [LINE, Y / 8])


def test_a_workbook_that_claims_too_much_is_refused(load):
    stream = io.BytesIO(workbook(a=[[1, 2], [2, 3]]))
    with zipfile.ZipFile(stream, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings2.xml", bytes(2**26))
    with pytest.raises(FormatError, match="passes the limit"):
        load(stream.getvalue())
    with pytest.raises(FormatError, match=r"too large|limit"):
        load(workbook(a=[[1, 2], *[[]] * 20_000, {"XFD": 1}]))


def hdf5(fill):
    with h5py.File(stream := io.BytesIO(), "w") as file:
        fill(file)
    return stream.getvalue()


def add_plot(file, path, signal=Y, axis=LINE):
    group = file.create_group(path)
    group.attrs.update(NX_class="NXdata", signal="data", axes="energy")
    group["data"], group["energy"] = signal, axis
    group["energy"].attrs.update(units="eV", type="binding")
    return group


def test_nexus(load):
    def fill(file):
        add_plot(file, "entry/a")["data_errors"] = Y / 10
        add_plot(file, "entry/b", axis=np.arange(SIZE + 1) / 4 + 1.375)
        add_plot(file, "entry/c", signal=Y + np.inf)
        add_plot(file, "entry/instrument/raw").parent.attrs["NX_class"] = "NXinstrument"
        file["entry/again"], file["entry/loop"] = h5py.SoftLink("/entry/a"), file["entry"]

    first, second = load(hdf5(fill))
    assert_array_equal(
        [first.x, first.y, first.metadata["sigma"], second.x], [LINE, Y, Y / 10, LINE]
    )
    assert (first.name, first.x_unit) == ("entry/a", "eV")
    assert first.to_binding_energy(1486.6) is first
    assert "'entry/c' was passed over" in notices(first)


def test_plain_hdf5(load):
    def fill(file):
        file["a/counts"], file["a/energy_keV"], file["a/gain"] = Y, LINE, [1, 2]
        file["b/cube"] = Y[:, None, None] * np.arange(6).reshape(2, 3)
        file["c/matrix"] = np.outer(Y, Y)
        file["d/table"] = np.rec.fromarrays([LINE, Y], names="shift,intensity")
        file["e/rows"], file["e/wavenumber"] = np.tile(Y, (20, 1)), LINE

    curve, *cube, matrix, table = (blocks := load(hdf5(fill)))[:9]
    assert_array_equal([curve.x, curve.y, table.x, table.y], [LINE, Y, LINE, Y])
    assert curve.x_unit == "keV"
    assert_array_equal([each.y for each in cube], np.outer(range(6), Y))
    assert isinstance(matrix, Matrix)
    assert_array_equal([[each.x, each.y] for each in blocks[9:]], [[LINE, Y]] * 20)


def test_hdf5_does_not_read_other_files(load, tmp_path):
    other, raw = tmp_path / "other.h5", tmp_path / "raw"
    other.write_bytes(hdf5(lambda file: file.create_dataset("g/y", data=Y)))
    raw.write_bytes(bytes(1024))

    def fill(file):
        file["own"], file["linked"] = Y, h5py.ExternalLink(str(other), "g")
        file["soft"] = h5py.SoftLink("/linked/y")
        file.create_dataset("stored", (SIZE,), "f8", external=[(str(raw), 0, 1024)])
        layout = h5py.VirtualLayout((SIZE,), "i8")
        layout[:] = h5py.VirtualSource(str(other), "g/y", (SIZE,))
        file.create_virtual_dataset("virtual", layout)

    (own,) = load(hdf5(fill))
    assert ["other file" in text for text in own.metadata["notices"][1:]] == [True] * 4


@pytest.mark.parametrize("shape", [(10**11,), (10**6, 10**6), (1000, 1000, 20)])
def test_a_vast_dataset_is_refused(load, shape):
    with pytest.raises(FormatError, match="pass the limit"):
        load(hdf5(lambda file: file.create_dataset("y", shape, "f8", chunks=True)))


@pytest.mark.parametrize(
    ("module", "extra", "content"),
    [
        ("h5py", "hdf5", b"\x89HDF\r\n\x1a\n"),
        ("python_calamine", "excel", b"PK\3\4xl/"),
        ("renishawWiRE", "raman", files.wdf()),
        ("brukeropus", "raman", files.opus()),
        ("uproot", "root", b"root\0"),
    ],
    ids=range(5),
)
def test_a_missing_extra_is_named(load, monkeypatch, module, extra, content):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(FormatError, match=rf"needs {module}: .*specsift\[{extra}\]"):
        load(content)


@pytest.mark.parametrize(
    "make",
    [
        files.wdf,
        files.opus,
        lambda: workbook(a=enumerate(COUNTS)),
        lambda: hdf5(lambda f: add_plot(f, "a")),
    ],
    ids=["wdf", "opus", "xlsx", "nexus"],
)
def test_damage_does_not_pass_a_library(load, make):
    refused = 0
    for data in damaged(whole := make(), cuts=20, changes=40):
        try:
            assert all(np.isfinite(block.x).all() for block in load(data))
        except FormatError:
            refused += 1
    assert refused >= 15
    assert_array_equal(load(whole)[0].y, Y)


def test_without_an_interpreter_to_start_the_library_runs_here(load, monkeypatch):
    _helper.stop()
    monkeypatch.setattr(sys, "executable", "")
    assert_array_equal(load(sample_files.n42())[0].y, Y)
