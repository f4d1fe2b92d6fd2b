"""Draw a figure's panels in the reports' one style."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import matplotlib.style
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from analysis import InputError
from report.messages import warn
from report.runner.saving import Images, save_figure
from report.writing.figures.marks import Panel, draw_mark

# In inches: the text's width, a line of labels, a digit, and a colour key.
_WIDTH, _LINE, _DIGIT, _KEY = 6.4, 0.19, 0.068, 0.75
_TALLEST = 30
_STYLE = {
    "font.family": "STIXGeneral",
    "font.size": 9.5,
    "mathtext.fontset": "stix",
    "axes.titlesize": 10,
    "axes.titley": 1.0,
    "axes.titlepad": 4,
    "axes.labelpad": 2.5,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "xtick.major.pad": 2.5,
    "ytick.major.pad": 2,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.xmargin": 0.02,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.3,
    "legend.frameon": False,
    "legend.handlelength": 2.6,
}


@dataclass(frozen=True)
class Drawing:
    """A figure to draw: panels in rows of `height` inches, with one legend or key."""

    panels: Sequence[Panel]
    height: float = 2.6
    columns: int | None = None
    same_scale: bool = False
    place: str = field(default="", repr=False)  # the template's line that asked for it

    @property
    def total_height(self) -> float:
        """The height of the whole figure, in inches."""
        return self.height * math.ceil(
            len(self.panels) / (self.columns or len(self.panels))
        )


def draw_svg(drawing: Drawing) -> bytes:
    """Draw a figure as SVG, and report any problem at the template's line."""
    try:
        images, problem = _draw_panels(
            drawing.panels, drawing.height, drawing.columns, drawing.same_scale
        )
    except (ValueError, TypeError, LookupError, ArithmeticError) as error:
        problem = " ".join(str(error).split()).rstrip(".")
        raise InputError(
            f"{drawing.place}: the figure cannot be drawn: {problem}. Correct it."
        ) from error
    if problem:
        warn(f"{drawing.place}: {problem}")
    return images["svg"]


def _draw_panels(
    panels: Sequence[Panel], height: float, columns: int | None, same_scale: bool
) -> tuple[Images, str]:
    """Draw the panels and their legend, and return the images and any warning."""
    columns = columns or len(panels)
    rows = math.ceil(len(panels) / columns)
    if not 0 < height * rows <= _TALLEST:
        raise ValueError(
            f"a figure must be between 0 and {_TALLEST} inches high, and this one has "
            f"{rows} rows with height={height}"
        )
    with matplotlib.style.context(["default", _STYLE]):
        figure = Figure(figsize=(_WIDTH, height * rows))
        legend: dict[str, Any] = {}
        for number, panel in enumerate(panels, 1):
            shared = figure.axes[0] if same_scale and figure.axes else None
            axes = figure.add_subplot(rows, columns, number, sharey=shared)
            _draw_panel(axes, panel, ticks=1 + 10 // columns)
            handles, labels = axes.get_legend_handles_labels()
            legend |= dict(zip(labels, handles, strict=True))
        # An entry is as wide as its text and ten more characters; a row holds 105.
        legend_rows = math.ceil(sum(len(label) + 10 for label in legend) / 105)
        if legend:
            across = math.ceil(len(legend) / legend_rows)
            figure.legend(legend.values(), legend, loc="upper center", ncols=across)
        maps = [image for axes in figure.axes for image in axes.images]
        _set_margins(figure, rows, columns, legend_rows, key=bool(maps))
        if maps:
            _draw_colour_bar(figure, maps[0])
        return save_figure(figure, ["svg"])


def _draw_panel(axes: Axes, panel: Panel, ticks: int) -> None:
    """Draw one panel's marks, labels and ticks on its axes."""
    for mark in panel.marks:
        draw_mark(axes, mark)
    axes.set(xlabel=panel.x, ylabel=panel.y, title=panel.title)
    axes.locator_params("x", nbins=ticks, steps=[1, 2, 5, 10], integer=True)
    if not panel.log:
        axes.locator_params("y", nbins=6, steps=[1, 2, 5, 10])
        return
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(_choose_log_ticks(high / low))
    axes.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axes.yaxis.set_minor_locator(ticker.NullLocator())


def _choose_log_ticks(ratio: float) -> ticker.Locator:
    """Choose ticks that do not overlap, for a log axis whose ends have this ratio."""
    if ratio < 4:
        return ticker.MaxNLocator(nbins=4, steps=[1, 2, 5, 10])
    if ratio < 8:
        return ticker.LogLocator(subs=(1, 2, 3, 5))
    return ticker.LogLocator(subs=(1, 2, 5) if ratio < 200 else (1,))


def _set_margins(
    figure: Figure, rows: int, columns: int, legend_rows: int, key: bool
) -> None:
    """Set a figure's margins from the lengths of its labels.

    Matplotlib's own layouts would draw everything twice.
    """

    def place_labels(axes: Axes) -> float:
        """Place the axis labels, and return the room that they need on the left."""
        low, high = axes.get_ylim()
        ticks = [tick for tick in axes.get_yticks() if low <= tick <= high]
        labels = axes.yaxis.get_major_formatter().format_ticks(ticks)
        digits = max(map(len, labels), default=0)
        beside = offset_copy(axes.transAxes, figure, x=-0.09 - _DIGIT * digits)
        below = offset_copy(axes.transAxes, figure, y=-_LINE - 0.04)
        axes.yaxis.set_label_coords(0, 0.5, beside)
        axes.xaxis.set_label_coords(0.5, 0, below)
        return 0.1 + _DIGIT * digits + (_LINE if axes.get_ylabel() else 0)

    every, height = figure.axes, figure.get_figheight()
    title = _LINE if any(axes.get_title() for axes in every) else 0
    left, right = max(map(place_labels, every[::columns])), _KEY if key else 0.15
    gutter = 0.12 + max(
        (place_labels(a) for i, a in enumerate(every) if i % columns), default=0
    )
    top = 0.08 + title + (_LINE * legend_rows + 0.12 if legend_rows else 0)
    bottom = 2 * _LINE + 0.02
    label = _LINE if any(axes.get_xlabel() for axes in every[:-columns]) else 0
    between = 0.3 + title + label
    figure.subplots_adjust(
        left=left / _WIDTH,
        right=1 - right / _WIDTH,
        top=1 - top / height,
        bottom=bottom / height,
        wspace=gutter * columns / (_WIDTH - left - right - gutter * (columns - 1)),
        hspace=between * rows / (height - top - bottom - between * (rows - 1)),
    )


def _draw_colour_bar(figure: Figure, image: Any) -> None:
    """Add the colour bar of a heat map to the right of the panels."""
    frame = figure.subplotpars
    left = frame.right + 0.15 / _WIDTH
    bar = figure.add_axes((left, frame.bottom, 0.11 / _WIDTH, frame.top - frame.bottom))
    clipped = image.norm.vmin == -image.norm.vmax
    extend = "both" if clipped else "neither"
    figure.colorbar(image, cax=bar, label=image.get_label(), extend=extend)
