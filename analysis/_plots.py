"""The library's plots. Matplotlib is imported only when a user asks for one."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

_AXIS_TITLES = {"age": "Age", "year": "Year", "cohort": "Year of birth"}


def _make_panels(count: int) -> Any:
    """Make a figure with a row of panels, and return their axes."""
    import matplotlib.pyplot as plt

    size = max(3.2 * count, 6), 3.2
    _, axes = plt.subplots(1, count, figsize=size, layout="constrained", squeeze=False)
    return axes[0]


def plot_parameters(parameters: Mapping[str, "pd.Series[float]"]) -> Any:
    """Plot each parameter in a panel of its own, and return the axes."""
    panels = _make_panels(len(parameters))
    for axes, (name, values) in zip(panels, parameters.items(), strict=True):
        # A gap in the years must not be bridged by a line.
        steps = values.index.to_series().diff()
        for _, part in values.groupby((steps > steps.median() * 1.5).cumsum()):
            axes.plot(part.index, part.to_numpy(), color="C0")
        axes.set(title=name, xlabel=_AXIS_TITLES[str(values.index.name)])
    return panels


def plot_forecasts(
    pasts: Mapping[str, "pd.Series[float]"],
    futures: Mapping[str, pd.DataFrame],
    past_label: str,
    level: float,
) -> Any:
    """Plot each series with its forecast and interval, and return the axes.

    A forecast has three columns: its centre, and the ends of its interval.
    """
    panels = _make_panels(len(futures))
    for axes, (name, future) in zip(panels, futures.items(), strict=True):
        years, (centre, lower, upper) = future.index, future.to_numpy().T
        axes.plot(pasts[name].index, pasts[name].to_numpy(), ".", label=past_label)
        axes.plot(years, centre, color="C1", label="Forecast")
        label = f"{100 * level:g}% interval"
        axes.fill_between(years, lower, upper, color="C1", alpha=0.2, label=label)
        axes.set(title=name, xlabel="Year")
    panels[0].legend()
    return panels
