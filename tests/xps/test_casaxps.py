"""Fits that CasaXPS has stored, and atomic per cent."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import specsift
from reference import photoelectrons as reference
from specsift import FormatError, Model, Parameter, Peak, quantify
from specsift.cli import main

PHOTON = 1486.6
KINETIC = 1315 + 0.1 * np.arange(150)
REGION = "CASA region (*S 2p*) (*Shirley*) 1317 1328 1.68 2 0 0 0 -450 0 0 (*S 2p*) 32.06 0 1.68"
END = "RSF 1.68 MASS 32.06 INDEX -1 (*S 2p*)"
MAJOR = "CASA comp (*S 2p*) (*GL(30)*) Area 4000 1e-020 1e+006 -1 1 MFWHM 1 0.2 3 -1 1 "
MAJOR += f"Position 1324.9 1324 1326 -1 1 {END}"
MINOR = "CASA comp (*S 2p*) (*GL(30)*) Area 2000 1e-020 1e+006 0 0.5 MFWHM 1 0.2 3 0 1 "
MINOR += f"Position 1323.7 1320 1326 0 -1.2 {END}"
MEAN = 300 + 2 * (
    4000 * reference.gl(KINETIC - 1324.9, 30) + 2000 * reference.gl(KINETIC - 1323.7, 30)
)
COUNTS = np.random.default_rng(0).poisson(MEAN)


def block(
    comments, name="S 2p", y=COUNTS, start=1315.0, step=0.1, dwell=0.5, passed=1.0, axis="Kinetic"
):
    values = [value for count in y for value in (count, passed)]
    return [
        *(name, "sample", 2024, 5, 6, 7, 8, 9, 0, len(comments), *comments, "XPS", "Al"),
        *(PHOTON, 225, 1e37, 1e37, 54, 180, "FAT", 20, 1, 4.5, 0, 1e37, 1e37, 0, 0, "S", "2p", -1),
        *(f"{axis} Energy", "eV", start, step, 2, "Intensity", "d", "Transmission", "d"),
        *("pulse counting", dwell, 4, 0, 0, 0, 0, 0, len(values), 0, 1, 0, 1, *values),
    ]


@pytest.fixture
def write(tmp_path):
    def write(*blocks):
        lines = ["VAMAS Surface Chemical Analysis Standard Data Transfer Format 1988 May 4"]
        lines += ["", "", "", "", 0, "NORM", "REGULAR", 1, 0, 0, 0, 0, 0, len(blocks)]
        lines += [*(line for each in blocks for line in each), "end of experiment", ""]
        (tmp_path / "fit.vms").write_text("\r\n".join(map(str, lines)), "utf-8", newline="")
        return tmp_path / "fit.vms"

    return write


def test_the_model_has_the_analysts_numbers_bounds_and_ties(write):
    path = write(block([], "survey"), block([REGION, MAJOR, MINOR]))
    model = Model.from_casaxps(path)
    assert (model.axis, model.x_range, model.background) == (
        "kinetic",
        (1317, 1328),
        "static_shirley",
    )
    assert model.peaks == {
        "S_2p": Peak(
            Parameter(1324.9, low=1324, high=1326),
            fwhm=Parameter(1, low=0.2, high=3),
            area=Parameter(8000, low=2e-20, high=2e6),
            shape="GL(30)",
        ),
        "S_2p_minor": Peak(
            "S_2p.position - 1.2", fwhm="S_2p.fwhm", area="0.5 * S_2p.area", shape="GL(30)"
        ),
    }
    assert_allclose(model.curve(KINETIC), MEAN, atol=25)
    fit = model.fit(specsift.read(path, "S 2p"))
    assert fit.states.area == pytest.approx([12_000], rel=0.02)
    assert Model.from_casaxps(path, fixed=True).fit(specsift.read(path, 1)).peaks.area[0] == 8000


def test_either_axis_and_a_charge_correction(write):
    path = write(block([REGION, MAJOR, MINOR]))
    spectrum = specsift.read(path)
    expected = Model.from_casaxps(path).fit(spectrum).peaks
    in_binding = Model.from_casaxps(path, axis="binding").fit(spectrum).peaks
    assert_allclose(PHOTON - in_binding.position, expected.position, atol=1e-6)
    path = write(block([REGION, MAJOR, MINOR], start=PHOTON - 1315, step=-0.1, axis="Binding"))
    assert_allclose(
        Model.from_casaxps(path).fit(specsift.read(path)).peaks.area, expected.area, 1e-3
    )
    path = write(block(["Calib M = 287.8 A = 284.8 BE ADD", REGION, MAJOR, MINOR], start=1312))
    charged = Model.from_casaxps(path).fit(specsift.read(path)).peaks
    assert_allclose(charged.position + 3, expected.position, atol=1e-3)


def test_several_fits_need_a_choice(write):
    other = REGION.replace("S 2p", "other").replace("1317 1328", "1315 1316.9")
    extra = MAJOR.replace("1324.9 1324 1326", "1316 1315 1317").replace("S 2p", "2 =log")
    path = write(block([REGION, other, MAJOR, MINOR, extra]), block([REGION, MAJOR], "again"))
    with pytest.raises(ValueError, match="2 fits; choose a block from: 0 'S 2p', 1 'again'"):
        Model.from_casaxps(path)
    with pytest.raises(ValueError, match="one region with components from: 0 'S 2p', 1 'other'"):
        Model.from_casaxps(path, 0)
    assert list(Model.from_casaxps(path, 0, region="other").peaks) == ["_2_log"]
    assert len(Model.from_casaxps(path, "S 2p", region=0).peaks) == 2


@pytest.mark.parametrize(
    ("comments", "message"),
    [
        ([REGION], "holds no components"),
        ([MAJOR], "have no region"),
        ([REGION, MAJOR[:60]], "cannot be read"),
        ([REGION, MAJOR.replace("4000", "many")], "cannot be read"),
        ([REGION, MAJOR, MINOR.replace(" 0 0.5", " 7 0.5")], "component that is not there"),
        ([REGION, MAJOR.replace("GL(30)", "DS(0.1,50)")], "'S 2p'.*only GL"),
        ([REGION.replace("Shirley", "Spline Linear"), MAJOR], "'Spline Linear' is not known"),
        ([REGION.replace("2 0 0", "2 5 0"), MAJOR], "have offsets"),
        ([REGION, MAJOR.replace("1e+006 -1", "1e+006 1"), MINOR], "circle"),
        (["Calib M = 1 A = 2 BE MULT", REGION, MAJOR], "cannot be read"),
    ],
)
def test_what_cannot_be_reproduced_is_refused(write, comments, message):
    with pytest.raises(FormatError, match=f"fit.vms.*{message}"):
        Model.from_casaxps(write(block(comments)))


def test_the_command_line_takes_such_a_file_as_its_model(write, capsys):
    path = str(write(block([REGION, MAJOR, MINOR]), block([REGION, MAJOR], "again")))
    assert main(["fit", path, "--model", path, "--block", "0", "--json"]) == 0
    (state,) = json.loads(capsys.readouterr().out)["states"]
    assert state["area"] == pytest.approx(12_000, rel=0.02)


def stored_lines(fit):
    def number(own, link):
        limits = own.get("low", 0), own.get("high", 0)
        return " ".join(map(str, (own["value"], *limits, own.get("tied_to", -1), own.get(link, 1))))

    region = fit["region"]
    limits = f"{region['kinetic_low']} {region['kinetic_high']}"
    return [f"CASA region (*r*) (*{region['background']}*) {limits} 1 2 0 0 1 -450 0 0"] + [
        f"CASA comp (*{own['name']}*) (*{own['shape']}*) Area {number(own['area'], 'factor')} "
        f"MFWHM {number(own['fwhm'], 'factor')} Position {number(own['position'], 'offset')}"
        for own in fit["components"]
    ]


@pytest.mark.parametrize("number", range(3))
def test_the_fits_of_an_analyst(shared, write, number):
    fit = json.loads((shared / "reference/xps-models.json").read_text("utf-8"))["casaxps_fits"][
        number
    ]
    axis = {"start": fit["kinetic_start"], "step": fit["kinetic_step"]}
    path = write(
        block(stored_lines(fit), y=fit["counts"], dwell=fit["seconds_per_point"] / 4, **axis)
    )
    spectrum, expected, seconds = specsift.read(path), fit["recomputed"], fit["seconds_per_point"]
    old, new = (
        Model.from_casaxps(path, fixed=fixed).fit(spectrum, sigma=np.sqrt(spectrum.y))
        for fixed in (True, False)
    )
    assert_allclose(old.background / seconds, expected["background"], rtol=1e-5)
    assert np.sum(old.residuals**2) == pytest.approx(expected["chi2_of_analyst"], abs=0.2)
    assert np.sum(new.residuals**2) < expected["chi2_of_refit"] + 0.2
    strongest = np.argmax(expected["refit_area"])
    assert new.peaks.area[strongest] / seconds == pytest.approx(max(expected["refit_area"]), 0.01)
    if "B" in expected:
        assert old.parameters["background.B"] == pytest.approx(expected["B"], abs=2e-3)


def test_atomic_per_cent_allows_for_the_time_and_the_transmission(write):
    brighter = np.random.default_rng(1).poisson(6 * MEAN)
    path = write(block([REGION, MAJOR, MINOR]), block([], "again", brighter, dwell=1.5, passed=2))
    model = Model.from_casaxps(path, background="linear")
    fits = {
        spectrum.name: model.fit(spectrum.crop(1316, 1329)) for spectrum in specsift.read_all(path)
    }
    table = quantify(fits, {"S 2p": 1, "again": 3})
    assert_allclose(table.intensity, [6000, 2000], rtol=0.01)
    assert np.all(np.abs(table.atomic_percent - [75, 25]) < 3 * table.atomic_percent_err)
    relative = np.hypot(*(fit.states.area_err[0] / fit.states.area[0] for fit in fits.values()))
    assert_allclose(table.atomic_percent_err, np.prod(table.atomic_percent) / 100 * relative)
    majors = quantify(fits, {"S 2p": 1, "again": 3}, major_only=True, escape_exponent=0.7)
    assert_allclose(majors.intensity, table.intensity / 1.5 / 1324.9**0.7, rtol=1e-4)
    with pytest.raises(ValueError, match="seconds is known for some regions but not for 'O'"):
        quantify(fits | {"O": (100, 5)}, {"S 2p": 1, "again": 3, "O": 2})
    with pytest.raises(ValueError, match="no factor for the region 'again'"):
        quantify(fits, {"S 2p": 1})


def test_the_errors_of_overlapping_states_match_their_scatter():
    x, rng = np.linspace(280, 292, 121), np.random.default_rng(0)
    truth = {"a": Peak(285, area=900, fwhm=1.4), "b": Peak(286, area=500, fwhm="a.fwhm")}
    model = Model(truth, {"background.level": 80})
    tables = [
        quantify(
            {"C": model.fit(rng.poisson(model.curve(x)), x), "O": (rng.normal(2000, 30), 30)},
            {"C": 1, "O": 2.9},
            by_state=True,
        )
        for _ in range(300)
    ]
    assert tables[0].name.tolist() == ["C a", "C b", "O"]
    scatter = np.std([table.atomic_percent for table in tables], axis=0)
    assert_allclose(np.mean([table.atomic_percent_err for table in tables], axis=0), scatter, 0.12)


def test_the_arithmetic_of_casaxps(shared):
    rows = [(709.03, 63400.62), (715.73, 29867.34), (722.18, 42839.74), (730.22, 15954.51)]
    held = {"fwhm": Parameter(4, fixed=True)}
    peaks = {
        f"p{k}": Peak(Parameter(at, fixed=True), area=Parameter(2 * area, fixed=True), **held)
        for k, (at, area) in enumerate(rows)
    }
    spectrum = specsift.read(shared / "data/truth/xps/FeO_analyzed.vms")
    fit = Model(peaks, background="linear", axis="binding").fit(spectrum, sigma=1e4)
    table = quantify({"Fe": fit}, {"Fe": 16.42}, by_state=True)
    assert_allclose(table.intensity, [1430.56, 670.996, 958.374, 355.028], atol=0.01)
    assert_allclose(table.atomic_percent, [41.89, 19.65, 28.06, 10.40], atol=0.005)
