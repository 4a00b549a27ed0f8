"""One look for every figure, and vector files that are the same bytes on every run.

with new_figure(DOUBLE_COLUMN, height=3) as figure:
    axes = figure.subplots()
    axes.plot(years, percent, label=label(region), **line_style(0))
    axes.legend()
path = save_figure(figure, folder / "fit")
"""

import io
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import Collection, QuadMesh
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.rcsetup import cycler
from matplotlib.textpath import TextToPath

from smokefit.files import write_bytes, write_text
from smokefit.report.document import printable
from smokefit.report.fonts import PREFERRED
from smokefit.report.numbers import significant
from smokefit.report.pdf import svg_to_pdf

# In inches: 89 mm and 183 mm.
SINGLE_COLUMN = 3.5
DOUBLE_COLUMN = 7.2

# Okabe and Ito's colours, without the yellow, which is too pale for a line on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
LINES = (
    "-",
    (0, (4, 1.5)),
    (0, (5, 1.2, 1, 1.2)),
    (0, (1, 1.2)),
    (0, (9, 2)),
    (0, (4, 1.2, 1, 1.2, 1, 1.2)),
    (0, (2, 2.5)),
)
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
INK = "#222222"
GREY = "#767676"

# Drawn as vectors, more marks or vertices than these make a file large and slow to open.
_DENSE_MARKS = 1000
_DENSE_VERTICES = 20_000

# Scales a browser's stand-in font to the width of STIX's digits, which the layout was made for.
_SAME_WIDTH = "text{font-size-adjust: ch-width 0.5}"

_RULER = TextToPath()
_STYLE = {
    "text.parse_math": False,
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.prop_cycle": cycler(color=COLOURS, linestyle=LINES),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "image.cmap": "cividis",
    "savefig.dpi": 300,
    # An SVG holds its text as text. Most browsers have one of these, which have the same widths.
    "svg.fonttype": "none",
    "font.serif": ["STIXGeneral", "Times New Roman", "Liberation Serif", "Times"],
    "svg.hashsalt": "smokefit",
    **dict.fromkeys(["xtick.labelsize", "ytick.labelsize", "legend.fontsize"], 8.5),
    **dict.fromkeys(["xtick.major.width", "ytick.major.width"], 0.6),
    **dict.fromkeys(["text.color", "axes.labelcolor", "axes.edgecolor"], INK),
    **dict.fromkeys(["xtick.color", "ytick.color"], INK),
}


def line_style(index: int) -> dict[str, Any]:
    """The colour and dashes of a series. No pair repeats within 49 series."""
    lap, place = divmod(index, len(COLOURS))
    return {"color": COLOURS[place], "linestyle": LINES[(place + lap) % len(LINES)]}


def point_style(index: int) -> dict[str, Any]:
    """Unjoined markers in the colour of `line_style(index)`."""
    lap, place = divmod(index, len(COLOURS))
    marker = MARKERS[(place + lap) % len(MARKERS)]
    return {"color": COLOURS[place], "marker": marker, "linestyle": "none"}


def label(text: str, width: int = 40) -> str:
    """Users' text for a legend, title or tick, wrapped at `width` characters."""
    wrapped = textwrap.fill(printable(text), width)
    # A legend drops labels that start with an underscore, unless a zero-width space hides it.
    return f"\u200b{wrapped}" if wrapped.startswith("_") else wrapped


def shortened(text: str, width: int, lines: int = 1) -> str:
    """A label of at most `lines`. The middle goes, as the end may be all that tells two apart."""
    text = printable(text)
    wrapped, kept = label(text, width), min(len(text), width * lines) - 1
    while wrapped.count("\n") >= lines:
        end = min(12, kept // 2)
        wrapped, kept = label(f"{text[: kept - end]}…{text[-end:]}", width), kept - 1
    return wrapped


def squeezed(text: str, inches: float, size: float, lines: int = 1) -> tuple[str, float]:
    """A label that fits this width, and its size. It shrinks by a fifth before any text goes."""

    def width(wrapped: str) -> float:
        font, measure = font_manager.FontProperties(size=size), _RULER.get_text_width_height_descent
        return max(measure(line, font, ismath=False)[0] for line in wrapped.split("\n")) / 72

    whole = width(label(text, len(text) + 1))
    if whole <= inches:
        return label(text, len(text) + 1), size
    tries = range(int(1.5 * len(text) * inches / whole) + 2, 2, -1)  # characters a line
    for scale in (1, 0.9, 0.8):
        for wrapped in (label(text, count) for count in tries):
            if wrapped.count("\n") < lines and scale * width(wrapped) <= inches:
                return wrapped, scale * size
    cuts = (shortened(text, count, lines) for count in tries)
    return next((x for x in cuts if 0.8 * width(x) <= inches), "…"), 0.8 * size


class _Figure(Figure):
    """Jupyter shows a plain figure only once pyplot is in use."""

    def _repr_png_(self) -> bytes:
        self.savefig(content := io.BytesIO(), format="png", dpi=130)
        return content.getvalue()


@contextmanager
def new_figure(
    width: float = DOUBLE_COLUMN, height: float | None = None, arranged: bool = True
) -> Iterator[Figure]:
    """An empty figure, sized in inches. Draw inside the block, where the style holds.

    Unless it is `arranged`, which takes longer than drawing it, the caller places its axes.
    """
    with _styled():
        size = width, height or min(0.75 * width, 3.4)
        figure = _Figure(size, layout="constrained" if arranged else None)
        FigureCanvasAgg(figure)
        yield figure


def save_figure(figure: Figure, stem: Path, typeset: bool = True) -> Path:
    """Write `stem`.svg and, if it is to be `typeset`, `stem`.pdf. Return the SVG's path."""
    with _styled():
        for axes in figure.axes:
            _label_logarithms(axes)
            _rasterise_dense(axes)
        if engine := figure.get_layout_engine():
            engine.execute(figure)
            _round_positions(figure)
            # With any engine left in place, saving would draw the figure twice.
            figure.set_layout_engine(None)
        figure.savefig(svg := io.StringIO(), format="svg", metadata={"Date": None, "Creator": None})
    write_text(Path(f"{stem}.svg"), svg.getvalue().replace("</style>", f"{_SAME_WIDTH}</style>", 1))
    if typeset:
        write_bytes(Path(f"{stem}.pdf"), svg_to_pdf(svg.getvalue(), figure.get_figwidth()))
    return Path(f"{stem}.svg")


def _round_positions(figure: Figure) -> None:
    """The layout's last digits vary from one process to the next, and would show in the file."""
    for axes in figure.axes:
        left, bottom, width, height = (
            round(x * 2**20) / 2**20 for x in axes.get_position(original=True).bounds
        )
        axes.set_position((left, bottom, width, height))


@cache
def _fonts() -> list[str]:
    installed = set(font_manager.get_font_names())
    # Both of those named come with matplotlib. DejaVu has more letters.
    return [
        "STIXGeneral",
        "serif",
        "DejaVu Sans",
        *(name for name in PREFERRED if name in installed),
    ]


@contextmanager
def _styled() -> Iterator[None]:
    style = _STYLE | {"font.family": _fonts()}
    with matplotlib.style.context(style, after_reset=True), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


class _PlainLogFormatter(ticker.LogFormatter):
    """Labels the ticks that matplotlib would, but without mathtext, which the style turns off."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        if not super().__call__(x, pos):
            return ""
        digits = len(f"{abs(x):.5e}".partition("e")[0].replace(".", "").rstrip("0"))
        return significant(x, max(digits, 1)).replace("1×", "", digits == 1)


def _label_logarithms(axes: Axes) -> None:
    for axis in (axes.xaxis, axes.yaxis):
        if isinstance(axis.get_major_formatter(), ticker.LogFormatterMathtext):
            axis.set_major_formatter(_PlainLogFormatter())
        if isinstance(axis.get_minor_formatter(), ticker.LogFormatterMathtext):
            axis.set_minor_formatter(_PlainLogFormatter())
            # Over many decades, minor ticks are clutter, and slow to lay out.
            low, high = sorted(axis.get_view_interval())
            if high > 1000 * low:
                axis.set_minor_locator(ticker.NullLocator())


def _rasterise_dense(axes: Axes) -> None:
    sizes = {artist: _size(artist) for artist in [*axes.lines, *axes.collections]}
    # Many light artists, such as the traces of a sampler's walkers, are dense together.
    crowded = sum(vertices for _, vertices in sizes.values()) > _DENSE_VERTICES
    for artist, (marks, vertices) in sizes.items():
        if marks > _DENSE_MARKS or (crowded and vertices > 50):
            artist.set_rasterized(True)


def _size(artist: Any) -> tuple[int, int]:
    """How many separate marks, and how many vertices, a line or a collection draws."""
    if isinstance(artist, Line2D):
        points = len(artist.get_path())
        return (points if artist.get_marker() not in ("None", "none", "") else 1), points
    if isinstance(artist, QuadMesh):
        return np.size(artist.get_coordinates()) // 2, 0
    assert isinstance(artist, Collection)
    paths: Any = artist.get_paths()
    offsets: Any = artist.get_offsets()
    return max(len(paths), len(offsets)), sum(map(len, paths))
