"""A measured spectrum."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import number, usable_sigma, vector, within
from .._base.drawing import draw
from .._base.types import Bools, Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Spectrum:
    """A one-dimensional spectrum.

    Attributes:
        y: The content of each channel. NaN marks a channel that is left out.
        x: Each channel's energy, shift or number. A calibration is evaluated at the channel
            number counted from 0; without one, `x` is that number.
        x_unit: The unit of `x`: ``"channel"`` without a calibration, empty if it is unknown.
        name: The title that the file gives it.
        live_time: Seconds for which the detector was counting, if known.
        real_time: Seconds from start to end, if known.
        metadata: Whatever else the file says. ``"notices"`` lists the reader's doubts, and
            ``"sigma"`` holds each channel's error, if it has one. A photoelectron spectrum may have
            ``"axis"``, ``"photon_energy"``, ``"seconds_per_point"`` and, for each channel, the
            analyser's ``"transmission"``.
    """

    __module__ = "specsift"

    y: Floats
    x: Floats
    x_unit: str = ""
    name: str = ""
    live_time: float | None = None
    real_time: float | None = None
    metadata: dict[str, Any] = field(default_factory=dict)

    def __init__(
        self,
        y: ArrayLike,
        x: ArrayLike | None = None,
        x_unit: str | None = None,
        name: str = "",
        live_time: float | None = None,
        real_time: float | None = None,
        metadata: dict[str, Any] | None = None,
    ) -> None:
        values = vector(y, "y", nan=True)
        self.__dict__.update(
            y=values,
            x=np.arange(values.size, dtype=float) if x is None else vector(x, "x", values.size),
            x_unit=("channel" if x is None else "") if x_unit is None else x_unit,
            name=name,
            live_time=live_time,
            real_time=real_time,
            metadata=dict(metadata or {}),
        )

    def crop(self, low: float, high: float) -> Spectrum:
        """Return the channels whose `x` is from `low` to `high`, with their errors and times."""
        return self._take(within(self.x, (number(low, "low"), number(high, "high"))))

    def to_binding_energy(self, photon_energy: float | None = None) -> Spectrum:
        """Return a photoelectron spectrum with x as the photon energy less the kinetic energy.

        Instruments refer kinetic energies to the Fermi level, so no work function is subtracted.
        One that is in binding energy already comes back as it is.

        Args:
            photon_energy: In eV; by default the one that the file states.
        """
        axis = self.metadata.get("axis") or "kinetic energy"
        if axis == "binding energy":
            return self
        if axis != "kinetic energy" or self.x_unit not in ("eV", ""):
            raise ValueError("only a kinetic energy in eV can be turned into a binding energy")
        photon = self.metadata.get("photon_energy") if photon_energy is None else photon_energy
        if photon is None:
            raise ValueError("the photon energy is not in the file, and must be given")
        photon = number(photon, "photon_energy", positive=True)
        # Second-order light gives electrons of up to twice the photon energy.
        if self.x.size and self.x.min() > 2 * photon:
            raise ValueError(
                f"photons of {photon:g} eV cannot give electrons of {self.x.min():g} eV; "
                "the photon energy is in eV, not keV"
            )
        metadata = self.metadata | {"axis": "binding energy", "photon_energy": photon}
        return replace(self, x=photon - self.x, x_unit="eV", metadata=metadata)

    def _take(self, channels: Bools) -> Spectrum:
        curves = {key: self.metadata.get(key, np.nan) for key in ("sigma", "transmission")}
        cut: dict[str, Any] = {
            k: np.asarray(v)[channels] for k, v in curves.items() if np.shape(v) == self.y.shape
        }
        first = (
            self.metadata.get("first_channel", 0) + int(np.argmax(channels))
            if channels.any()
            else 0
        )
        cut |= {"first_channel": first} if first else {}
        return replace(self, y=self.y[channels], x=self.x[channels], metadata=self.metadata | cut)

    def _stated_sigma(self) -> Floats | None:
        return usable_sigma(np.asarray(self.metadata.get("sigma", np.nan), float), self.y)

    def __repr__(self) -> str:
        parts = [repr(self.name)] if self.name else []
        parts.append(f"{self.y.size} channels")
        if self.y.size:
            parts.append(f"{self.x[0]:g} to {self.x[-1]:g} {self.x_unit}".strip())
        if self.live_time:
            parts.append(f"live time {self.live_time:g} s")
        return f"<Spectrum {', '.join(parts)}>"

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the spectrum, on a new figure unless `ax` is given."""
        return draw("spectrum", self, ax)
