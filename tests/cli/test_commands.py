import json
import subprocess
import sys

import numpy as np
import pytest

from specsift import simulate
from specsift.cli import main
from specsift.cli._app import with_patterns_expanded


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    y = simulate.spectrum(np.arange(400), [120, 300], [9000, 3000], 7, background=40).spectrum.y
    counts = "\n".join(f"{value:g}" for value in y)
    title = "$\\frac$ [red]"
    (tmp_path / "good.spe").write_text(
        f"$SPEC_ID:\n{title}\n$MEAS_TIM:\n100 110\n$DATA:\n0 399\n{counts}\n$ENER_FIT:\n0 0.5\n"
    )
    (tmp_path / "empty.spe").touch()
    (tmp_path / "cut.spe").write_text(f"$DATA:\n0 399\n{counts[:200]}")
    (tmp_path / "garbage.spe").write_bytes(np.random.default_rng(0).bytes(999))
    (tmp_path / "short.txt").write_text("1\n2\n3\n")
    (tmp_path / "infinite.txt").write_text(f"{counts}\ninf\n{counts}")
    return tmp_path


def test_demo_prints_a_table_and_writes_a_picture(folder):
    done = subprocess.run(
        [sys.executable, "-m", "specsift", "demo"], capture_output=True, text=True, check=True
    )
    assert "16 peaks" in done.stdout
    assert (folder / "specsift-demo.png").read_bytes().startswith(b"\x89PNG")


def test_table_has_units_errors_and_rates(capsys):
    assert main(["analyze", "good.spe"]) == 0
    header, first = capsys.readouterr().out.splitlines()[4:6]
    assert "position (keV)" in header
    assert "net rate (1/s)" in header
    position, position_err, _, _, counts, _, rate, _, _ = map(float, first.replace("±", "").split())
    assert abs(position - 60) < 4 * position_err < 0.2
    assert rate == pytest.approx(counts / 100, abs=0.1)


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.PDF", b"%PDF")]
)
def test_pictures(folder, name, start):
    assert main(["analyze", "good.spe", "--plot", name]) == 0
    assert (folder / name).read_bytes().startswith(start)


def test_json_goes_on_after_a_bad_file(capsys):
    assert main(["analyze", "empty.spe", "good.spe", "--json", "--range", "100", "199"]) == 1
    (line,) = capsys.readouterr().out.splitlines()
    result = json.loads(line)
    assert (result["source"], result["block"]) == ("good.spe", 0)
    assert [round(peak["position"]) for peak in result["peaks"]] == [150]


def test_info(capsys):
    assert main(["info", "good.spe"]) == 0
    text = capsys.readouterr().out
    assert all(fact in text for fact in ("ORTEC Spe", "400", "0 + 0.5 n", "100 s", "110 s"))


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        ("missing.spe", 1, "missing.spe: no such file"),
        ("empty.spe", 1, "empty"),
        ("cut.spe", 1, "truncated"),
        ("garbage.spe", 1, "binary data"),
        ("short.txt", 1, "at least 16 channels"),
        ("infinite.txt", 1, "'inf'"),
        ("good.spe --block 3", 1, "no block 3"),
        ("good.spe --range 900 999", 1, "holds no channel"),
        ("good.spe --fwhm -2", 2, "--fwhm"),
        ("good.spe --fwhm nan", 2, "--fwhm"),
        ("good.spe --background best", 2, "--background"),
        ("good.spe --colour", 2, "--colour"),
        ("good.spe cut.spe", 2, "are for one spectrum"),
        ("good.spe --plot out.bmp", 2, ".png"),
        ("good.spe --plot nowhere/out.png", 2, "nowhere"),
    ],
)
def test_failure_is_one_line_and_leaves_no_file(folder, capsys, arguments, status, cause):
    before = set(folder.iterdir())
    assert main(["analyze", "--plot", "out.png", *arguments.split()]) == status
    output = capsys.readouterr()
    (line,) = output.err.splitlines()
    assert cause in line
    assert not output.out
    assert set(folder.iterdir()) == before


def test_never_overwrites_its_input(folder):
    (folder / "good.spe").rename("data.png")
    assert main(["analyze", "data.png", "--plot", "data.png"]) == 2
    assert (folder / "data.png").read_text().startswith("$SPEC_ID")


@pytest.mark.parametrize(
    "options", ["", "--fast", "--method fixed_basis", "--method adaptive_spline --min-spacing 20"]
)
def test_background_writes_csv_and_a_picture(folder, options):
    assert main(["background", "good.spe", "-o", "b.csv", "--plot", "b.png", *options.split()]) == 0
    table = np.genfromtxt(folder / "b.csv", delimiter=",", names=True)
    assert table.dtype.names == ("x", "y", "background", "background_err", "net", "probability")
    assert table["background"].mean() == pytest.approx(40, abs=3)
    assert table["net"] == pytest.approx(table["y"] - table["background"])
    assert (folder / "b.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("method", ["snip", "rolling_ball"])
def test_background_of_a_filter_has_no_error(capsys, method):
    assert main(["background", "good.spe", "--method", method]) == 0
    cells = capsys.readouterr().out.splitlines()[100].split(",")
    assert (cells[0], cells[3], cells[5]) == ("49.5", "", "")


@pytest.mark.parametrize(
    ("arguments", "status"),
    [("cut.spe", 1), ("good.spe --window 5", 2), ("good.spe -o good.spe", 2)],
)
def test_background_failure(folder, capsys, arguments, status):
    assert main(["background", "-o", "b.csv", *arguments.split()]) == status
    assert len(capsys.readouterr().err.splitlines()) == 1
    assert not (folder / "b.csv").exists()


def test_patterns_are_expanded_for_the_shells_of_windows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("run [1] b.txt", "run [1] a.txt", "run 1 c.txt"):
        (tmp_path / name).touch()
    assert with_patterns_expanded(["analyze", "run [1] *.txt", "none?.txt", "--block=*"]) == [
        "analyze",
        "run [1] a.txt",
        "run [1] b.txt",
        "none?.txt",
        "--block=*",
    ]
