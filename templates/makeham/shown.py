"""What only makeham.py does: draw its plots."""

import numpy as np
from matplotlib.figure import Figure

from analysis.assignments.makeham._questions import death_probabilities
from analysis.models._laws import Makeham


def plot_q07(laws):
    x, axes = np.arange(111), Figure().subplots()
    for law in laws:
        axes.plot(x, law.cdf(x), label=f"a = {law.a}, c = {law.c}")
    axes.set(xlabel="Age", ylabel="F(x)")
    axes.legend()
    return axes.figure


def plot_q08(laws):
    x, figure = np.arange(111), Figure(figsize=(9, 3.5), layout="constrained")
    for axes, scale in zip(figure.subplots(1, 2), ("linear", "log"), strict=True):
        for law in laws:
            axes.plot(x, law.hazard(x), label=f"a = {law.a}, c = {law.c}")
        axes.set(xlabel="Age", ylabel="Hazard", yscale=scale)
    axes.legend()
    return figure


def plot_q09(ages, deaths, lives, q09):
    figure = Figure(figsize=(9, 3.5), layout="constrained")
    for axes, n in zip(figure.subplots(1, 2), (len(ages), 60), strict=True):
        axes.plot(ages[:n], (deaths / lives)[:n], ".", label="Observed")
        for name, fit in q09.items():
            law = Makeham(fit["a"], fit["b"], fit["c"])
            axes.plot(ages[:n], death_probabilities(ages[:n], law), label=name)
        axes.set(xlabel="Age", ylabel="Death probability")
    axes.legend()
    return figure
