"""The displays and their structures. Matplotlib is loaded when one is drawn."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from .._base.drawing import draw
from . import _picture_constants as c

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Colour = int | str


@dataclass(slots=True, eq=False, repr=False, kw_only=True)
class PictureFields:
    source: ArrayLike | None = None
    Canvas: Axes | None = None
    xmin: int = 0
    xmax: int | None = None
    bx1: float | None = None
    bx2: float | None = None
    by1: float | None = None
    by2: float | None = None
    levels: int = 256
    rainbow1_step: float = 1.0
    rainbow2_step: float = 1.0
    rainbow3_step: float = 1.0
    color_alg: int = c.PICTURE2_COLOR_ALG_RGB_SMOOTH
    border_color: Colour = 0xFFFFFF
    full_border: int = 0
    raster_en_dis: int = 1
    raster_long: int = 0
    raster_color: Colour = 0
    raster_description_x: str = ""
    raster_description_y: str = ""
    pen_color: Colour = 0
    pen_dash: int = c.PICTURE2_PEN_STYLE_SOLID
    pen_width: float = 1
    chanmark_en_dis: int = c.PICTURE2_CHANNEL_MARKS_NOT_DRAWN
    chanmark_style: int = c.PICTURE2_CHANNEL_MARKS_STYLE_DOT
    chanmark_width: float = 8
    chanmark_height: float = 8
    chanmark_color: Colour = 0xFF0000


@dataclass(slots=True, eq=False, repr=False, kw_only=True)
class one_dim_pic(PictureFields):
    """What `display1` draws, with the manual's fields; docs/pictures.md lists them.

    Only `source` is needed. A limit that is None is that of the data, or of the `Canvas`. A colour
    is red + 256 green + 65536 blue, or a name. Lengths are in pixels.
    """

    __module__ = "specsift.classic"

    size: int | None = None
    ymin: float | None = None
    ymax: float | None = None
    display_mode: int = c.PICTURE1_DISPLAY_MODE_STEPS
    y_scale: int = c.PICTURE1_Y_SCALE_LINEAR
    rainbow2_step: float = 0.7
    rainbow3_step: float = 0.3
    bar_thickness: float | None = None
    bar_empty_flag: int = 0


@dataclass(slots=True, eq=False, repr=False, kw_only=True)
class two_dim_pic(PictureFields):
    """What `display2` draws, with the manual's fields; docs/pictures.md lists them.

    Only `source`, indexed ``[x, y]``, is needed. The conventions are those of `one_dim_pic`.
    """

    __module__ = "specsift.classic"

    sizex: int | None = None
    sizey: int | None = None
    ymin: int = 0
    ymax: int | None = None
    zmin: float | None = None
    zmax: float | None = None
    mode_group: int = c.PICTURE2_MODE_GROUP_LIGHT_HEIGHT
    display_mode: int = c.PICTURE2_DISPLAY_MODE_SURFACE
    z_scale: int = c.PICTURE2_Z_SCALE_LINEAR
    nodesx: int | None = None
    nodesy: int | None = None
    count_reg: float | None = None
    alfa: float = 20
    beta: float = 60
    view_angle: int = 0
    l_h_weight: float = 0.5
    xlight: float = 1000
    ylight: float = 1000
    zlight: float = 1000
    shadow: int = c.PICTURE2_SHADOWS_NOT_PAINTED
    shading: int = c.PICTURE2_SHADED
    bezier: int = c.PICTURE2_NO_BEZIER_INTERPOL
    raster_description_z: str = ""
    chanline_en_dis: int = c.PICTURE2_CHANNEL_GRID_NOT_DRAWN


def display1(p: one_dim_pic) -> Axes:
    """Draw a spectrum on ``p.Canvas``, or on a new figure, and return the picture's axes.

    In new code use `specsift.plot.spectrum`.
    """
    if not isinstance(p, one_dim_pic):
        raise TypeError(f"p must be a one_dim_pic, not {type(p).__name__}")
    return draw("display1", p)


def display2(p: two_dim_pic) -> Axes:
    """Draw a matrix on ``p.Canvas``, or on a new figure, and return the picture's axes.

    In new code use `specsift.plot.matrix` or `specsift.plot.surface`.
    """
    if not isinstance(p, two_dim_pic):
        raise TypeError(f"p must be a two_dim_pic, not {type(p).__name__}")
    return draw("display2", p)
