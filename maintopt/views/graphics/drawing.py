"""What all matplotlib figures share: a look, plain text, and saving."""

import io
import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from maintopt.errors import InputError
from maintopt.problems.metrics import Band
from maintopt.support.files import write_whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, which readers with colour blindness can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9")
BLUE, ORANGE, GREEN, RED, PINK = COLOURS[:5]
GREY = "#8A939B"
BAND_COLOURS = ("#F7F1E1", "#E6F2EC")
_SIZE = (7.0, 4.4)


def axes(ax: "Axes | None") -> "Axes":
    """Return the caller's axes, or new ones that pyplot can show."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=_SIZE, layout="constrained").add_subplot()
    return ax


def canvas() -> "Axes":
    """Return axes for a file. They need no display, and leave pyplot's state alone."""
    from matplotlib.figure import Figure

    return Figure(figsize=_SIZE, layout="constrained").add_subplot()


def finish(ax: "Axes", title: str, x: str, y: str, *, legend: str | None = "best") -> "Axes":
    """Label the axes. All text is taken literally, so that `$` stays a dollar."""
    ax.set_title(wrapped(title, 70), loc="center", fontsize=11, parse_math=False)
    ax.set_xlabel(wrapped(x, 80), parse_math=False)
    ax.set_ylabel(wrapped(y, 50), parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#E3E6E8", linewidth=0.6)
    ax.set_axisbelow(True)
    if legend and ax.get_legend_handles_labels()[0]:
        below = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.16), "ncols": 3, "frameon": False}
        for text in ax.legend(fontsize=9, **(below if legend == "below" else {"loc": legend})).get_texts():
            text.set_parse_math(False)
    return ax


def wrapped(text: str, width: int) -> str:
    return "\n".join(textwrap.wrap(text, width, max_lines=3, placeholder=" …"))


def legend_label(text: str) -> str:
    """matplotlib hides a label that begins with an underscore."""
    return " " * text.startswith("_") + wrapped(text, 45)


def number_ticks(axis: Any) -> None:
    """Ticks as plain numbers, with thousands separators."""
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    if axis.get_scale() == "log":
        low, high = sorted(axis.get_view_interval())
        if high > 500 * low:
            axis.set_major_locator(LogLocator(subs=(1,)))
        elif high > 5 * low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        else:
            axis.set_major_locator(LogLocator(subs="all"))
        axis.set_minor_formatter(NullFormatter())
    axis.set_major_formatter(
        FuncFormatter(lambda value, _: f"{value:,.10g}" if 1e-5 < abs(value) < 1e9 else f"{value:.3g}")
    )


def scale_axes(ax: "Axes", log_x: bool, log_y: bool) -> None:
    for axis, scale, is_log in ((ax.xaxis, ax.set_xscale, log_x), (ax.yaxis, ax.set_yscale, log_y)):
        if is_log:
            scale("log")
        number_ticks(axis)


def check_format(path: Path) -> str:
    kind = path.suffix.lower().lstrip(".")
    if kind not in ("png", "svg", "pdf"):
        raise InputError("is not a figure's name. End it in .png, .svg or .pdf.", file=path)
    return kind


def save(ax: "Axes", path: Path) -> None:
    write_whole(path, picture(ax, check_format(path)))


def picture(ax: "Axes", kind: str = "png") -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        ax.figure.savefig(content, format=kind, dpi=160)  # type: ignore[union-attr]
    return content.getvalue()


def warm_up() -> None:
    """Draw an empty figure, which loads the library and its fonts."""
    picture(canvas())


def shade_bands(ax: "Axes", bands: Sequence[Band]) -> None:
    """Named bands of a logarithmic y axis, as far as they are in view."""
    low, high = ax.get_ylim()
    for number, band in enumerate(bands):
        bottom = max(band.low, low)
        if bottom < (top := min(band.high, high)):
            ax.axhspan(bottom, top, color=BAND_COLOURS[number % 2], zorder=0, linewidth=0)
            place = ax.get_yaxis_transform()
            ax.text(1.01, (bottom * top) ** 0.5, band.name, transform=place, va="center", size=9, color="#5B6873")
    ax.set_ylim(low, high)
