import functools
import itertools
from dataclasses import fields

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import specsift
from specsift import display1, display2, one_dim_pic, two_dim_pic

X, Y = np.meshgrid(np.arange(16), np.arange(12), indexing="ij")
Z = 20 + 3 * X + 700 * np.exp(-((X - 6) ** 2 + (Y - 5) ** 2) / 5)
SOURCES = {1: Z[:, 5], 2: Z}


def pixels(rank, **own):
    figure = Figure((3.6, 3), 100)
    structure, display = ((one_dim_pic, display1), (two_dim_pic, display2))[rank - 1]
    display(
        structure(
            **{"source": SOURCES[rank], "Canvas": figure.add_axes((0.2, 0.2, 0.7, 0.7))} | own
        )
    )
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.array(canvas.buffer_rgba())[..., :3]


@functools.cache
def cached(rank, **own):
    return pixels(rank, **own)


MARKS, SIMPLE = {"chanmark_en_dis": 1}, {"mode_group": 0, "display_mode": 2}
# For each field: another value, and what else must be set for it to apply.
COMMON = {
    "xmin": (3, {}),
    "xmax": (11, {}),
    "bx1": (60, {}),
    "bx2": (150, {}),
    "by1": (60, {}),
    "by2": (150, {}),
    "border_color": (0xFF, {"full_border": 1}),
    "full_border": (1, {"border_color": "yellow"}),
    "raster_en_dis": (0, {}),
    "raster_long": (1, {}),
    "raster_color": (0xFF00, {}),
    "raster_description_x": ("$\\frac$", {}),
    "raster_description_y": ("y", {}),
    "pen_color": (0xFF, {}),
    "chanmark_en_dis": (1, {}),
    "chanmark_style": (4, MARKS),
    "chanmark_width": (16, MARKS),
    "chanmark_height": (16, MARKS),
    "chanmark_color": (0xFF, MARKS),
    "display_mode": (1, {}),
}
RAINBOW = {"levels": 8, "rainbow1_step": 3, "rainbow2_step": 3, "rainbow3_step": 3, "color_alg": 2}
OWN = {
    1: {name: (value, {"display_mode": 4}) for name, value in RAINBOW.items()}
    | {
        "size": (12, {}),
        "ymin": (50, {}),
        "ymax": (400, {}),
        "y_scale": (1, {}),
        "pen_dash": (2, {}),
        "pen_width": (3, {}),
        "bar_thickness": (3, {"display_mode": 3}),
        "bar_empty_flag": (1, {"display_mode": 3}),
    },
    2: {name: (value, {}) for name, value in RAINBOW.items()}
    | {
        "sizex": (12, {}),
        "sizey": (9, {}),
        "ymin": (2, {}),
        "ymax": (9, {}),
        "zmin": (50, {}),
        "zmax": (400, {}),
        "mode_group": (1, {}),
        "z_scale": (2, {}),
        "nodesx": (6, {}),
        "nodesy": (6, {}),
        "count_reg": (120, {"display_mode": 3}),
        "alfa": (10, {}),
        "beta": (30, {}),
        "view_angle": (90, {}),
        "l_h_weight": (0.9, {}),
        "xlight": (-900, {}),
        "ylight": (-900, {}),
        "zlight": (90, {}),
        "shadow": (1, {}),
        "shading": (0, {}),
        "bezier": (1, SIMPLE),
        "raster_description_z": ("z", {}),
        "chanline_en_dis": (1, {}),
        "pen_dash": (2, SIMPLE),
        "pen_width": (3, SIMPLE),
    },
}
FIELDS = [
    (rank, field.name)
    for rank, structure in ((1, one_dim_pic), (2, two_dim_pic))
    for field in fields(structure)
    if field.name not in ("source", "Canvas")
]


@pytest.mark.parametrize(("rank", "name"), FIELDS)
def test_each_field_changes_the_picture(rank, name):
    value, context = (COMMON | OWN[rank])[name]
    changed = np.abs(pixels(rank, **context, **{name: value}).astype(int) - cached(rank, **context))
    assert np.count_nonzero(changed.max(axis=-1) > 8) > 10


@pytest.mark.parametrize(("rank", "name"), [*FIELDS, (1, "Canvas"), (2, "source")])
def test_a_field_of_the_wrong_kind_is_named(rank, name):
    with pytest.raises((TypeError, ValueError), match=name):
        pixels(rank, **{name: [1j]})


@pytest.mark.parametrize(
    "bad",
    [
        {"alfa": 50},
        {"view_angle": 45},
        {"nodesx": 1},
        {"rainbow2_step": 256},
        {"l_h_weight": 2},
        {"count_reg": 0},
        {"xmax": 16},
        {"sizey": 13},
        {"zmax": 0},
        {"bx2": 5, "bx1": 9},
        {"display_mode": 12},
        {"mode_group": 0},
        {"pen_color": "ink"},
        {"chanmark_width": 3},
        {"source": np.where(X, Z, np.nan)},
    ],
    ids=lambda bad: next(iter(bad)),
)
def test_an_invalid_value_is_named_and_nothing_is_drawn(bad):
    ax = Figure().add_subplot()
    with pytest.raises(ValueError, match=next(iter(bad))):
        display2(two_dim_pic(**{"source": Z, "Canvas": ax} | bad))
    assert not ax.has_data()


@pytest.mark.parametrize(
    ("rank", "name", "values", "context"),
    [
        (1, "display_mode", range(1, 7), {}),
        (1, "chanmark_style", range(1, 8), MARKS),
        (1, "pen_dash", range(1, 5), {}),
        (2, "display_mode", range(1, 12), {}),
        (2, "mode_group", range(4), {"display_mode": 4}),
        (2, "color_alg", range(10), {"rainbow1_step": 3, "pen_color": 0x4080}),
    ],
)
def test_all_constants_differ(rank, name, values, context):
    pictures = [pixels(rank, **context, **{name: value}) for value in values]
    assert not any(itertools.starmap(np.array_equal, itertools.combinations(pictures, 2)))


@pytest.mark.parametrize("mode", range(1, 12))
def test_a_bump_behind_a_wall_is_hidden_until_the_view_turns(mode):
    wall = np.where((X >= 10) & (X <= 12) | (Y >= 8) & (Y <= 9), 1000.0, 0)
    bump = wall + 120 * ((X == 5) & (Y == 4))
    view = {
        "display_mode": mode,
        "alfa": 10,
        "beta": 10,
        "zmax": 1000,
        "mode_group": 1,
        "pen_color": 0x808080,
    }
    view |= {"rainbow1_step": 0.2, "rainbow2_step": 0.2, "rainbow3_step": 0.2}
    for angle, is_seen in ((0, False), (180, True)):
        with_bump, without = (pixels(2, source=z, view_angle=angle, **view) for z in (bump, wall))
        assert np.array_equal(with_bump, without) != is_seen


def test_the_picture_fills_its_box():
    box = {"bx1": 20, "bx2": 120, "by1": 30, "by2": 90, "raster_en_dis": 0}
    rows, columns = np.nonzero(pixels(2, alfa=90, beta=0, **box).min(axis=-1) < 250)
    # The canvas begins 72 pixels from the left, and 30 from the top.
    assert [columns.min(), columns.max() + 1, rows.min(), rows.max() + 1] == pytest.approx(
        [92, 192, 60, 120], abs=1
    )


@pytest.mark.parametrize("scale", range(3))
@pytest.mark.parametrize("level", [0, -3, 0.5])
def test_flat_data(level, scale):
    assert pixels(1, source=np.full(2, level), y_scale=scale, display_mode=4).min() == 0
    assert pixels(2, source=np.full((2, 2), level), z_scale=scale, display_mode=3).min() < 100


def test_constants():
    assert (specsift.PICTURE2_MODE_GROUP_LIGHT, specsift.PICTURE2_DISPLAY_MODE_NEEDLES) == (2, 9)
    assert (specsift.PICTURE1_DISPLAY_MODE_RAINBOW, specsift.PICTURE1_COLOR_ALG_YIQ_MODULO) == (
        4,
        7,
    )
