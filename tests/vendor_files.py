"""One small spectrum in each of the formats of Raman, X-ray and monitoring instruments."""

import struct

import numpy as np

from sample_files import COUNTS, CURVE, LINE, SIZE, lines


def ims(first=0, pairs=(10, 50, 90, 120)):
    rows = [
        f"{first + k} " + " ".join(map(str, [*COUNTS, 0, 0][k : k + 5])) for k in range(0, SIZE, 5)
    ]
    return lines(
        *("BEGIN IMS2.0", "MSG_TYPE DATA", "DATA_TYPE SAMPLEPHD", "#Header 3", "XX soil P DISC"),
        *("#Acquisition", "2024/05/06 07:08:09.0 100.0 90.0", "#g_Energy"),
        *(f"{CURVE[k]} {first + k} 0.01" for k in pairs),
        *("#g_Spectrum", f"{SIZE} 50", *rows, "STOP"),
    )


def mca_block(counts=COUNTS):
    return "@A " + "\\\r\n ".join(
        " ".join(map(str, counts[k : k + 16])) for k in range(0, SIZE, 16)
    )


SPEC = lines(
    *(
        "#F a.spec",
        "#E 1700000000",
        "",
        "#S 1 soil",
        "#@MCA %16C",
        f"#@CHANN {SIZE} 0 {SIZE - 1} 1",
    ),
    *(f"#@CALIB 1.5 0.25 {2**-10}", "#@CTIME 100 90 100", mca_block()),
)


def radiacode(background=False):
    def spectrum(tag, name):
        terms = "".join(f"<Coefficient>{term}</Coefficient>" for term in (1.5, 0.25, 2**-10))
        return [
            f"<{tag}><NumberOfChannels>{SIZE}</NumberOfChannels><SpectrumName>{name}</SpectrumName>",
            f"<EnergyCalibration><Coefficients>{terms}</Coefficients></EnergyCalibration>",
            "<MeasurementTime>100</MeasurementTime><Spectrum>",
            *(f"<DataPoint>{count}</DataPoint>" for count in COUNTS),
            f"</Spectrum></{tag}>",
        ]

    return lines(
        *('<?xml version="1.0"?>', "<ResultDataFile><ResultDataList><ResultData>"),
        *spectrum("EnergySpectrum", "soil"),
        *spectrum("BackgroundEnergySpectrum", "") * background,
        "</ResultData></ResultDataList></ResultDataFile>",
    )


SPX = lines(
    '<?xml version="1.0" encoding="WINDOWS-1252"?><TRTSpectrum>',
    '<ClassInstance Type="TRTSpectrum" Name="soil"><TRTHeaderedClass>',
    '<ClassInstance Type="TRTSpectrumHardwareHeader"><LifeTime>90000</LifeTime></ClassInstance>',
    f'</TRTHeaderedClass><ClassInstance Type="TRTSpectrumHeader"><ChannelCount>{SIZE}',
    "</ChannelCount><CalibAbs>1.5</CalibAbs><CalibLin>2.5E-1</CalibLin></ClassInstance>",
    f"<Channels>{','.join(map(str, COUNTS))}</Channels></ClassInstance></TRTSpectrum>",
)


def subfile(values, kind, exponent=0, points=0):
    return struct.pack(kind[0] + "xb14xI12x", exponent, points) + np.array(values, kind).tobytes()


def galactic(body, flags=0, exponent=-128, subfiles=1, order="<"):
    version = {"<": 0x4B, ">": 0x4C}[order]
    fields = flags, version, exponent, SIZE, LINE[0], LINE[-1], subfiles, 13, b"soil"
    return struct.pack(order + "BBxbIddIB59x424s", *fields) + body


def old_galactic():
    header = struct.pack("<BBhfffB47x160s", 0, 0x4D, 17, SIZE, LINE[0], LINE[-1], 13, b"soil")
    words = (np.array(COUNTS, "<i4") << 15).view("<i2").reshape(-1, 2)[:, ::-1]
    return header + bytes(32) + words.tobytes()


def wdf(spectra=1, capacity=None):
    def block(name, body):
        return struct.pack("<4sIQ", name, 0, 16 + len(body)) + body

    capacity = capacity or spectra
    header = bytearray(496)
    struct.pack_into("<IQQIIII", header, 44, SIZE, capacity, spectra, 1, 1, SIZE, 1)
    struct.pack_into("<4HII", header, 104, 5, 5, 0, 1, 1, 2)
    struct.pack_into("<If", header, 136, 6, 12738.6)
    header[224:228] = b"soil"
    counts = np.outer(np.arange(1, capacity + 1), COUNTS).astype("<f4")
    stage = struct.pack("<III16s", 1, 3, 5, b"X") + np.arange(capacity, dtype="<f8").tobytes()
    return b"".join(
        [
            struct.pack("<4sIQ", b"WDF1", 1, 512) + header,
            block(b"DATA", counts.tobytes()),
            block(b"YLST", struct.pack("<IIf", 4, 16, 0)),
            block(b"XLST", struct.pack("<II", 1, 1) + LINE.astype("<f4").tobytes()),
            block(b"ORGN", stage),
        ]
    )


def opus(kinds=(0x280F,)):
    """Each kind of block, 0x280f for Raman and 0x407 for a single beam, comes with its status."""
    whole, real = struct.Struct("<4shhi").pack, struct.Struct("<4shhd").pack
    status = b"".join(
        [
            *(whole(name, 0, 2, value) for name, value in ((b"DPF", 1), (b"NPT", SIZE))),
            *(
                real(name, 1, 4, v)
                for name, v in ((b"FXV", LINE[0]), (b"LXV", LINE[-1]), (b"CSF", 1))
            ),
            *(real(name, 1, 4, value) for name, value in ((b"MXY", max(COUNTS)), (b"MNY", 0))),
            struct.pack("<4shh4s4s4x", b"DXU", 3, 2, b"WN", b"END"),
        ]
    )
    data = np.array(COUNTS, "<f4").tobytes()
    blocks = [pair for kind in kinds for pair in ((kind, data), (kind + 16, status))]
    directory, offset = struct.pack("<Iii", 0x3400, 120, 24), 504
    for kind, body in blocks:
        directory += struct.pack("<Iii", kind, len(body) // 4, offset)
        offset += len(body)
    header = struct.pack("<4sdiii", b"\n\n\xfe\xfe", 920622, 24, 40, len(blocks) + 1)
    return header + directory.ljust(480, b"\0") + b"".join(body for _, body in blocks)


# The content, and its first block's x, unit, name and live time.
OWN_PARSERS = {
    "IMS": (ims(), CURVE, "keV", "soil", 90),
    "IMS from one": (ims(1), CURVE, "keV", "soil", 90),
    "SPEC": (SPEC, CURVE, "keV", "1 soil", 90),
    "Radiacode": (radiacode(), CURVE, "keV", "soil", None),
    "Bruker": (SPX, LINE, "keV", "soil", 90),
    "Galactic": (galactic(subfile(COUNTS, "<f4")), LINE, "1/cm", "soil", None),
    "Galactic old": (old_galactic(), LINE, "1/cm", "soil", None),
}
