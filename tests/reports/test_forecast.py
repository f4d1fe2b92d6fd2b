"""The Australian study: its long run, its files and its pages."""

import json
import re
from pathlib import Path

import matplotlib.figure
import numpy as np
import pandas as pd
import pytest
from pytest import approx

from analysis import life_table
from report.writing.figures.drawing import _draw_panel
from report.writing.figures.marks import MARKS
from tests.support import as_a_user, pdf_pages, real


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    out = tmp_path_factory.mktemp("study")
    line = "build", "forecast", "--data", real("australia"), "--to", "pdf"
    done = as_a_user(*line, "--engine", "pandoc", cwd=out)
    assert not done.returncode, done.stderr
    return out / "build/forecast"


def read_text(study):
    return " ".join((study / "forecast.qmd").read_text("utf-8").split())


def read_rates(study, sex):
    rows = pd.read_csv(study / "recommended.csv").query("sex == @sex")
    return rows.pivot(index="age", columns="year", values="m")


@pytest.mark.slow
def test_the_study_s_claims_agree_with_its_files(study):
    text = read_text(study)
    for sex in "male", "female":
        # What is said of the long run, from the written rates alone.
        rates = read_rates(study, sex)
        sentence = rf"For {sex}s, the death rate at (\d+) falls by ([\d.]+)% a year "
        age, fall = re.search(sentence + "from 2034 to 2064, although", text).groups()
        yearly = np.log(rates.loc[int(age), 2034] / rates.loc[int(age), 2064]) / 30
        assert float(fall) == approx(100 * yearly, abs=0.05)
        long_term = np.interp(rates.index, [70, 90], [0.019, 0.011])
        alone = life_table(rates[2034] * np.exp(-30 * long_term), closing="gompertz")
        assert f"life expectancy in 2064 would be {alone.loc[65, 'ex']:.1f}" in text

        # Each life expectancy has one value and one interval, wherever it is given.
        for name in "life-expectancy.csv", "recommended-life-expectancy.csv":
            rows = pd.read_csv(study / name).query("sex == @sex").tail(2)
            assert list(rows["basis"]) == ["period", "cohort"]
            for value, low, high in rows[["e65", "lower_95", "upper_95"]].to_numpy():
                given = re.findall(rf"{value:.1f} \(\d.*?\)", text)
                assert set(given) == {f"{value:.1f} ({low:.1f} to {high:.1f})"}
    assert "little more than the long-term rate" not in text

    # The three causes add up to the whole change.
    answers = json.loads(Path(study, "results.json").read_bytes())["answers"]["male"]
    parts = answers["long_run"]["expectancy"]
    total = sum(parts[name] for name in ("start", "rate", "trend", "cohorts"))
    final = life_table(read_rates(study, "male")[2064], closing="gompertz")
    assert total == approx(final.loc[65, "ex"])

    # One table has every method, and the bold score is the lowest of its column.
    scores = re.search(r"\| No change \|.*?: The score", text)[0]
    rows = re.findall(r"\| (\*\*)?(0\.\d{3})\** \| \d+% \| \d+% \| (?:\*\*)?0", scores)
    assert len(rows) == 13
    assert min(rows, key=lambda row: row[1])[0] == "**"
    assert text.index("continuous ranked") < text.index("CRPS")

    # At most 17 pages come before the appendices.
    pages = pdf_pages(study / "forecast.pdf")
    assert "Appendix: code for Lee-Carter" in " ".join(pages[1:17])


@pytest.mark.parametrize("ratio", [1.05, 1.5, 3.9, 4.1, 7.9, 8.1, 190, 1e4])
@pytest.mark.parametrize("low", [0.0011, 0.019, 0.055])
def test_ticks_on_a_logarithmic_axis_are_a_line_apart(low, ratio):
    axes = matplotlib.figure.Figure().add_subplot()
    line = MARKS["line"]([0, 1], [low, low * ratio])
    _draw_panel(axes, MARKS["panel"]([line], log=True), ticks=4)
    bottom, top = axes.get_ylim()
    ticks = [tick for tick in axes.get_yticks() if bottom <= tick <= top]
    points_apart = 1.4 * 72 * np.diff(np.log(ticks)) / np.log(top / bottom)
    assert len(ticks) >= 2 and points_apart.min() > 9.5
