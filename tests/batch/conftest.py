import numpy as np
import pytest

from specsift import simulate


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Return a function that writes a small spectrum with two peaks, and gives its path."""
    monkeypatch.chdir(tmp_path)

    def write(name, seed=0, title=""):
        y = simulate.spectrum(
            np.arange(200), [60, 140], 4000, 6, background=30, seed=seed
        ).spectrum.y
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        counts = "\n".join(f"{count:g}" for count in y)
        (tmp_path / name).write_text(
            f"$SPEC_ID:\n{title}\n$DATA:\n0 199\n{counts}\n$ENER_FIT:\n0 2\n", "utf-8"
        )
        return name

    return write
