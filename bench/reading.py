"""How long reading takes: large tables beside pandas, and each reader at ten times the data.

Part of ``bench/speed.py``.
"""

from __future__ import annotations

import struct
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import specsift
from timing import print_head, print_row

MEGABYTES = 200
# It prints the seconds, and by how many bytes the call raised the largest size of the process.
_MEASURE = """
import re, sys, time, pandas, specsift.io
def peak(): return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
read = pandas.read_csv if sys.argv[1] == "pandas" else specsift.read_all
before, start = peak(), time.perf_counter()
read(sys.argv[2])
print(time.perf_counter() - start, peak() - before)
"""


def _counts(size: int) -> list[int]:
    return np.random.default_rng(0).poisson(300, size).tolist()


def _lines(values: list[int]) -> str:
    return "".join(f"{value}\n" for value in values)


def _pairs(size: int, separator: str = " ") -> str:
    return "".join(f"{k / 4}{separator}{y}\n" for k, y in enumerate(_counts(size)))


def _rows(size: int, start: str) -> str:
    counts = _counts(size)
    return "".join(
        start.format(k) + "".join(f"{y:10}" for y in counts[k : k + 5]) + "\n"
        for k in range(0, size, 5)
    )


def _vamas(size: int) -> str:
    head = "VAMAS Surface Chemical Analysis|||||0|NORM|REGULAR|1|0|0|0|0|0|1|a|b|2020|1|1|0|0|0|0|0"
    block = "|XPS|Al|1486|1|1|1|1|1|FAT|1|1|1|0|1|1|0|0|C|1s|-1|energy|eV|0|1|1|counts|d|pulse|1|1"
    return f"{head}{block}|0|0|0|0|0|{size}|0|1|".replace("|", "\n") + _lines(_counts(size))


def _galactic(size: int) -> bytes:
    header = struct.pack("<BBBbIddIB", 0, 0x4B, 0, -128, size, 0, 1, 1, 1)
    return header.ljust(544, b"\0") + np.array(_counts(size), "<f4").tobytes()


def _chn(size: int) -> bytes:
    header = struct.pack("<hHH2sII12xHH", -1, 1, 1, b"00", 1, 1, 0, size // 4)
    return header + np.array(_counts(size // 4), "<u4").tobytes()


_CASA = "a\n\tCharacteristic Energy eV\t1486\nK.E.\tCounts\n"
_SPX = '<TRTSpectrum><ClassInstance Type="TRTSpectrum"><Channels>{}</Channels></ClassInstance>'
_RADIACODE = ("ResultDataFile", "ResultDataList", "ResultData", "EnergySpectrum", "Spectrum")
WRITERS: dict[str, Callable[[int], str | bytes]] = {
    "columns": lambda n: "x,y\n" + _pairs(n, ","),
    "columns with grouped digits": lambda n: "".join(
        f"{k};1.{y},5\n" for k, y in enumerate(_counts(n))
    ),
    "map in columns": lambda n: "".join(
        f"{k // 100} 0 {k % 100} {y}\n" for k, y in enumerate(_counts(n))
    ),
    "CasaXPS": lambda n: (_CASA + _pairs(500, "\t")) * (n // 500),
    "ORTEC Spe": lambda n: f"$DATA:\n0 {n - 1}\n" + _lines(_counts(n)),
    "ORTEC Chn": _chn,
    "Amptek": lambda n: f"<<PMCA SPECTRUM>>\n<<DATA>>\n{_lines(_counts(n))}<<END>>\n",
    "GSECARS": lambda n: f"VERSION: 3\nCHANNELS: {n}\nDATA:\n" + _lines(_counts(n)),
    "IEC 61455": lambda n: f"A004\nA004 1 1 {n}\n" + "A004\n" * 56 + _rows(n, "A004{:6}"),
    "IMS": lambda n: f"BEGIN IMS2.0\n#g_Spectrum\n{n} 0\n" + _rows(n, "{}"),
    "EMSA": lambda n: f"#FORMAT : EMSA\n#SPECTRUM :\n{_lines(_counts(n))}#ENDOFDATA :\n",
    "VAMAS": _vamas,
    "Scienta": lambda n: "[Info]\nNumber of Regions=1\n[Data 1]\n" + _pairs(n),
    "SPECS": lambda n: "# Created by: SpecsLab\n" + ("# Region: a\n" + _pairs(100)) * (n // 100),
    "JCAMP-DX": lambda n: f"##TITLE=a\n##XYPOINTS=(XY..XY)\n{_pairs(n)}##END=\n",
    "SPEC": lambda n: ("#S 1 a\n#L x  y\n" + _pairs(100)) * (n // 100),
    "SPEC with @A": lambda n: "#S 1 a\n" + ("@A " + "7 " * 99 + "7\n") * (n // 100),
    "Bruker SPX": lambda n: _SPX.format(",".join(map(str, _counts(n)))) + "</TRTSpectrum>",
    "Radiacode": lambda n: (
        "".join(f"<{tag}>" for tag in _RADIACODE)
        + "".join(f"<DataPoint>{y}</DataPoint>" for y in _counts(n))
        + "".join(f"</{tag}>" for tag in reversed(_RADIACODE))
    ),
    "Galactic SPC": _galactic,
}


def _seconds(path: Path, content: str | bytes) -> float:
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    times = []
    for _ in range(5):
        start = time.perf_counter()
        specsift.read_all(path)
        times.append(time.perf_counter() - start)
    return min(times)


def print_growth(names: Iterable[str]) -> None:
    columns = ("20,000 values (ms)", "200,000 values (ms)", "Time ×")
    print_head("Readers at ten times the data", "Reader", *columns)
    with TemporaryDirectory() as folder:
        for name in names:
            contents = map(WRITERS[name], (20_000, 200_000))
            small, large = (_seconds(Path(folder, "spectrum"), each) for each in contents)
            print_row(name, f"{1e3 * small:.1f}", f"{1e3 * large:.1f}", f"{large / small:.1f}")


def _write_table(path: Path, header: str, row: Callable[[int, float], str]) -> None:
    values, count = np.random.default_rng(0).normal(1000, 30, 100_000).tolist(), 0
    with path.open("w") as stream:
        stream.write(header + "\n")
        while stream.tell() < MEGABYTES * 1e6:
            stream.writelines(row(count + k, value) + "\n" for k, value in enumerate(values))
            count += len(values)


TABLES: dict[str, Callable[[int, float], str]] = {
    "channel,counts": lambda k, y: f"{k},{y:.0f}",
    "energy,intensity": lambda k, y: f"{k / 7:.6f},{y!r}",
    "energy,counts,error": lambda k, y: f"{k / 4},{y:.2f},{y**0.5:.3f}",
}


def print_tables(headers: Iterable[str]) -> None:
    columns = ("Ours (s)", "pandas (s)", "Our memory over the file's size")
    print_head(f"CSV files of {MEGABYTES} MB", "Columns", *columns)
    for header in headers:
        with TemporaryDirectory() as folder:
            path = Path(folder, "spectrum")
            _write_table(path, header, TABLES[header])
            runs = [
                subprocess.check_output([sys.executable, "-c", _MEASURE, reader, path]).split()
                for reader in ("ours", "pandas") * 5
            ]
            ours, peer = np.array(runs, float).reshape(5, 2, 2).min(axis=0)
            memory = ours[1] / path.stat().st_size
        print_row(f"`{header}`", f"{ours[0]:.2f}", f"{peer[0]:.2f}", f"{memory:.1f}")
