"""TSpectrumTransform and TSpectrum2Transform."""

from __future__ import annotations

from typing import Any

from .. import _core
from .._base.arguments import number, whole_number
from .._compat.arrays import integers, transformed
from ._buffers import read, sizes_of, write


class Transformer:
    kTransformHaar, kTransformWalsh, kTransformCos, kTransformSin = range(4)
    kTransformFourier, kTransformHartley, kTransformFourierWalsh, kTransformFourierHaar = range(
        4, 8
    )
    kTransformWalshHaar, kTransformCosWalsh, kTransformCosHaar = range(8, 11)
    kTransformSinWalsh, kTransformSinHaar = 11, 12
    kTransformForward, kTransformInverse = 0, 1

    def __init__(self, sizes: tuple[int, ...]) -> None:
        self._sizes, self._type, self._degree = sizes, self.kTransformCos, 0
        self._direction, self._filter, self._enhance = self.kTransformForward, 0.0, 0.5
        self._set_region([limit for size in sizes for limit in (size // 4, size - 1)])

    def SetTransformType(self, transType: int, degree: int) -> None:
        """Choose the transform, which is at first the cosine."""
        kind, level = integers(transType=transType, degree=degree)
        _core.check_classic_transform(self._sizes, kind, level, self._region)
        self._type, self._degree = kind, level

    def SetDirection(self, direction: int) -> None:
        """Choose the direction of `Transform`."""
        if whole_number(direction, "direction") not in (0, 1):
            raise ValueError(
                f"direction must be kTransformForward or kTransformInverse, not {direction}"
            )
        self._direction = int(direction)

    def SetFilterCoeff(self, filterCoeff: float) -> None:
        """Set the value for `FilterZonal`."""
        self._filter = number(filterCoeff, "filterCoeff")

    def SetEnhanceCoeff(self, enhanceCoeff: float) -> None:
        """Set the factor for `Enhance`."""
        self._enhance = number(enhanceCoeff, "enhanceCoeff")

    def Transform(self, source: Any, dest: Any, /) -> None:
        """The Fourier types' coefficients are twice as long on the last axis: real parts first."""
        sizes = self._checked_sizes()
        shape = _core.coefficient_extents(sizes, self._type) if self._direction == 1 else sizes
        values = read(source, shape, "source")
        write(
            dest,
            transformed(values, self._type, self._degree, self._direction, _core.Api.root),
            "dest",
        )

    def FilterZonal(self, source: Any, dest: Any, /) -> None:
        """Set the region's coefficients, and rescale. Native: `transform.filter_zone`."""
        self._change_zone(source, dest, 0.0, self._filter)

    def Enhance(self, source: Any, dest: Any, /) -> None:
        """Multiply the region's coefficients, and rescale. Native: `transform.enhance`."""
        self._change_zone(source, dest, self._enhance, 0.0)

    def _set_region(self, limits: list[int]) -> None:
        region = list(zip(limits[::2], limits[1::2], strict=True))
        _core.check_classic_transform(self._sizes, self._type, self._degree, region)
        self._region = region

    def _checked_sizes(self) -> tuple[int, ...]:
        if not self._sizes:
            raise ValueError("the transform was made without a size")
        return self._sizes

    def _change_zone(self, source: Any, dest: Any, factor: float, offset: float) -> None:
        values = read(source, self._checked_sizes(), "source")
        _core.classic_zone(
            values, self._type, self._degree, self._region, factor, offset, _core.Api.root
        )
        write(dest, values, "dest")


class TSpectrumTransform(Transformer):
    """Transforms 2ⁿ channels. Native: `specsift.transform`."""

    __module__ = "specsift.tspectrum"

    def __init__(self, size: int | None = None) -> None:
        super().__init__(() if size is None else sizes_of(size=size))

    def SetRegion(self, xmin: int, xmax: int) -> None:
        """Choose the coefficients that `FilterZonal` and `Enhance` change."""
        self._set_region(integers(xmin=xmin, xmax=xmax))


class TSpectrum2Transform(Transformer):
    """Transforms 2ᵐ × 2ⁿ cells. Native: `specsift.transform`.

    For the mixed cosine and sine types, the degree counts one less than in one dimension.
    """

    __module__ = "specsift.tspectrum"

    def __init__(self, sizeX: int | None = None, sizeY: int | None = None) -> None:
        is_empty = sizeX is None and sizeY is None
        super().__init__(() if is_empty else sizes_of(sizeX=sizeX, sizeY=sizeY))

    def SetRegion(self, xmin: int, xmax: int, ymin: int, ymax: int) -> None:
        """Choose the coefficients that `FilterZonal` and `Enhance` change."""
        self._set_region(integers(xmin=xmin, xmax=xmax, ymin=ymin, ymax=ymax))
