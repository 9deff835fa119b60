"""One look for all figures, and users' labels drawn as typed."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib as mpl
import seaborn as sns
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure

WIDTH = 5.2  # inches: text is still legible when a phone shrinks it
MOST_LINES = 7
INK = "#333333"
_LONGEST_LABEL = 26
# Okabe and Ito's colours, then Paul Tol's muted ones: both sets are safe for colour-blind readers.
_COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#882255"),
    *("#999933", "#117733", "#AA4499", "#44AA99", "#CC6677", "#DDCC77", "#777777"),
)
_MARKERS = "osD^vPX<>hp*d"
_WIDE_SCRIPT_FONTS = (
    *("Noto Sans CJK JP", "Noto Sans CJK SC", "WenQuanYi Zen Hei"),
    *("Microsoft YaHei", "Malgun Gothic", "PingFang SC", "Arial Unicode MS"),
)


def palette(labels: Iterable[str]) -> dict[str, str]:
    """A colour for each strategy; past fifteen, darker shades. Labels always go with colours."""
    colours = {}
    for place, label in enumerate(sorted(set(labels))):
        lap, index = divmod(place, len(_COLOURS))
        red, green, blue = (part / (1 + 0.6 * lap) for part in to_rgb(_COLOURS[index]))
        colours[label] = to_hex((red, green, blue))
    return colours


def markers(labels: Iterable[str]) -> dict[str, str]:
    """A second cue beside colour, for lines."""
    return {label: _MARKERS[i % len(_MARKERS)] for i, label in enumerate(sorted(set(labels)))}


def row_height(rows: int) -> float:
    """The height of a figure with a row for each strategy."""
    return max(1.9, 0.9 + rows * (0.34 if rows <= 8 else 0.22))


@contextmanager
def house_style() -> Iterator[None]:
    """The settings under which our own figures are made and saved."""
    settings = {
        **sns.axes_style("whitegrid", {"grid.color": "#e6e6e6"}),
        "font.family": _fonts(),
        "font.size": 10,
        "svg.fonttype": "none",  # text stays text, in the reader's own fonts
        "svg.hashsalt": "hotelling",
        "pdf.fonttype": 42,
        "axes.formatter.useoffset": False,
    }
    with mpl.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        yield


def drawn(draw: Callable[[Axes], object], size: tuple[float, float]) -> Figure:
    """A figure of one plot. Make and save it under `house_style`."""
    figure = Figure(figsize=size, layout="constrained")
    draw(figure.subplots())
    return figure


def axes(given: Axes | None, size: tuple[float, float]) -> Axes:
    """The caller's axes, or new ones that a notebook will show."""
    if given is not None:
        return given
    import matplotlib.pyplot as plt

    # Outside the style: a notebook's first figure turns on its display, which must stay on.
    figure = plt.figure(figsize=size, layout="constrained")
    with house_style():
        return figure.add_subplot()


def as_typed() -> dict[str, Any]:
    """Text properties for a user's label: no mathematics, and a font for its script."""
    return {"parse_math": False, "fontfamily": _fonts()}


def short(label: str) -> str:
    half = _LONGEST_LABEL // 2
    return label if len(label) <= _LONGEST_LABEL else f"{label[: half - 1]}…{label[-half:]}"


def name_rows(ax: Axes, labels: Sequence[str]) -> None:
    """A strategy to a row, from the top."""
    ax.set_yticks(range(len(labels)), [short(label) for label in labels], **as_typed())
    ax.set(ylim=(len(labels) - 0.5, -0.5), ylabel="")
    sns.despine(ax=ax, left=True)


def add_legend(ax: Axes, entries: Sequence[tuple[Any, str]]) -> None:
    """A legend above the plot, where it hides nothing."""
    longest = max(len(short(label)) for _, label in entries)
    legend = ax.legend(
        [handle for handle, _ in entries],
        ["label"] * len(entries),
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=max(1, min(4, 54 // (longest + 6))),
        frameon=False,
        fontsize=9,
        borderaxespad=0.2,
        columnspacing=1,
    )
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=short(label), **as_typed())


def compact(value: float, position: object = None) -> str:
    """A tick's number."""
    for unit, suffix in ((1e12, "T"), (1e9, "B"), (1e6, "M")):
        if abs(value) >= unit:
            return f"{value / unit:,.8g}{suffix}"
    return f"{value + 0.0:,.8g}"


def plain_ticks(axis: Axis, most: int = 5) -> None:
    axis.set_major_locator(ticker.MaxNLocator(most, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(compact)


def linear_below(values: Iterable[float]) -> float:
    """Where a logarithmic scale turns linear: under the smallest value, within five decades."""
    sizes = [abs(value) for value in values if abs(value) > 0] or [1.0]
    return float(10.0 ** math.floor(math.log10(max(min(sizes), max(sizes) * 1e-5))))


@cache
def _fonts() -> list[str]:
    installed = set(font_manager.get_font_names())
    return [
        "DejaVu Sans",
        *(name for name in _WIDE_SCRIPT_FONTS if name in installed),
        "sans-serif",
    ]
