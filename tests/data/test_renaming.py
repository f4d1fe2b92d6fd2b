"""--rename replaces headers and labels, and never a count."""

import json
import tomllib
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from analysis import InputError, read
from tests.data.test_inputs import assert_clean
from tests.data.test_layouts import long
from tests.support import INPUTS, command, folder, follow, small, write

pytestmark = pytest.mark.filterwarnings("ignore::analysis.DataWarning")

CLEAN = "infant-label"


@pytest.fixture
def rows():
    return pd.read_csv(INPUTS / CLEAN / "clean.csv")


@pytest.fixture
def icelandic(rows):
    ages = rows.age.map("{} ára".format).replace("0 ára", "Á 1. ári")
    rows = rows.assign(age=ages).rename(columns={"deaths": "Dánir"})
    rows.to_csv("t.csv", index=False)
    return {"Á 1. ári": 0, "ára": "years", "Dánir": "deaths"}


def test_each_message_s_advice_leads_on_to_a_fit(icelandic):
    line, followed = ["fit", "--data", "t.csv"], []
    while (done := command(*line, status=None)).exit_code:
        flag, pair = follow(done.stderr)
        old, new = pair.split("=")
        assert old not in followed
        followed.append(old)
        line += [flag, f"{old}={icelandic[old] if new == 'NEW' else new}"]
    assert json.loads(done.stdout)["nobs"] == 64
    assert sorted(followed) == sorted(icelandic)


def test_advice_names_the_file_s_own_word_after_a_wrong_renaming(icelandic):
    line = "fit --data t.csv --rename ára=years --rename Dánir=deaths".split()
    line += ["--rename", "Á 1. ári=NEW"]
    advice = follow(command(*line, status=2).stderr)
    assert advice == ["--rename", "Á 1. ári=0"]
    command(*line, *advice)


@pytest.mark.parametrize(
    "setting",
    [
        '{ "Á 1. ári" = 0, "ÁRA" = "years" }',
        '["Á 1. ári = 0", "ára=years"]',
    ],
)
def test_a_flag_adds_to_the_settings_and_all_are_handed_in(icelandic, setting):
    name = folder("def q01(data):\n    return {'n': data.deaths.sum()}", "{{ q.n }}")
    Path("t.csv").rename("own/t.csv")
    write({"coursework.toml": f"[data]\npath = 'own/t.csv'\nrename = {setting}"})
    advice = follow(command("results", name, status=2).stderr)
    assert advice == ["--rename", "Dánir=deaths"]
    command("submit", name, *advice)
    with zipfile.ZipFile(next(Path().rglob("*.zip"))) as archive:
        (member,) = (n for n in archive.namelist() if n.endswith("coursework.toml"))
        stored = tomllib.loads(archive.read(member).decode())["data"]["rename"]
    assert_clean(read("own/t.csv", rename=stored), CLEAN)


@pytest.mark.parametrize(
    ("pair", "cause"),
    [
        ("Dead=deaths", "'Dead' is not a header or a label in t.csv"),
        ("189=0", "counts are never renamed"),
        ("dea=deaths", "a whole cell"),
        ("deaths", "write it like D=deaths"),
        ("=deaths", "write it like D=deaths"),
    ],
)
def test_what_occurs_nowhere_is_an_error(rows, pair, cause):
    rows.to_csv("t.csv", index=False)
    assert cause in command("fit", "--data", "t.csv", "--rename", pair, status=2).stderr


def test_the_example_has_nothing_to_rename():
    assert "needs a table" in command("fit", "--rename", "a=b", status=2).stderr


def test_a_name_with_a_dot_must_be_quoted_in_the_settings():
    write({"coursework.toml": "[data]\nrename = { no.dead = 'deaths' }"})
    assert "quote a name" in command("results", "makeham", status=2).stderr


def test_codes_of_sexes_leave_ages_and_counts_alone(rows):
    male = rows.assign(sex=1, deaths=rows.deaths % 3)
    pd.concat([rows.assign(sex=2), male]).to_csv("t.csv")
    codes = {1: "male", 2: "female"}
    assert_clean(read("t.csv", sex="female", rename=codes), CLEAN)
    data = read("t.csv", sex="male", rename=codes)
    assert list(data.deaths.T.ravel()) == list(male.deaths)


@pytest.mark.parametrize("index", ["age", "year"])
def test_a_number_is_renamed_as_a_label_only(rows, index):
    rows.loc[3, "deaths"] = 7
    for name in "deaths", "exposure":
        across = "year" if index == "age" else "age"
        rows.pivot(index=index, columns=across, values=name).to_csv(f"{name}.csv")
    data = read(".", rename={"7": "7+"})
    assert (data.open_ended, data.deaths[3, 0]) == (True, 7)


def test_all_are_replaced_at_once_and_exact_case_comes_first(rows):
    rows.rename(columns={"deaths": "exposure", "exposure": "deaths"}).to_csv("t.csv")
    swap = {"deaths": "exposure", "exposure": "deaths"}
    assert_clean(read("t.csv", rename=swap), CLEAN)
    rows.rename(columns={"exposure": "Z"}).assign(z=1).to_csv("t.csv")
    assert_clean(read("t.csv", rename={"Z": "exposure"}), CLEAN)


@pytest.mark.parametrize(("mark", "is_missing"), [("-", False), ("S", True)])
def test_marks_among_the_counts(mark, is_missing):
    rows = long(small())
    rows.assign(deaths=rows.deaths.astype(str).mask(rows.index == 15, mark)).to_csv(
        "t.csv"
    )
    advice = follow(command("fit", "--data", "t.csv", status=2).stderr)
    command("fit", "--data", "t.csv", *advice)
    data = read("t.csv", rename=dict([advice[1].split("=")]))
    assert (data.deaths[0, 15], data.exposures[0, 15] == 0) == (0, is_missing)


def test_a_word_may_stand_in_one_sex_s_files_alone(rows):
    for sex in "male", "female":
        for name in "deaths", "exposure":
            table = rows[["year", "age", name]]
            if sex == "male":
                table = table.assign(age=table.age.astype(str).replace("0", "Nul"))
            table.to_csv(f"{name}_{sex}.csv", index=False)
    for sex in "male", "female":
        assert_clean(read(".", sex=sex, rename={"Nul": 0}), CLEAN)
    with pytest.raises(InputError, match="'Null' is not a header"):
        read(".", sex="female", rename={"Null": 0})


def test_ages_in_a_code_that_hides_the_layout(rows):
    coded = rows.assign(age=rows.age * 100 + 42501, sex=3000)  # 42501 is a count too
    pd.concat([coded, coded.assign(sex=4000, deaths=1)]).to_csv("t.csv", index=False)
    assert follow(command("fit", "--data", "t.csv", status=2).stderr)[1] == "42501=NEW"
    codes = {age * 100 + 42501: age for age in range(8)} | {3000: "m", 4000: "f"}
    assert_clean(read("t.csv", sex="male", rename=codes), CLEAN)


def test_a_first_row_with_an_odd_age_is_not_taken_for_the_header(rows):
    rows = rows.assign(age=["Nul", *rows.age[1:]])
    for name in "deaths", "exposure":
        table = rows[["age", "year", name]]
        table.to_csv(f"{name}.csv", index=False, header=["A", "P", "N"])
    with pytest.raises(InputError, match="row 2, column 1: 'Nul' is not an age"):
        read(".")
