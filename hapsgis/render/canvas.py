"""Matplotlib set up for users' text and the same file every time, with no pyplot."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from typing import IO, Any

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from PIL import Image

from hapsgis.palette import INK, MUTED

Target = str | PathLike[str] | IO[bytes]

DPI = 170
_FONT = "DejaVu Sans"
# For scripts that matplotlib's own font lacks; those installed are used.
_FALLBACK_FONTS = (
    "Noto Sans CJK JP",
    "Microsoft YaHei",
    "Malgun Gothic",
    "Nirmala UI",
    "Arial Unicode MS",
    "WenQuanYi Zen Hei",
    "Droid Sans Fallback",
)


@contextmanager
def drawing() -> Iterator[None]:
    """Build and save a figure inside this."""
    settings: Any = {
        "font.family": _FONT,
        "font.size": 8.5,
        "text.parse_math": False,
        "text.usetex": False,
        "text.color": INK,
        "figure.facecolor": "white",
        "figure.autolayout": False,
        "axes.facecolor": "white",
        "axes.edgecolor": MUTED,
        "axes.labelcolor": INK,
        "axes.linewidth": 0.6,
        "xtick.color": MUTED,
        "ytick.color": MUTED,
        "legend.frameon": False,
        "agg.path.chunksize": 20_000,
        "svg.hashsalt": "hapsgis",
    }
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def new_figure(width_in: float, height_in: float) -> Figure:
    figure = Figure((width_in, height_in), dpi=DPI)
    FigureCanvasAgg(figure)
    return figure


def one_line(text: str, limit: int = 1000) -> str:
    """The text without control characters, which XML refuses, and cut to a length."""
    text = re.sub(r"[\x00-\x20\x7f-\x9f]+", " ", text).strip()
    return text if len(text) <= limit else text[: limit - 1] + "…"


def typeset(text: str, limit: int = 1000) -> str:
    """One line, with the minus sign that the axes have.

    >>> typeset("HAPS-1 at -17 dB")
    'HAPS-1 at −17 dB'
    """
    return re.sub(r"(?<![^ (])-(?=\d)", "−", one_line(text, limit))


def width_pt(text: str, size: float) -> float:
    """How wide the text is. Call it while `drawing`."""
    font = FontProperties(family=_fonts_for(text), size=size)
    return text_to_path.get_text_width_height_descent(text, font, False)[0]


def _fonts_for(text: str) -> list[str]:
    """Looking up a font is slow, so only text that may need the others gets them."""
    if not re.search("[\u0500-\u1fff\u2c00-\U0010ffff]", text):
        return [_FONT]
    installed = {font.name for font in fontManager.ttflist}
    return [_FONT, *(name for name in _FALLBACK_FONTS if name in installed)]


def save(figure: Figure, target: Target, format: str = "png") -> None:
    for text in figure.findobj(Text):
        text.set_fontfamily(_fonts_for(text.get_text()))
    if format != "png":
        figure.savefig(target, format=format, metadata={"Date": None, "Creator": None})
        return
    # savefig would lay the figure out twice and compress an alpha channel that is not used.
    pixels, size = FigureCanvasAgg(figure).print_to_buffer()
    image = Image.frombuffer("RGBA", size, pixels).convert("RGB")
    image.save(target, "PNG", compress_level=3, dpi=(DPI, DPI))
