"""The HTML report, in a real browser that has no network."""

import csv
import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import Error, sync_playwright

import specsift
from robustness.calls import DOUBLET, MODEL, Y, Z
from specsift import Spectrum, simulate
from specsift.cli import main

EXAMPLES = Path(__file__).parents[1] / "docs/examples"
HOSTILE = '</script><script>alert(1)</script><img src=x onerror="alert(2)">'


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        try:
            own = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        except Error:
            pytest.skip("Chromium is not installed")
        yield own
        own.close()


@pytest.fixture
def opened(browser):
    context, troubles = browser.new_context(offline=True), []

    def open_page(path):
        page = context.new_page()
        page.on(
            "console", lambda message: message.type == "error" and troubles.append(message.text)
        )
        page.on("pageerror", troubles.append)
        page.on("dialog", lambda dialog: troubles.append(dialog.message) or dialog.dismiss())
        page.on("request", lambda r: r.url.startswith(("file:", "data:")) or troubles.append(r.url))
        page.goto(path.resolve().as_uri())
        return page

    yield open_page
    context.close()
    assert not troubles


def layout(page, key):
    page.wait_for_selector("#plot .main-svg")
    return page.evaluate(f"document.getElementById('plot').layout.{key}")


def test_a_row_zooms_to_its_peak_and_a_heading_sorts(opened, tmp_path):
    result = specsift.analyze(simulate.gamma().spectrum)
    specsift.plot.report(result, tmp_path / "page.html")
    page = opened(tmp_path / "page.html")
    assert layout(page, "yaxis.type") == "log"
    page.uncheck("#logarithmic")
    assert layout(page, "yaxis.type") == "linear"

    for _ in range(2):
        page.click("th:has-text('net counts')")
    page.click("tbody tr >> nth=0")
    strongest = result.peaks[int(np.argmax(result.peaks.counts))]
    low, high = layout(page, "xaxis.range")
    assert ((low + high) / 2, high - low) == pytest.approx(
        (strongest.position, 12 * strongest.fwhm)
    )
    assert 1 < layout(page, "yaxis.range")[1] / strongest.height < 1.3
    page.click("#whole")
    assert layout(page, "xaxis.range") == pytest.approx(result.spectrum.x[[0, -1]])
    assert page.pdf().startswith(b"%PDF")


@pytest.mark.filterwarnings("ignore::specsift.SpecsiftWarning")
@pytest.mark.parametrize(
    "make",
    [
        specsift.analyze,
        MODEL.fit,
        DOUBLET.fit,
        specsift.decompose.bic,
        lambda data: specsift.decompose.exchange_mc(data, n_peaks=2, sweeps=128, burn_in=64),
        lambda data: specsift.fit.fit_peaks(data, [40, 84]),
        lambda data: specsift.analyze(specsift.Matrix(Z, name=data.name, x_unit=data.x_unit)),
    ],
)
def test_every_kind_has_a_page_on_which_text_stays_text(make, opened, tmp_path):
    data = Spectrum(Y, np.arange(128), "<b>eV</b>", HOSTILE, metadata={"notices": [HOSTILE]})
    specsift.plot.report(make(data), tmp_path / "page.html")
    page = opened(tmp_path / "page.html")
    page.click("tbody tr >> nth=0")
    assert np.ptp(layout(page, "xaxis.range")) < 100
    assert (page.title(), page.inner_text("h1")) == (HOSTILE, HOSTILE)
    assert "<b>eV</b>" in page.text_content("#plot .xtitle")


def test_two_commands_give_calibrated_net_rates_and_limits(opened, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    source, sample, room = (str(EXAMPLES / f"{k}.Spe") for k in ("source", "sample", "room"))
    assert main(["calibrate", source, "--lines", "Eu-152", "-o", "energy.toml"]) == 0
    capsys.readouterr()
    options = ["--calibration", "energy.toml", "--subtract", room, "--measure", "661.657,1173.228"]
    assert main(["analyze", sample, *options, "--report", "page.html", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    caesium, cobalt = result["measured"]
    assert abs(caesium["rate"] - 0.25) < 3 * caesium["rate_err"]
    assert (caesium["detected"], cobalt["detected"]) == (True, False)
    (potassium,) = (row for row in result["net"] if abs(row["position"] - 1460.82) < 0.3)
    assert abs(potassium["rate"] - 0.1) < 3 * potassium["rate_err"]

    text = opened(tmp_path / "page.html").inner_text("body")
    checksums = (hashlib.sha256(Path(each).read_bytes()).hexdigest() for each in (sample, room))
    for fact in (
        *checksums,
        "3600 s",
        "from 12 lines",
        "The background run shows this line too.",
        "Limits at 95 %",
        specsift.__version__,
    ):
        assert fact in text


def test_a_batch_has_an_index_and_tables_of_its_assay(opened, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    for name in ("=1+1.Spe", "<b>#?.Spe"):
        shutil.copy(EXAMPLES / "sample.Spe", Path("in", name))
    Path("in/bad.Spe").write_bytes(b"\0\1\2")
    common = ["analyze", "in", "-o", "out", "--pictures", "none", "--resume"]
    assay = ["--measure", "2000", "--subtract", str(EXAMPLES / "room.Spe")]
    for has_plot in (True, False):
        assert main([*common, *assay, "--report", "out/index #1.html"]) == 1
        page = opened(Path("out/index #1.html"))
        assert "2 done, 1 failed" in page.inner_text("body")
        page.click("a:has-text('<b>#?')")
        page.wait_for_selector("h2:has-text('Limits')")
        if has_plot:
            assert layout(page, "xaxis.range") == [0, 4095]

    monkeypatch.chdir("in")
    assert main(["analyze", "=1+1.Spe", "-o", "../out", *assay, "--report", "../one.html"]) == 0
    for name in ("limits.csv", "net.csv"):
        with Path("../out", name).open() as stream:
            assert {row["source"] for row in csv.DictReader(stream)} == {"'=1+1.Spe"}
    assert main(["analyze", "=1+1.Spe", "-o", "../out"]) == 0
    assert not Path("../out/limits.csv").exists()


def test_fit_and_decompose_write_reports_too(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("a.txt", Y)
    MODEL.save("m.toml")
    for command in (["fit", "a.txt", "--model", "m.toml"], ["decompose", "a.txt"]):
        assert main([*command, "--report", "page.pdf"]) == 2
        assert main([*command, "--report", "page.html"]) == 0
        assert (
            hashlib.sha256(Path("a.txt").read_bytes()).hexdigest() in Path("page.html").read_text()
        )
        Path("page.html").unlink()
