"""python -m bench.notebooks FOLDER: write the benchmark's saved notebooks there."""

import base64
import io
import json
import sys
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

QUESTIONS = 5  # of eight cells each, which makes a usual piece of coursework
LARGE = 20_000_000  # bytes
Cell = dict[str, Any]

_TASK = r"""## Question {k}

A life aged $x = {age}$ is subject to Gompertz's law, $\mu_x = B c^x$. Do the following:
- simulate **1000 lifetimes**, and describe them;
- fit the law, and comment on the residuals."""
_DERIVATION = r"""The probability of surviving $t$ years follows by integration:

\begin{{align}}
{{}}_t p_{{{age}}} &= \exp\left(-\int_0^t B c^{{{age} + s}} \, ds\right) \\
&= \exp\left(-\frac{{B c^{{{age}}} (c^t - 1)}}{{\ln c}}\right).
\end{{align}}

To invert it, set it equal to a uniform $U_{{{k}}}$."""
_COMMENT = """The estimates lie close to the values that the sample was drawn with, and
the residuals show no pattern by age. Their spread grows at the oldest ages, where few
lives are left, as one would expect of counts. A larger sample would narrow it."""
_CODE = '''def step_{k}_{part}(age, size=1000, seed={k}):
    """Draw lifetimes by inversion, and count the deaths in each year of age."""
    rng = np.random.default_rng(seed)
    uniform = rng.uniform(size=size)
    scale = B * c**age / np.log(c)  # of the integrated hazard
    times = np.log(1 - np.log(uniform) / scale) / np.log(c)
    deaths = np.bincount(times.astype(int), minlength=60)
    return pd.DataFrame({{"age": age + np.arange(len(deaths)), "deaths": deaths}})

show(step_{k}_{part}({age}), title=f"From age {{{age}}}")'''


def _plot(rng: np.random.Generator) -> Cell:
    figure, png = Figure(), io.BytesIO()
    axes = figure.subplots()
    axes.plot(rng.normal(size=(60, 2)).cumsum(axis=0), marker=".")
    axes.set(xlabel="Years", ylabel="Residual")
    figure.savefig(png, format="png", bbox_inches="tight")
    return _shown({"image/png": base64.b64encode(png.getvalue()).decode()})


def _shown(forms: dict[str, str]) -> Cell:
    data = forms | {"text/plain": "<an object>"}
    return {"output_type": "display_data", "data": data, "metadata": {}}


def question(k: int, plots: int = 1) -> Iterator[Cell]:
    """Nothing in one question is the same as in another, so no cache flatters."""
    rng, names = np.random.default_rng(k), {"k": k, "age": 30 + k}
    table = pd.DataFrame(
        rng.uniform(size=(5, 4)), columns=["mean", "sd", "low", "high"]
    )
    lines = (f"Iteration {n}: deviance {rng.uniform(90, 99):.4f}\n" for n in range(8))
    outputs = [
        [],
        [_shown({"text/html": table.to_html()})],
        [{"output_type": "stream", "name": "stdout", "text": "".join(lines)}],
        [_plot(rng) for _ in range(plots)],
    ]
    texts = _TASK, _DERIVATION, "### The fit\n\nBy *maximum likelihood*.", _COMMENT
    for part, (text, shown) in enumerate(zip(texts, outputs, strict=True)):
        cell: Cell = {"metadata": {}}
        yield cell | {"cell_type": "markdown", "source": text.format(**names)}
        yield cell | {
            "cell_type": "code",
            "source": _CODE.format(part=part, **names),
            "outputs": shown,
            "execution_count": 4 * k + part,
        }


def write(path: Path, cells: list[Cell]) -> None:
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    content = {"cells": cells, "metadata": {"kernelspec": kernel}}
    path.write_text(json.dumps(content | {"nbformat": 4, "nbformat_minor": 4}), "utf-8")


def main(folder: Path) -> None:
    for name, number in ("usual", QUESTIONS), ("tenfold", 10 * QUESTIONS):
        cells = [cell for k in range(1, number + 1) for cell in question(k)]
        write(folder / f"{name}.ipynb", cells)
    cells, numbers = [], count(1)
    while len(json.dumps(cells)) < LARGE:
        cells += question(next(numbers), plots=8)
    write(folder / "large.ipynb", cells)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
