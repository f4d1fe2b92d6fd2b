"""Tables as downloaded work without options, and advice works when followed."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import analysis
from analysis import InputError, MortalityData
from analysis.data._grid import MAX_AGES, MAX_YEARS
from report.bundled import NAMES
from tests.support import (
    INPUTS,
    command,
    follow,
    grouped,
    prose,
    real,
    small,
    table,
    write_long,
)

pytestmark = pytest.mark.filterwarnings("ignore::analysis.DataWarning")


def printed(*arguments):
    done = command(*arguments)
    return json.loads(done.stdout), done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("case", ["empty-top-ages", "advice-fails/table.csv"])
def test_the_ages_that_can_be_fitted_are(case):
    data = "--data", INPUTS / case, "--sex", "male"
    for arguments in ["fit"], ["results", "lee-carter"]:
        results, said = printed(*arguments, *data)
        first, last = results["data"]["ages"]
        assert first == 90
        assert 100 <= last < 107
        assert f"Warning: Only ages 90-{last} are used, because the full" in said
        assert said.partition("cannot be fitted. ")[2][0].isupper()
    fit = {
        name: np.array(results["answers"]["q06"][name])
        for name in ("alpha", "beta", "kappa")
    }
    assert np.exp(fit["alpha"][:, None] + np.outer(fit["beta"], fit["kappa"])).max() < 2
    assert f"Only ages 90\\-{last} are used" in prose("lee-carter", *data)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "country", "sex"),
    [
        ("lee-carter", "panel/BEL", "male"),
        ("lee-carter", "small/ISL", "female"),
        ("makeham", "panel/NZL", "male"),
        ("makeham", "small/ISL", "male"),
        ("forecast", "panel/BEL", "female"),
        ("forecast", "small/LUX", "male"),
    ],
)
def test_countries_build_as_downloaded(name, country, sex):
    command("build", name, "--data", real(country), "--sex", sex)
    results = json.loads(Path(f"build/{name}/results.json").read_text())
    assert results["data"]["ages"][0] == (40 if name == "forecast" else 0)
    assert "not_applicable" not in results["answers"].get("q09", {})
    if country == "panel/BEL" and name == "forecast":
        assert "deviance" in results["answers"][sex]["models"]["fits"]["apc"]
        assert "no data for 1914-1918" in " ".join(results["data"]["notes"])


def test_a_table_that_fits_whole_is_left_whole():
    results, said = printed("fit", "--data", real("panel/DNK"), "--sex", "male")
    assert results["data"]["ages"] == [0, 110]
    assert "Warning" not in said


def test_a_small_country_keeps_its_children():
    data = "--data", real("small/LUX"), "--sex", "male"
    said = command("results", "lee-carter", *data, "--ages", "0-110", status=2).stderr
    assert follow(said) == ["--ages", "0-100"]


@pytest.mark.slow
def test_an_absurd_rate_in_a_range_that_was_asked_for():
    data = "--data", real("small/ISL"), "--sex", "female", "--ages", "0-109"
    assert "too sparse for a sound" in command("results", "lee-carter", *data).stderr


def spoilt(ages=(), years=(), exposure=None):
    deaths, exposures = small().deaths.copy(), small().exposures.copy()
    deaths[list(ages)], deaths[:, list(years)] = 0, 0
    exposures[-1, 1] = exposure or exposures[-1, 1]
    return replace(small(), deaths=deaths, exposures=exposures)


@pytest.mark.parametrize(
    ("arguments", "data", "cause"),
    [
        ("fit", spoilt(ages=[-2]), "age 88 has no deaths at all"),
        ("fit", spoilt(ages=[2, -1]), "ages 62, 89 have no deaths"),
        ("fit", spoilt(years=[3]), "year 1993 has no deaths"),
        ("fit --link logit", spoilt(exposure=1), "age 89 in 1991"),
        ("fit --model apc", grouped(small(), 1, 5), "equal steps"),
        ("fit --ages 50-70", small(), "lies outside"),
        ("results lee-carter", spoilt(ages=[-2]), "age 88"),
        ("build forecast --to qmd", spoilt(exposure=1), "age 89 in 1991"),
    ],
)
def test_advice_works_when_followed(arguments, data, cause):
    name, *rest = arguments.split()
    line = [name, "--ages", "60-89", *rest, "--data", write_long(data)]
    said = command(*line, status=2).stderr
    assert cause in said
    assert name == "fit" or "--link" not in said
    command(*line, *follow(said))


@pytest.mark.slow
@pytest.mark.parametrize("country", ["panel/CZE", "panel/NZL", "small/ISL"])
@pytest.mark.parametrize("model", ["lc", "apc --link logit", "plat"])
def test_advice_on_real_tables(country, model):
    data = table(country, "male", years=(1960, 2000))
    line = ["fit", "--data", write_long(data), "--model", *model.split()]
    said = command(*line, "--ages", "0-110", status=2).stderr
    command(*line, "--ages", "0-110", *follow(said))


def test_a_question_that_does_not_apply_is_announced_with_its_remedy():
    exposures = small().exposures.copy()
    exposures[-1] = 1
    line = (
        "results",
        "makeham",
        "--data",
        write_long(replace(small(), exposures=exposures)),
    )
    said = command(*line, "--ages", "60-89").stderr
    assert "Warning: Question 9 (q09) does not apply. At age 89" in said
    for flags in follow(said), []:
        assert "all_ages" in printed(*line, *flags)[0]["answers"]["q09"]


def test_short_periods_at_either_end_leave_the_cohorts_in_line():
    whole = grouped(table("example", "male", (50, 89)), 5, 5)
    years, widths = whole.years.copy(), whole.year_widths.copy()
    years[0], widths[0], widths[-1] = years[0] + 1, 4, 2
    short = replace(whole, years=years, year_widths=widths)
    for model in "apc", "m7", "plat":
        expected, fit = analysis.fit(whole, model), analysis.fit(short, model)
        assert fit.deviance == pytest.approx(expected.deviance)
        assert fit.parameters["gamma"].index.equals(expected.parameters["gamma"].index)
        assert fit.forecast(10).rates.notna().all(axis=None)


def test_cohorts_run_on_across_a_gap_in_the_years():
    from statsmodels.api import GLM, families

    kept = np.r_[:10, 14:30]
    data = small().select(ages=(60, 69))
    data = MortalityData(
        data.deaths[:, kept], data.exposures[:, kept], data.ages, data.years[kept]
    )
    age, year = (v.ravel() for v in np.meshgrid(data.ages, data.years, indexing="ij"))
    # Three levels are left out, since statsmodels is erratic on a singular design.
    factors = (age, 0), (year, 1), (year - age, 2)
    design = np.hstack([v[:, None] == np.unique(v)[out:] for v, out in factors])
    offset = np.log(data.exposures.ravel())
    peer = GLM(data.deaths.ravel(), design * 1.0, families.Poisson(), offset=offset)
    assert analysis.fit(data, "apc").deviance == pytest.approx(peer.fit().deviance)


@pytest.mark.slow
def test_age_groups_in_csv_files_cannot_become_dates():
    data = write_long(grouped(table("example", "male", (0, 99)), 5, 1))
    command("build", "forecast", "--to", "qmd", "--data", data, "--ages", "0-99")
    rates = Path("build/forecast/rates.csv").read_text()
    assert "\nall,5 to 9,2020," in rates


def largest(ages=MAX_AGES, years=MAX_YEARS):
    x, t = np.linspace(0, 1, ages)[:, None], np.linspace(0, 1, years)
    rates = np.exp(-7 + 6 * x - (1.5 - x) * t)
    deaths = np.random.default_rng(0).poisson(1e5 * rates)
    return MortalityData(
        deaths, 1e5 + 0 * rates, range(ages), range(1500, 1500 + years)
    )


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(101, 1500), (201, 20)])
def test_a_table_over_the_limit_is_refused(shape):
    said = command("fit", "--data", write_long(largest(*shape)), status=2).stderr
    assert "limit of 200 ages and 1000 years" in said


def test_the_library_refuses_what_it_cannot_hold():
    with pytest.raises(InputError, match="too many parameters"):
        analysis.fit(largest(101, 19801), "apc")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on address space")
@pytest.mark.parametrize("arguments", [f"results {NAMES[0]}", "fit --model plat"])
def test_the_largest_table_runs_in_4_gb(arguments):
    code = (
        "import resource; from report.cli.main import main; "
        "resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2); main()"
    )
    line = [sys.executable, "-c", code, *arguments.split()]
    done = subprocess.run(
        [*line, "--data", write_long(largest())], capture_output=True, check=True
    )
    assert json.loads(done.stdout)["data"]["ages"] == [0, MAX_AGES - 1]
