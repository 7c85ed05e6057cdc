import io
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from hapsgis.render import plots
from hapsgis.render.canvas import drawing
from hapsgis.render.plots import thinned, write_plot
from hapsgis.results import Curve, Plot, Surface

pytestmark = pytest.mark.filterwarnings("error")
X = np.arange(100.0)


def written(plot, format="png"):
    buffer = io.BytesIO()
    write_plot(plot, buffer, format=format)
    return buffer.getvalue()


def colours(plot):
    return {colour for _, colour in Image.open(io.BytesIO(written(plot))).getcolors(10**6)}


def test_any_text_gives_the_same_well_formed_svg():
    text = "_$x_{$ \\frac 東京 <b> --\x07"
    marks = ((text, 5.0),)
    plot = Plot("p", text, text, text, (Curve(text, X, X),), None, marks, marks, "log", "log")
    assert ElementTree.fromstring(written(plot, "svg")).tag.endswith("svg")
    assert written(plot, "svg") == written(plot, "svg")


def test_thinning_keeps_a_spike_a_dip_and_a_gap():
    x, y = np.arange(1e6), np.zeros(10**6)
    y[[123_457, 500_001, 777_777]] = 9, -9, np.nan
    kept_x, kept_y = thinned(x, y)
    assert len(kept_x) < 15_000
    assert kept_x[kept_y != 0].tolist() == [123_457, 500_001, 777_777]


def test_a_point_between_gaps_shows():
    lone, nothing = np.where(X == 50, 1, np.nan), np.full(100, -np.inf)
    assert (0x00, 0x72, 0xB2) in colours(Plot("p", "", "", "", (Curve("", X, lone),)))
    assert (0x00, 0x72, 0xB2) not in colours(Plot("p", "", "", "", (Curve("", X, nothing),)))


def test_a_log_axis_with_nothing_to_show():
    plot = Plot("p", "", "", "", (Curve("", X, 0 * X),), y_scale="log")
    assert (0x00, 0x72, 0xB2) not in colours(plot)


def test_a_surface_is_drawn_in_colour():
    values = np.where(X[:50, None] > X, np.nan, X[:50, None] + X)
    assert len(colours(Plot("p", "", "", "", surface=Surface("dB", X, X[:50], values)))) > 250


def test_a_marks_label_keeps_off_the_curve_and_inside_the_axes():
    x = np.linspace(0, 1, 200)
    curve = Curve("", x, np.where(x > 0.5, 0.2, -5) + 0.3 * np.sin(90 * x))
    plot = Plot("a", "", "", "", (curve,), y_marks=(("-0 dB", 0.0), ("top", 9.0)))
    with drawing():
        axes = plots._figure(plot).axes[0]
        boxes = {text.get_text(): text.get_window_extent() for text in axes.texts}
    assert boxes["−0 dB"].x1 < axes.bbox.x0 + axes.bbox.width / 2
    assert boxes["top"].y1 < axes.bbox.y1
