"""Writes the three simulated runs of the tutorial on calibration, in ORTEC's text format."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from specsift import calibrate, simulate

ENERGY = 0.8 + 0.4 * np.arange(4096) + 5e-7 * np.arange(4096) ** 2
# Counts a second in each line.
ROOM = {238.632: 0.02, 351.932: 0.03, 583.187: 0.015, 609.321: 0.03, 661.657: 0.01, 1460.82: 0.08}
OWN = {661.657: 0.25, 1460.82: 0.1}
SAMPLE = {line: rate + OWN.get(line, 0) for line, rate in ROOM.items()}
SOURCE = {line: 4000 / line for line in calibrate.LINES["Eu-152"].positions}


def write(name: str, rates: dict[float, float], continuum: float, seconds: int, seed: int) -> None:
    lines, areas = np.array(list(rates)), seconds * np.array(list(rates.values()))
    floor = seconds * continuum * (0.05 + np.exp(-ENERGY / 350))
    made = simulate.spectrum(
        ENERGY, lines, areas, np.sqrt(1 + 0.002 * lines), background=floor, seed=seed
    )
    header = ["$SPEC_ID:", f"simulated {name}", "$DATE_MEA:", f"03/0{seed}/2024 09:00:00"]
    header += ["$MEAS_TIM:", f"{seconds} {seconds + seconds // 200}", "$DATA:", "0 4095"]
    rows = [*header, *(f"{count:.0f}" for count in made.spectrum.y), ""]
    Path(__file__).with_name(f"{name}.Spe").write_text("\n".join(rows))


if __name__ == "__main__":
    write("source", SOURCE, 0.2, 1000, 1)
    write("room", ROOM, 0.003, 50_000, 2)
    write("sample", SAMPLE, 0.004, 3600, 3)
