"""The marks from which templates compose figures.

Series differ in dash and marker as well as in colour (Okabe and Ito's palette), and
the colour map rises in lightness, so that everything survives greyscale.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from inspect import isfunction
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis._types import Array, Integers

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Mark = Callable[["Axes"], object]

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


def _numbers(values: Any) -> Array:
    return np.array(values, dtype=float)  # None becomes NaN, which is not drawn


def line(x: Any, y: Any, label: str = "", style: int = 0) -> Mark:
    look = {"color": _COLOURS[style % 6], "linestyle": _DASHES[style % 6]}
    return lambda axes: axes.plot(_numbers(x), _numbers(y), label=label, **look)


def points(x: Any, y: Any, label: str = "", style: int | None = None) -> Mark:
    """Grey dots, or open markers that go with the line of the same style."""
    look: dict[str, Any] = {"marker": "o", "color": _GREY, "markersize": 1.8}
    if style is not None:
        look = {"marker": _MARKERS[style % 6], "color": _COLOURS[style % 6]}
        look |= {"markersize": 3, "fillstyle": "none", "markeredgewidth": 0.6}
    return lambda axes: axes.plot(
        _numbers(x), _numbers(y), linestyle="none", label=label, **look
    )


def fan(x: Any, quantiles: Any, label: str = "Median", style: int = 0) -> Mark:
    """The quantiles at 2.5, 10, 50, 90 and 97.5% as two bands and a line."""

    def draw(axes: "Axes") -> None:
        q, colour = _numbers(quantiles), _COLOURS[style % 6]
        for k, (alpha, name) in enumerate(((0.16, "95%"), (0.3, "80%"))):
            axes.fill_between(
                x,
                q[k],
                q[-1 - k],
                color=colour,
                alpha=alpha,
                lw=0,
                label=f"{name} interval",
            )
        line(x, q[2], label, style + 1)(axes)

    return draw


def rule(x: float | None = None, y: float | None = None) -> Mark:
    def draw(axes: "Axes") -> None:
        if x is not None:
            axes.axvline(x, color=_GREY, linewidth=0.7)
        if y is not None:
            axes.axhline(y, color=_GREY, linewidth=0.7)

    return draw


def _even_grid(centres: Any) -> tuple[Integers, tuple[float, float]]:
    """For pixels of one size, the nearest centre to each; and their outer edges."""
    centres = _numbers(centres)
    gaps = np.diff(centres)
    step = gaps[0] if np.ptp(gaps) == 0 else 0.5
    low, high = centres[0] - gaps[0] / 2, centres[-1] + gaps[-1] / 2
    pixels = np.arange(low + step / 2, high, step)
    return np.searchsorted(centres[:-1] + gaps / 2, pixels), (low, high)


def heatmap(
    years: Any, ages: Any, cells: Any, label: str, limit: float | None = None
) -> Mark:
    """Cells by age and year, on a scale from −limit to limit if one is given."""

    def draw(axes: "Axes") -> None:
        axes.grid(False)
        (columns, across), (rows, upwards) = _even_grid(years), _even_grid(ages)
        # One pixel a cell: as vectors, the cells would leave seams.
        axes.imshow(
            _numbers(cells)[rows][:, columns],
            extent=(*across, *upwards),
            origin="lower",
            aspect="auto",
            interpolation="none",
            cmap="cividis",
            vmin=-limit if limit else None,
            vmax=limit,
            label=label,
        )

    return draw


def cloud(years: Any, ages: Any, cells: Any, by: str) -> Mark:
    """Every cell as a dot, against its "age", "year" or "cohort"."""
    year, age = np.meshgrid(years, ages)
    x = {"age": age, "year": year, "cohort": year - age}[by].ravel()
    look: dict[str, Any] = {
        "markersize": 1.5 if x.size > 1000 else 3,
        "markeredgewidth": 0,
        "alpha": 0.45,
    }
    y = _numbers(cells).ravel()
    return lambda axes: axes.plot(x, y, "o", color=_COLOURS[0], rasterized=True, **look)


@dataclass(frozen=True)
class Panel:
    marks: Sequence[Mark]
    x: str = ""
    y: str = ""
    title: str = ""
    log: bool = False


def checked(panels: Sequence[Panel]) -> list[Panel]:
    """A macro in place of a mark would be handed the axes, and with them the disk."""
    panels = list(panels)
    if not all(isinstance(panel, Panel) for panel in panels):
        raise ValueError("a figure takes a list of panels, each from panel(...)")
    panels = [replace(panel, marks=tuple(panel.marks)) for panel in panels]
    marks = (mark for panel in panels for mark in panel.marks)
    if not all(isfunction(mark) and mark.__module__ == __name__ for mark in marks):
        raise ValueError("a panel takes a list of marks, such as line(...)")
    return panels


MARKS = {
    "panel": Panel,
    **{mark.__name__: mark for mark in (line, points, fan, rule, heatmap, cloud)},
}
