"""A method's curves and surfaces, as PNG or SVG."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, ScalarFormatter

from hapsgis.arrays import Floats
from hapsgis.palette import CURVES, INK, MUTED
from hapsgis.render.canvas import Target, drawing, new_figure, save, typeset, width_pt
from hapsgis.render.contents import signed
from hapsgis.results import Curve, Plot, Surface

_WIDTH_IN, _AXES_HEIGHT_IN, _LEFT_IN, _RIGHT_IN, _LINE_IN = 7.6, 3.4, 0.85, 0.3, 0.19
_DASHES = ("-", "--", "-.", ":")
_MAX_KEYS = 24
_RUNS = 2000  # a long curve keeps the extremes of this many runs of points: more than the pixels
_LABEL_SIZE = 7.5
_LABEL_BOX = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1.2}


def write_plot(plot: Plot, target: Target, *, format: str = "png") -> None:
    with drawing():
        save(_figure(plot), target, format)


def _figure(plot: Plot) -> Figure:
    labels = [typeset(curve.label, 95) for curve in plot.curves[:_MAX_KEYS]]
    if len(plot.curves) > _MAX_KEYS:
        labels[-1] += f" (and {len(plot.curves) - _MAX_KEYS} more)"
    columns = int(np.clip(105 // (max(map(len, labels), default=0) + 9), 1, 4))
    title = textwrap.wrap(typeset(plot.title, 220), 76)
    note = textwrap.wrap(typeset(plot.note), 118)
    note_in = 0.1 + 0.14 * len(note)
    keys_in = _LINE_IN * -(-sum(map(bool, labels)) // columns)
    bottom_in = note_in + keys_in + 0.55
    width_in = _WIDTH_IN - _LEFT_IN - _RIGHT_IN - (0.85 if plot.surface else 0)
    # Where both axes span the same, a circle stays round.
    square = plot.surface and np.isclose(np.ptp(plot.surface.x), np.ptp(plot.surface.y))
    axes_in = width_in if square else _AXES_HEIGHT_IN
    height_in = bottom_in + axes_in + 0.3 + 0.2 * len(title)
    figure = new_figure(_WIDTH_IN, height_in)

    def rectangle(left_in: float, width_in: float) -> tuple[float, float, float, float]:
        bottom, height = bottom_in / height_in, axes_in / height_in
        return left_in / _WIDTH_IN, bottom, width_in / _WIDTH_IN, height

    axes = figure.add_axes(rectangle(_LEFT_IN, width_in))
    axes.set(xscale=plot.x_scale, yscale=plot.y_scale)
    if plot.surface:
        _surface(axes, figure.add_axes(rectangle(_LEFT_IN + width_in + 0.15, 0.14)), plot.surface)
    else:
        axes.grid(color="#e4e7eb", linewidth=0.6)
        axes.spines[["top", "right"]].set_visible(False)
        axes.margins(x=0.01, y=0.08)
    for index, curve in enumerate(plot.curves):
        _curve(axes, plot, curve, index)
    keys = [(line, label) for line, label in zip(axes.lines, labels, strict=False) if label]
    _marks(axes, plot)
    _label_axes(axes, plot)
    _label_marks(axes, plot)
    left = _LEFT_IN / _WIDTH_IN
    figure.text(left, 1 - 0.16 / height_in, "\n".join(title), size=11, weight="bold", va="top")
    figure.text(left, 0.1 / height_in, "\n".join(note), size=7.5, color=MUTED, va="bottom")
    if keys:
        lines, names = zip(*keys, strict=True)
        anchor = (left, (note_in + keys_in + 0.05) / height_in)
        figure.legend(
            lines,
            names,
            loc="upper left",
            bbox_to_anchor=anchor,
            ncols=columns,
            borderaxespad=0,
            borderpad=0,
        )
    return figure


def thinned(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Fewer points that draw the same line: each run keeps its ends, its extremes and a gap."""
    if len(x) <= 10 * _RUNS:
        return x, y
    length = -(-len(y) // _RUNS)
    runs = np.pad(y, (0, length * _RUNS - len(y)), mode="edge").reshape(_RUNS, length)
    gaps = np.isnan(runs)
    picks = np.stack(
        [
            np.where(gaps, np.inf, runs).argmin(axis=1),
            np.where(gaps, -np.inf, runs).argmax(axis=1),
            gaps.argmax(axis=1),
            np.full(_RUNS, length - 1),
        ]
    )
    # On a logarithmic axis the first and last points lie far apart.
    ends = np.r_[:_RUNS, len(y) - _RUNS : len(y)]
    kept = np.union1d(np.minimum(picks + length * np.arange(_RUNS), len(y) - 1), ends)
    return x[kept], y[kept]


def _curve(axes: Axes, plot: Plot, curve: Curve, index: int) -> None:
    x, y = np.asarray(curve.x, dtype=float), np.asarray(curve.y, dtype=float)
    drawable = np.isfinite(x) & np.isfinite(y)
    drawable &= ((x > 0) | (plot.x_scale != "log")) & ((y > 0) | (plot.y_scale != "log"))
    x, y = thinned(x, np.where(drawable, y, np.nan))
    gaps = np.pad(np.isnan(y), 1, constant_values=True)
    # A point between two gaps has no line to show it.
    dotted = ~gaps[1:-1] & ((gaps[:-2] & gaps[2:]) | (len(x) <= 15))
    axes.plot(
        x,
        y,
        color=CURVES[index % len(CURVES)],
        linestyle=_DASHES[index // len(CURVES) % len(_DASHES)],
        linewidth=1.5 if len(x) < 2 * _RUNS else 0.9,
        marker="o" if dotted.any() else "",
        markersize=3.5 if len(x) < 200 else 1.2,
        markevery=dotted.tolist() if dotted.any() else None,
        path_effects=[withStroke(linewidth=2.8, foreground="white")] if plot.surface else None,
    )


def _surface(axes: Axes, bar_axes: Axes, surface: Surface) -> None:
    values = np.ma.masked_invalid(surface.values)
    mesh = axes.pcolormesh(surface.x, surface.y, values, cmap="viridis", rasterized=True)
    axes.figure.colorbar(mesh, cax=bar_axes, label=typeset(surface.label, 60))


def _marks(axes: Axes, plot: Plot) -> None:
    line: Any = {"linewidth": 0.9, "linestyle": (0, (5, 3))}
    levels = [y for _, y in plot.y_marks if np.isfinite(y)]
    for y in levels:
        axes.axhline(y, color=INK, **line)
    for x in (x for _, x in plot.x_marks if np.isfinite(x)):
        axes.axvline(x, color=MUTED, **line)
    axes.autoscale_view()  # a mark near the edge gets a margin too


def _label_marks(axes: Axes, plot: Plot) -> None:
    """Each label goes beside its line, where it hides least of the curves and no other label."""
    points = 72 / axes.figure.dpi
    frame = axes.bbox.get_points() * points
    curves = [
        np.asarray(axes.transData.transform_path(line.get_path()).interpolated(4).vertices) * points
        for line in axes.lines[: len(plot.curves)]
    ]
    ink, taken = np.vstack([np.empty((0, 2)), *curves]), np.empty((0, 2, 2))
    for across, marks in ((1, plot.y_marks), (0, plot.x_marks)):
        for label, value in (mark for mark in marks if np.isfinite(mark[1])):
            text = typeset(label, 70 if across else 50)
            at = axes.transData.transform([value, value])[across] * points
            if not frame[0, across] <= at <= frame[1, across]:
                continue
            boxes = _label_boxes(frame, across, at, width_pt(text, _LABEL_SIZE))
            hidden = [((low < ink) & (ink < high)).all(axis=1).sum() for low, high in boxes]
            clash = [
                ((lo < taken[:, 1]) & (taken[:, 0] < hi)).all(axis=1).any() for lo, hi in boxes
            ]
            outside = ((boxes[:, 0] < frame[0]) | (boxes[:, 1] > frame[1])).any(axis=1)
            box = boxes[np.lexsort((hidden, outside, clash))[0]]
            taken = np.vstack([taken, box[None]])
            where: Any = {"xycoords": "figure points", "ha": "center", "va": "center"}
            look: Any = {"size": _LABEL_SIZE, "bbox": _LABEL_BOX, "rotation": 90 * (1 - across)}
            axes.annotate(text, tuple(box.mean(axis=0)), **where, **look)


def _label_boxes(frame: Floats, across: int, at: float, length: float) -> Floats:
    """Places for a label on either side of a line, as pairs of corners, the best first."""
    start, end = frame[:, 1 - across]
    starts = [end - 4 - length, start + 4, (start + end - length) / 2]
    boxes = np.array(
        [
            [(along, at + side), (along + length, at + side + 10)]
            for side in (2, -12)
            for along in starts
        ]
    )
    return boxes if across else boxes[..., ::-1]


def _label_axes(axes: Axes, plot: Plot) -> None:
    axes.set(xlabel=typeset(plot.x_label, 100), ylabel=typeset(plot.y_label, 60))
    if plot.y_range and plot.y_range[0] != plot.y_range[1]:
        axes.set_ylim(*plot.y_range)
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "log":
            _plain_log_ticks(axis)
        else:
            axis.set_major_formatter(ScalarFormatter(useOffset=False))


def _plain_log_ticks(axis: Axis) -> None:
    """Matplotlib's own are written in the mathematical markup that is switched off."""
    low, high = sorted(axis.get_view_interval())
    if high < 100 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: signed(value)))
    axis.set_minor_formatter(NullFormatter())
