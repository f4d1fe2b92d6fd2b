"""Files as people bring them. Each folder's clean.csv holds the right result."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from analysis import read
from tests.support import INPUTS, assert_same, command, follow, real, table

pytestmark = pytest.mark.filterwarnings("ignore::analysis.DataWarning")


def case(name):
    shutil.copytree(INPUTS / name, name, ignore=shutil.ignore_patterns("clean.csv"))
    return name


def clean(name):
    """Through pandas, so that the reader under test has no part in it."""
    rows = pd.read_csv(INPUTS / name / "clean.csv")
    rows = rows[rows["sex"] == "male"] if "sex" in rows else rows
    return rows.pivot(index="age", columns="year")


def assert_clean(data, name, tolerance=1e-9):
    expected = clean(name)
    assert list(data.ages) == list(expected.index)
    assert list(data.years) == list(expected["deaths"].columns)
    np.testing.assert_allclose(data.exposures, expected["exposure"].astype(float))
    np.testing.assert_allclose(
        data.deaths, expected["deaths"].astype(float), rtol=0, atol=tolerance
    )


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("r-melted", ""),
        ("r-row-numbers-and-age", ""),
        ("wide-with-sex", ""),
        ("three-sheets", ""),
        ("total-and-units-rows", "Totals over ages or years were left out"),
        ("cdc-wonder", "footnotes"),
        ("pop-column", "Warning: A population stands in"),
        ("missing-years", "has no data for 199"),
    ],
)
def test_these_are_read_as_the_clean_table(name, said):
    assert_clean(read(case(name), sex="male"), name)
    assert said in command("fit", "--data", name, "--sex", "male").stderr


@pytest.mark.parametrize("file", ["bzip2.rda", "gzip.RData", "gzip.rds"])
def test_r_files(file):
    assert_clean(read(INPUTS / "rdata" / file), "rdata")


def test_row_numbers_are_not_taken_for_ages():
    said = command("fit", "--data", case("r-row-numbers"), status=2).stderr
    assert "--first-age 0" in said
    assert_clean(read("r-row-numbers", first_age=0), "r-row-numbers")


def test_rates_become_deaths():
    name = case("mx-and-exposures")
    # Rates have six decimals, and exposures are below 40,000.
    assert_clean(read(name, sex="male"), name, tolerance=0.5e-6 * 40_000)
    assert "rate × exposure" in command("fit", "--data", name, "--sex", "male").stderr


def test_a_population_serves_only_when_named():
    folder = case("population-no-title")
    said = command("fit", "--data", folder, "--sex", "male", status=2).stderr
    done = command("fit", "--sex", "male", *follow(said))
    assert "A population is not person-years" in done.stderr
    assert json.loads(done.stdout)["nobs"] == 120


def test_one_of_several_countries():
    name = case("several-countries")
    said = command("fit", "--data", name, status=2).stderr
    assert "country (AAA, BBB)" in said
    assert follow(said) == ["--where", "country=AAA"]
    assert_clean(read(name, where={"Country": "aaa"}), name)
    Path("coursework.toml").write_text(f"[data]\npath='{name}'\nwhere.country='BBB'")
    assert json.loads(command("results", "makeham").stdout)["data"]["label"] == "BBB"


@pytest.mark.parametrize(
    ("condition", "cause"),
    [
        ("country=CCC", "there are AAA, BBB"),
        ("land=AAA", "has no column 'land'"),
        ("AAA", "write it like"),
    ],
)
def test_a_wrong_condition(condition, cause):
    arguments = "--data", case("several-countries"), "--where", condition
    assert cause in command("fit", *arguments, status=2).stderr


@pytest.mark.parametrize(
    ("name", "phrases"),
    [
        ("cohort-exposures", ["cExposures_1x1.txt", "this is a cohort table"]),
        ("life-table", ["this is a life table", "no exposures", "Deaths_1x1.txt"]),
        ("uncalculated-formula", ["cell C312", "Open the workbook", "save it"]),
    ],
)
def test_these_are_refused_as_what_they_are(name, phrases):
    said = command("fit", "--data", case(name), "--sex", "male", status=2).stderr
    for phrase in phrases:
        assert phrase in said


FROM_R = sorted(
    path.name
    for path in (INPUTS / "from-r").iterdir()
    if path.stem not in ("make", "clean", "huge", "two-objects")
)


@pytest.mark.parametrize("name", FROM_R)
def test_whatever_r_writes(name):
    data = read(INPUTS / "from-r" / name, sex="male")
    assert_same(data, read(INPUTS / "from-r/clean.csv"))
    assert data.open_ended
    assert ("initial" in name) == any("initial" in note for note in data.notes)


def test_one_of_several_r_objects():
    path = INPUTS / "from-r/two-objects.rda"
    said = command("fit", "--data", path, status=2).stderr
    assert "'demog', 'initial'" in said
    command("fit", "--data", path, "--sex", "male", *follow(said))
    assert read(path, sheet="initial").label == "Exampleland"


def test_r_files_that_cannot_serve():
    huge = INPUTS / "from-r/huge.rds"
    assert "2,000,000 cells" in command("fit", "--data", huge, status=2).stderr
    for name in "frame.rds", "initial.rds":
        Path("cut.rds").write_bytes((INPUTS / "from-r" / name).read_bytes()[:200])
        assert "cut.rds" in command("fit", "--data", "cut.rds", status=2).stderr


def test_stmomo_s_own_object():
    printed = command("fit", "--data", real("r-objects") / "EWMaleData.rda").stdout
    assert json.loads(printed)["deviance"] == pytest.approx(28750.30792, abs=1e-5)
    assert json.loads(printed)["data"]["label"] == "England and Wales"


def test_demography_s_own_object():
    window = {"ages": (0, 79), "years": (1950, 2000)}
    data = read(real("r-objects") / "nlDemo.RData", sex="male", **window)
    # Another HMD release, with the same deaths.
    expected = table("netherlands", "male", **window)
    np.testing.assert_allclose(data.deaths, expected.deaths, atol=0.6)
