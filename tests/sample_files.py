"""One small spectrum in each format."""

import io
import struct

import numpy as np

COUNTS = [0, 3, 14, 159, 26, 5, 0, 0, *range(120, 0, -1)]
SIZE = len(COUNTS)
LINE = 1.5 + 0.25 * np.arange(SIZE)
CURVE = LINE + 2**-10 * np.arange(SIZE) ** 2


def lines(*parts):
    return "".join(f"{part}\r\n" for part in parts).encode()


def vamas_block(name, mode="NORM", technique="XPS", regular=True):
    sputtered = "DP" in mode
    values = [v for x, y in zip(LINE, COUNTS, strict=True) for v in (x, y, 0.9)[regular:]]
    return [
        *(name, "sample", 2024, 5, 6, 7, 8, 9, 0, 2, "a comment", "", technique),
        *[3, 4] * mode.startswith("MAP"),
        *(12.5, "Al"),
        *[18, 1, 1] * (sputtered or technique == "SIMS"),
        *(1486.6, 225, 1e37, 1e37),
        *[10, 10] * mode.startswith("MAP"),
        *(54, 180, "FAT", 20),
        *[2] * (technique == "AES diff"),
        *(1, 4.5, 0, 1e37, 1e37, 0, 0, "C", "1s", -1),
        *(["kinetic energy", "eV", 1.5, 0.25, 2] if regular else [3, "Kinetic Energy", "eV"]),
        *("counts", "d", "transmission", "d", "pulse counting", 0.1, 3, 0),
        *[500, 1, 1, 1, 0, 0, "cyclic"] * (sputtered and technique != "SIMS"),
        *(0, 0, 0, 1, "depth", "nm", 7, len(values)),
        *[0, 1] * (3 - regular),
        *values,
    ]


def vamas(mode="NORM", technique="XPS", regular=True, names=("soil",)):
    return lines(
        "VAMAS Surface Chemical Analysis Standard Data Transfer Format 1988 May 4",
        *(
            "NPL",
            "model",
            "",
            "run",
            1,
            "a comment",
            mode,
            "REGULAR" if regular else "IRREGULAR",
            1,
        ),
        *[1, 8, 8] * mode.startswith("MAP"),
        *(1, "time", "s", 0, 0, 0, 0, len(names)),
        *(line for name in names for line in vamas_block(name, mode, technique, regular)),
        "end of experiment",
    )


def scienta(slices=1):
    rows = [f" {x:.5E} " + f" {y:.5E}" * slices for x, y in zip(LINE, COUNTS, strict=True)]
    return lines(
        *(
            "[Info]",
            "Number of Regions=0001",
            "Version=1.3.1",
            "",
            "[Region 1]",
            "Region Name=soil",
        ),
        *("Dimension 1 name=Kinetic Energy [eV]", f"Dimension 1 size={SIZE}", "", "[Info 1]"),
        *("Excitation Energy=1486.6", "[Data 1]", *rows),
    )


def specs(scans=1):
    rows = [f"{x}  {y}" for x, y in zip(LINE, COUNTS, strict=True)]
    curves = [
        line
        for scan in range(scans)
        for line in (
            *(
                f"# Cycle: 0, Curve: 0, Scan: {scan}",
                "# ColumnLabels: energy counts/s",
                "#",
                *rows,
                "",
            ),
            *("# External Channel Data Cycle: 0, Ring Current [mA]", "#", "1 300", "2 299", ""),
        )
    ]
    return lines(
        *("# Created by:  SpecsLab Prodigy, Version 4", "#   Energy Axis:  Kinetic Energy", "#"),
        *(
            "# Region:  soil",
            f"# Values/Curve:  {SIZE}",
            "# Excitation Energy:  1486.6",
            "",
            *curves,
        ),
    )


def jcamp(data, points=SIZE, first=1.5, last=LINE[-1], form="XYDATA=(X++(Y..Y))", title="soil"):
    return lines(
        *(f"##TITLE={title}", "##JCAMP-DX=5.01 $$ a comment", "##X UNITS=1/CM", "##YFACTOR=0.5"),
        *(
            f"##FIRSTX={first}",
            f"##LASTX={last}",
            f"##NPOINTS={points}",
            f"##{form}",
            data,
            "##END=",
        ),
    )


def n42(data=None, calibration="1.5 0.25 0.0009765625", prologue=""):
    data = data or "0 1 3 14 159 26 5 0 2 " + " ".join(map(str, COUNTS[8:]))
    values = f"<CoefficientValues>{calibration}</CoefficientValues>"
    own = f'<EnergyCalibration id="c">{values}</EnergyCalibration>'
    return lines(
        f'<?xml version="1.0"?>{prologue}<RadInstrumentData xmlns="http://physics.nist.gov/N42/2011/N42">',
        '<RadDetectorInformation id="d"><RadDetectorCategoryCode>Gamma</RadDetectorCategoryCode>',
        f"</RadDetectorInformation>{own if calibration else ''}",
        '<RadMeasurement id="m"><RealTimeDuration>PT100S</RealTimeDuration>',
        '<Spectrum id="s" radDetectorInformationReference="d" energyCalibrationReference="c">',
        "<LiveTimeDuration>PT1M30S</LiveTimeDuration>",
        f'<ChannelData compressionCode="CountedZeroes">{data}</ChannelData>',
        "</Spectrum></RadMeasurement></RadInstrumentData>",
    )


def by_specutils(kind):
    import SpecUtils

    file, stream = SpecUtils.SpecFile(), io.BytesIO()
    file.loadFromN42(io.BytesIO(n42()))
    file.writeToStream(
        stream,
        file.sampleNumbers(),
        file.detectorNames(),
        getattr(SpecUtils.SaveSpectrumAsType, kind),
    )
    return stream.getvalue()


def iec(coefficients=(1.5, 0.25, 2**-10, 0), pairs=(), counts=COUNTS):
    padded = [*counts, 0, 0, 0, 0]
    records = [
        *("SYSTEM  HPGE       0   0     0", f"{90:14.7E}{100:14.7E}{SIZE:6}", "06/05/24 07:08:09"),
        *("".join(f"{c:14.7E}" for c in coefficients), "", "soil", "", "", "", ""),
        *("".join(f"{v:16.9E}" for v in pairs), *[""] * 47),
        *(f"{k:6}" + "".join(f"{c:10}" for c in padded[k : k + 5]) for k in range(0, SIZE, 5)),
    ]
    return lines(*(f"A004{record:64}" for record in records))


def radware(order):
    header = struct.pack(order + "i8s4iii", 24, b"soil    ", SIZE, 1, 1, 1, 24, 4 * SIZE)
    return header + struct.pack(f"{order}{SIZE}fi", *COUNTS, 4 * SIZE)


def geopixe(spectra=1):
    one = struct.pack(
        ">2i8s3i4s2f5i", 5, 5, b"a.evt", 1, 3, 3, b"keV", 1.5, 0.25, 7, SIZE, 0, 1, SIZE
    )
    return struct.pack(">2i", -26, 0) + (one + struct.pack(f">{SIZE}fi", *COUNTS, 0)) * spectra


AMPTEK = lines(
    *("<<PMCA SPECTRUM>>", "DESCRIPTION - soil", "LIVE_TIME - 90.0", "REAL_TIME - 100.0"),
    *("<<CALIBRATION>>", "LABEL - keV", "10 4", "50.4 14.1", "<<ROI>>", "1 5", "<<DATA>>", *COUNTS),
    *("<<END>>", "<<DPP STATUS>>", "Board Temp: 29C", "<<DPP STATUS END>>"),
)
GSECARS = lines(
    *("VERSION:    3.1", "ELEMENTS:  2", f"CHANNELS:  {SIZE}", "REAL_TIME:  100 101"),
    *(
        "LIVE_TIME:  90 91",
        "CAL_OFFSET: 1.5 0",
        "CAL_SLOPE: 0.25 2",
        f"CAL_QUAD: {2**-10} 0",
        "DATA: ",
    ),
    *(f" {count} {2 * count}" for count in COUNTS),
)
QXAS = lines(
    *("$SPEC_ID:", "soil", "$DATA:", f"0 {SIZE - 1}"),
    *(" ".join(f"{count}." for count in COUNTS[k : k + 8]) for k in range(0, SIZE, 8)),
)
CHANNELS = np.arange(SIZE)
# The content, and its first block's x, unit, name and live time.
OWN_PARSERS = {
    "VAMAS": (vamas(), LINE, "eV", "soil", None),
    "VAMAS irregular": (vamas(regular=False), LINE, "eV", "soil", None),
    "Scienta": (scienta(), LINE, "eV", "soil", None),
    "SPECS": (specs(), LINE, "eV", "soil", None),
    "JCAMP-DX": (jcamp("1.5 " + " ".join(str(2 * c) for c in COUNTS)), LINE, "1/cm", "soil", None),
    "IEC 61455": (iec(), CURVE, "keV", "soil", 90),
    "RadWare big": (radware(">"), CHANNELS, "channel", "soil", None),
    "RadWare little": (radware("<"), CHANNELS, "channel", "soil", None),
    "GeoPIXE": (geopixe(), LINE, "keV", "", None),
    "Amptek": (AMPTEK, LINE, "keV", "soil", 90),
    "GSECARS": (GSECARS, CURVE, "keV", "detector 1", 90),
    "ORTEC QXAS": (QXAS, CHANNELS, "channel", "soil", None),
}
