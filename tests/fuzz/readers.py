"""An Atheris target: a file is read as finite numbers, or raises `FormatError`.

Run ``python tests/fuzz/readers.py CORPUS -max_total_time=300``; it fills a new folder with samples.
"""

import runpy
import sys
from pathlib import Path

import atheris
import numpy as np

TESTS = Path(__file__).resolve().parents[1]
SHARED = runpy.run_path(TESTS.parent / "bench" / "shared_folder.py")["SHARED"]
sys.path.append(str(TESTS))
OWN_PARSERS = runpy.run_path(TESTS / "sample_files.py")["OWN_PARSERS"]
OWN_PARSERS |= runpy.run_path(TESTS / "vendor_files.py")["OWN_PARSERS"]

with atheris.instrument_imports(include=["specsift"]):
    from specsift import FormatError
    from specsift.io._content import Content
    from specsift.io._formats import FORMATS, _parse

NOT_OURS = [entry.matches for entry in FORMATS if entry.library]


def read(data):
    content = Content(data)
    if any(matches(content) for matches in NOT_OURS):
        return
    try:
        blocks = _parse(content, "fuzz")
    except FormatError:
        return
    for block in blocks:
        assert np.isfinite(block.x).all()
        assert not np.isinf(getattr(block, "z", block.y)).any()


def fill(corpus):
    corpus.mkdir(parents=True)
    samples = [content for content, *_ in OWN_PARSERS.values()]
    samples += runpy.run_path(TESTS / "io" / "test_instrument_formats.py")["FILES"].values()
    samples += [b"E (keV);counts;error\n1,5;4;2\n2,5;9;3\n3,5;1;1\n", b"1 2\n2 5\n3 4\n"]
    np.save(corpus / "array", np.eye(3, dtype=">u2"))
    samples += [path.read_bytes()[:2000] for path in SHARED.glob("data/*/*") if path.is_file()]
    for number, content in enumerate(samples):
        (corpus / str(number)).write_bytes(content)


if __name__ == "__main__":
    if not Path(sys.argv[1]).exists():
        fill(Path(sys.argv[1]))
    atheris.Setup([*sys.argv, "-timeout=5", "-rss_limit_mb=2000"], read)
    atheris.Fuzz()
