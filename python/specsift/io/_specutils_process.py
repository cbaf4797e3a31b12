"""Run as a script: reads a file from standard input by SpecUtils, and prints its spectra as JSON.

The arguments are the folder that holds SpecUtils and the name of its method. It must not import
specsift or NumPy, which would make it several times slower to start.
"""

from __future__ import annotations

import contextlib
import io
import json
import sys
from typing import Any

_MOST_MEMORY = 4 * 2**30


def _describe(measurement: Any) -> dict[str, Any]:
    start = None
    with contextlib.suppress(ValueError, OverflowError, OSError):
        start = measurement.startTime()
    return {
        "counts": measurement.gammaCounts(),
        "model": measurement.energyCalibrationModel().name,
        "coefficients": measurement.calibrationCoeffs(),
        "energies": measurement.channelEnergies(),
        "detector": _text(measurement.detectorName),
        "title": _text(measurement.title),
        "sample": measurement.sampleNumber(),
        "source_type": measurement.sourceType().name,
        "live_time": measurement.liveTime(),
        "real_time": measurement.realTime(),
        "start": f"{start:%Y-%m-%d %H:%M:%S}" if start and start.year != 1970 else "",
    }


def _text(get: Any) -> str:
    """The library assumes UTF-8, which old files are not."""
    try:
        return str(get()).strip("\0 ")
    except UnicodeDecodeError as error:
        return error.object.decode("cp1252", errors="replace").strip("\0 ")


def main(folder: str, method: str) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (_MOST_MEMORY, _MOST_MEMORY))
    sys.path.append(folder)
    import SpecUtils

    file = SpecUtils.SpecFile()
    if not getattr(file, method)(io.BytesIO(sys.stdin.buffer.read())):
        sys.exit(1)
    spectra = [_describe(each) for each in file.measurements() if each.numGammaChannels() > 1]
    print("\n" + json.dumps(spectra))


if __name__ == "__main__":
    main(*sys.argv[1:])
