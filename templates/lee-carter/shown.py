"""What only lee-carter.py does: draw its plots, and measure Question 15's fits."""

from collections import deque

import numpy as np
from matplotlib.figure import Figure

from analysis.models._glm import g1_matrix, g2_matrix


def years(data):
    return data.years + (data.year_widths - 1) / 2


def plot_q07(ages, years, svd, mle):
    figure = Figure(figsize=(10, 3.5), layout="constrained")
    for axes, name in zip(figure.subplots(1, 3), mle._fields, strict=True):
        along, label = (years, "Year") if name == "kappa" else (ages, "Age")
        axes.plot(along, getattr(mle, name), label="Maximum likelihood")
        axes.plot(along, getattr(svd, name), "--", label="SVD")
        axes.set(title=name, xlabel=label)
    axes.legend()
    return figure


def plot_q13(years, q13):
    axes = Figure().subplots()
    axes.plot(years, q13["by_year"])
    axes.set(xlabel="Year", ylabel="Observed minus fitted deaths")
    return axes.figure


def plot_q16(ages, mle, q16):
    axes = Figure().subplots()
    axes.plot(ages, mle.alpha, ".", label="alpha")
    for name, fit in q16.items():
        axes.plot(ages, fit["intercept"] + fit["slope"] * ages, label=name)
    axes.set(xlabel="Age", ylabel="Log death rate")
    axes.legend()
    return axes.figure


def plot_q17(times, q17):
    figure = Figure(figsize=(9, 3.5), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.plot(times, 1e5 * q17["b"], ".")
    if "slope" in q17:
        left.axline((0, q17["intercept"]), slope=q17["slope"], color="black")
        late = times > 20
        log_line = np.polyfit(times[late], np.log(1e5 * q17["b"][late]), 1)
        left.plot(times, np.exp(np.polyval(log_line, times)), "--")
    left.set(xlabel="t", title="100,000 b")
    right.plot(times, 100 * (q17["c"] - 1), ".")
    right.set(xlabel="t", title="100 (c - 1)")
    return figure


def plot_q18(ages, years, old_ages, log_rates, mle, q18):
    figure = Figure(figsize=(10, 3.5), layout="constrained")
    panels = np.ravel(figure.subplots(1, len(old_ages)))
    for axes, x, fit in zip(panels, old_ages, q18["ages"], strict=True):
        axes.plot(years, log_rates[x], ".", label="Observed")
        axes.plot(years, fit["gompertz"], label="Yearly Gompertz")
        axes.plot(years, mle.log_rates[x], "--", label="Lee-Carter")
        axes.set(title=f"Age {ages[x]:g}", xlabel="Year", ylabel="Log death rate")
    axes.legend()
    return figure


def array_bytes(root: object) -> dict[str, int]:
    """Bytes by attribute path, largest first, counting shared buffers once."""
    sizes: dict[str, int] = {}
    seen: set[int] = set()
    queue: deque[tuple[str, object]] = deque([("", root)])
    while queue:
        path, item = queue.popleft()
        while isinstance(item, np.ndarray) and isinstance(item.base, np.ndarray):
            item = item.base
        if id(item) in seen:
            continue
        seen.add(id(item))
        if isinstance(item, np.ndarray):
            sizes[path.lstrip(".")] = item.nbytes
        elif isinstance(item, dict):
            queue.extend((f"{path}.{key}", value) for key, value in item.items())
        elif hasattr(item, "__dict__") and not callable(item):
            queue.append((path, vars(item)))
    return dict(sorted(sizes.items(), key=lambda entry: -entry[1]))


def measure_q15(deaths, exposures, g1, g2):
    """Refit both models in statsmodels, and weigh what each result holds."""
    from statsmodels.genmod.generalized_linear_model import GLM, families

    (_, beta, kappa), used, measured = g1[0], exposures > 0, {}
    designs = g1_matrix(len(beta), kappa), g2_matrix(beta, len(kappa))[:, :-1]
    for name, design, (_, glm) in zip(("g1", "g2"), designs, (g1, g2), strict=True):
        if np.prod(design.shape) < 20_000_000:  # a larger dense fit takes gigabytes
            dense, offset = design.toarray()[used.ravel()], np.log(exposures[used])
            model = GLM(deaths[used], dense, families.Poisson(), offset=offset)
            measured[name] = array_bytes(model.fit(glm.coefficients))
    return measured
