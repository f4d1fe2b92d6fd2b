"""The marks from which templates compose figures.

Series differ in dash and marker as well as in colour (Okabe and Ito's palette), and
the colour map rises in lightness, so that everything survives greyscale.
"""

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from report.writing.templates.forms import series_to_list
from report.writing.templates.strings import to_plot_value

_COLOURS = ("#0072B2", "#D55E00", "#000000", "#009E73", "#CC79A7", "#E69F00")
_DASHES: tuple[Any, ...] = (
    "-",
    (0, (4, 1.5)),
    (0, (1, 1.2)),
    (0, (5, 1.2, 1, 1.2)),
    (0, (2, 2)),
    (0, (7, 1, 1, 1, 1, 1)),
)
_MARKERS = "os^Dv*"
_GREY = "#707070"


def _to_float_array(values: Any) -> NDArray[Any]:
    """Convert values to an array of floats, in which None is NaN and is not drawn."""
    return np.array(values, dtype=float)  # None becomes NaN, which is not drawn


def line(axes: Axes, x: Any, y: Any, label: str = "", style: int = 0) -> None:
    """Draw a line in the colour and dash pattern of the given style number."""
    look = {"color": _COLOURS[style % 6], "linestyle": _DASHES[style % 6]}
    axes.plot(_to_float_array(x), _to_float_array(y), label=label, **look)


def points(
    axes: Axes, x: Any, y: Any, label: str = "", style: int | None = None
) -> None:
    """Draw grey dots, or open markers that match the line of the same style."""
    look: dict[str, Any] = {"marker": "o", "color": _GREY, "markersize": 1.8}
    if style is not None:
        look = {"marker": _MARKERS[style % 6], "color": _COLOURS[style % 6]}
        look |= {"markersize": 3, "fillstyle": "none", "markeredgewidth": 0.6}
    axes.plot(
        _to_float_array(x), _to_float_array(y), linestyle="none", label=label, **look
    )


def fan(
    axes: Axes, x: Any, quantiles: Any, label: str = "Median", style: int = 0
) -> None:
    """Draw the 2.5, 10, 50, 90 and 97.5% quantiles as two bands and a median line."""
    q = _to_float_array(quantiles)
    for k, (alpha, name) in enumerate(((0.16, "95%"), (0.3, "80%"))):
        look: dict[str, Any] = {"color": _COLOURS[style % 6], "alpha": alpha, "lw": 0}
        axes.fill_between(x, q[k], q[-1 - k], label=f"{name} interval", **look)
    line(axes, x, q[2], label, style + 1)


def strands(axes: Axes, x: Any, paths: Any, label: str = "Single paths") -> None:
    """Draw each row of `paths` as a thin line."""
    lines = axes.plot(
        _to_float_array(x), _to_float_array(paths).T, color="#303030", linewidth=0.45
    )
    lines[0].set_label(label)


def rule(axes: Axes, x: float | None = None, y: float | None = None) -> None:
    """Draw a grey vertical line at `x`, a horizontal line at `y`, or both."""
    if x is not None:
        axes.axvline(x, color=_GREY, linewidth=0.7)
    if y is not None:
        axes.axhline(y, color=_GREY, linewidth=0.7)


def _map_to_pixels(centres: Any) -> tuple[NDArray[Any], tuple[float, float]]:
    """Map evenly spaced pixels to their nearest centres, and give the outer edges."""
    centres = _to_float_array(centres)
    gaps = np.diff(centres)
    step = gaps[0] if np.ptp(gaps) == 0 else 0.5
    low, high = centres[0] - gaps[0] / 2, centres[-1] + gaps[-1] / 2
    pixels = np.arange(low + step / 2, high, step)
    nearest = np.searchsorted(centres[:-1] + gaps / 2, pixels)
    # Missing years leave a gap.
    in_gap = np.abs(centres[nearest] - pixels) > np.median(gaps) * 0.6
    return np.where(in_gap, -1, nearest), (low, high)


def heatmap(
    axes: Axes,
    years: Any,
    ages: Any,
    cells: Any,
    label: str,
    limit: float | None = None,
) -> None:
    """Draw cells by age and year as colours, from −limit to limit if that is given."""
    axes.grid(False)
    (columns, across), (rows, upwards) = _map_to_pixels(years), _map_to_pixels(ages)
    with_blank = np.pad(_to_float_array(cells), (0, 1), constant_values=np.nan)
    # One pixel a cell: as vectors, the cells would leave seams.
    axes.imshow(
        with_blank[rows][:, columns],
        extent=(*across, *upwards),
        origin="lower",
        aspect="auto",
        interpolation="none",
        cmap="cividis",
        vmin=-limit if limit else None,
        vmax=limit,
        label=label,
    )


def cloud(axes: Axes, years: Any, ages: Any, cells: Any, by: str) -> None:
    """Draw every cell as a dot, against its "age", "year" or "cohort"."""
    year, age = np.meshgrid(years, ages)
    x = {"age": age, "year": year, "cohort": year - age}[by].ravel()
    look: dict[str, Any] = {"markersize": 1.5 if x.size > 1000 else 3, "alpha": 0.45}
    look |= {"markeredgewidth": 0, "color": _COLOURS[0], "rasterized": True}
    axes.plot(x, _to_float_array(cells).ravel(), "o", **look)


_DRAWERS: dict[str, Callable[..., None]] = {
    f.__name__: f for f in (line, points, fan, strands, rule, heatmap, cloud)
}


@dataclass(frozen=True)
class Mark:
    """The name of a drawing function, and the arguments to call it with.

    It is only data, so a template never holds the axes, and a figure can be cached.
    """

    kind: str
    arguments: dict[str, Any]


@dataclass(frozen=True)
class Panel:
    """One plot of a figure: its marks, axis labels and title."""

    marks: Sequence[Mark]
    x: str
    y: str
    title: str
    log: bool


def draw_mark(axes: Axes, mark: Mark) -> None:
    """Draw a recorded mark on the axes."""
    _DRAWERS[mark.kind](axes, **mark.arguments)


def _record_mark(kind: str, /, *given: Any, **named: Any) -> Mark:
    """Record a template's call of a drawing function as a `Mark`."""
    bound = inspect.signature(_DRAWERS[kind]).bind(None, *given, **named).arguments
    if "y" in bound:
        bound["y"] = series_to_list(bound["y"])
    return Mark(kind, {k: to_plot_value(v) for k, v in bound.items() if k != "axes"})


def make_panel(
    marks: Sequence[Mark], x: str = "", y: str = "", title: str = "", log: bool = False
) -> Panel:
    """Make a `Panel` from a template's marks and labels."""
    marks = tuple(marks)
    if not all(isinstance(mark, Mark) for mark in marks):
        raise ValueError("a panel takes a list of marks, such as [line(x, y)]")
    return Panel(
        marks, to_plot_value(x), to_plot_value(y), to_plot_value(title), bool(log)
    )


MARKS = {"panel": make_panel} | {
    kind: functools.partial(_record_mark, kind) for kind in _DRAWERS
}
