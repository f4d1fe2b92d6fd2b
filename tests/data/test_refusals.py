"""Bad input ends in status 2, with the place and the remedy."""

import zipfile
from pathlib import Path

import pytest
from openpyxl import Workbook

from analysis import InputError, MortalityData
from tests.support import command, small, write_course, write_long

DEATHS = "age,2000,2001,2002\n60,10,11,12\n61,14,13,15\n62,18,17,16\n"
EXPOSURES = "age,2000,2001,2002\n60,900,910,920\n61,880,890,900\n62,850,860,870\n"
RATES = "age,2000,2001,2002\n60,.01,.01,.01\n61,.02,.02,.02\n62,.03,.03,.03\n"
HMD = "Atlantis, {} (period 1x1)\n\nYear Age Female Male\n"
HMD += "2000 0 {n} {n}\n2001 0 {n} {n}\n"
LONG = "year,age,deaths,exposure\n2000,60,1,90\n2000,61,2,80\n"

CASES = {
    "negative": (
        DEATHS.replace("13", "-13"),
        EXPOSURES,
        "d.csv, row 3, column 3",
        "negative",
    ),
    "text": (
        DEATHS,
        EXPOSURES.replace("860", "8G0"),
        "e.csv, row 4, column 3",
        "not a number",
    ),
    "infinite": (
        DEATHS.replace("13", "1e999"),
        EXPOSURES,
        "row 3, column 3",
        "too large",
    ),
    "short row": (
        DEATHS.replace(",15", ""),
        EXPOSURES,
        "d.csv, row 3, column 4",
        "3 cells",
    ),
    "long row": (
        DEATHS.replace(",15", ",15,9"),
        EXPOSURES,
        "d.csv, row 3, column 5",
        "5 cells",
    ),
    "shapes": (
        "11,2,3\n4,15,6\n",
        "70,99,80\n91,70,88\n75,95,81\n",
        "2 ages by 3",
        "3 ages by 3",
    ),
    "labels": (
        DEATHS,
        EXPOSURES.replace("2002", "2003"),
        "d.csv, row 2, column 4",
        "year 2002 is not in e.csv",
    ),
    "bad label": (
        DEATHS.replace("61,", "6l,"),
        EXPOSURES,
        "d.csv, row 3, column 1",
        "not an age",
    ),
    "duplicate": (
        DEATHS.replace("62,", "60,"),
        EXPOSURES,
        "d.csv, row 4, column 2",
        "already given in row 2",
    ),
    "gap": (
        DEATHS.replace("62,", "63,"),
        EXPOSURES.replace("62,", "63,"),
        "d.csv, row 4",
        "age 62 is missing",
    ),
    "overlap": (DEATHS.replace("60,", "60-64,"), EXPOSURES, "d.csv, row 3", "overlap"),
    "empty": ("\n \n", EXPOSURES, "d.csv is empty", "again"),
    "header only": ("age,2000,2001\n", EXPOSURES, "d.csv, row 1", "only this row"),
    "swapped": (EXPOSURES, DEATHS, "d.csv, row 2, column 2", "swapped"),
    "given twice": (DEATHS, DEATHS, "d.csv", "given twice"),
    "rates": (RATES, EXPOSURES, "d.csv, row 2, column 2", "look like rates"),
    "login page": (
        "\n<!DOCTYPE html>\n<html><form>",
        EXPOSURES,
        "d.csv, row 1",
        "login page",
    ),
    "prose": ("Nothing to see\nhere at all\n", EXPOSURES, "d.csv, row 1", "no table"),
    "binary": ("\0\1\2" * 99, EXPOSURES, "d.csv", "Save it as UTF-8"),
    "no sex": (
        HMD.format("Deaths", n=2),
        HMD.format("Exposure to risk", n=90),
        "d.csv can be read as male or female",
        "--sex",
    ),
    "mixed marks": (
        DEATHS.replace("13", '"13,5"').replace("12", "12.5"),
        EXPOSURES,
        "row 3, column 3",
        "--decimal",
    ),
}


def refusal(*arguments):
    done = command("fit", *arguments, status=2)
    assert done.stdout == ""
    return done.stderr


def pair(deaths, exposures):
    Path("d.csv").write_text(deaths)
    Path("e.csv").write_text(exposures)
    return "--deaths", "d.csv", "--exposures", "e.csv"


@pytest.mark.parametrize("case", CASES)
def test_bad_pairs(case):
    deaths, exposures, place, cause = CASES[case]
    said = refusal(*pair(deaths, exposures))
    assert place in said
    assert cause in said


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        (HMD.format("Exposure to risk", n=90), HMD.format("Deaths", n=2), "swapped"),
        (
            HMD.format("Death rates", n=2),
            HMD.format("Exposure to risk", n=90),
            "too high to be per person-year",
        ),
        (
            HMD.format("Deaths", n=2),
            HMD.format("Exposure to risk", n=90).replace("Atlantis", "Mu"),
            "the same population",
        ),
    ],
)
def test_hmd_titles_are_heeded(first, second, cause):
    assert cause in refusal(*pair(first, second), "--sex", "male")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LONG + "2000,60,3,70\n", "t.csv, row 4, column 3: age 60 in 2000 was already"),
        (LONG.replace("deaths", "births"), "both needed"),
        (LONG.replace("exposure", "deaths"), "row 1, column 4: 'deaths' repeats"),
        (
            "year,age,sex,deaths,exposure\n2000,60,q,1,90\n",
            "row 2, column 3: 'q' is not a sex",
        ),
        (
            "year,age,sex,deaths,exposure\n2000,60,m,1,90\n2000,61,,1,90\n",
            "row 3, column 3: '' is not a sex. Fill it in. Or keep",
        ),
        (DEATHS, "both needed"),
    ],
)
def test_bad_single_tables(text, cause):
    Path("t.csv").write_text(text)
    assert cause in refusal("--data", "t.csv")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--ages", "50-70"], "--ages 50-70 lies outside the data, which cover 60-89"),
        (["--years", "2000-2030"], "which cover 1990-2019"),
        (["--ages", "70-60"], "low to high"),
        (["--ages", "70-70"], "too few"),
        (["--clip", "40"], "Choose from 0 to 29"),
        (["--model", "lcc"], "Choose from lc, cbd"),
        (["--first-year", "1900"], "labels its own years"),
        (["--encoding", "klingon"], "unknown"),
        (["--deaths", "table.csv"], "either --data"),
    ],
)
def test_bad_options(options, cause):
    assert cause in refusal("--data", write_long(small()), *options)


def test_named_data_are_never_replaced_by_the_example():
    assert "nowhere cannot be read" in refusal("--data", "nowhere")
    Path("empty").mkdir()
    assert "no tables" in refusal("--data", "empty")


def test_half_a_default_folder_is_an_error_not_the_example():
    Path(write_course(small(), "data/course"), "exposures.csv").unlink()
    assert "both needed" in refusal()


def test_limit_on_bytes():
    with Path("big.csv").open("wb") as file:
        file.truncate(33_000_000)
    assert "limit of 32 MB" in refusal("--data", "big.csv")


@pytest.mark.parametrize("separator", ", ")
def test_limit_on_cells(separator):
    Path("big.csv").write_text((f"1{separator}" * 2000 + "\n") * 1100)
    assert "limit of 2,000,000 cells" in refusal("--data", "big.csv")


@pytest.mark.parametrize(
    ("unit", "times", "limit"),
    [
        (b"<c r='A1'/>", 2_100_000, "2,000,000 cells"),
        (b" " * 1000, 130_000, "128 MB unpacked"),
    ],
    ids=["cells", "bytes"],
)
def test_workbook_limits_apply_before_parsing(unit, times, limit):
    with zipfile.ZipFile("big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", unit * times)
    assert limit in refusal("--data", "big.xlsx")


def test_a_workbook_with_far_flung_cells():
    book = Workbook()
    for row in range(1, 200):
        book.active.cell(row, 16_000, 1)
    book.save("far.xlsx")
    assert "2,000,000 cells" in refusal("--data", "far.xlsx")


def test_a_broken_workbook():
    Path("bad.xlsx").write_bytes(b"PK\x03\x04 and no more")
    assert "not a readable xlsx" in refusal("--data", "bad.xlsx")


@pytest.mark.parametrize(
    ("deaths", "ages", "cause"),
    [
        ([[1, -2], [3, 4]], [0, 1], "age 0 in 2001"),
        ([[1, 2]], [0, 1], "do not match"),
        ([[1, 2], [3, 4]], [1, 0], "rising order"),
    ],
)
def test_arrays_are_validated_too(deaths, ages, cause):
    with pytest.raises(InputError, match=cause):
        MortalityData(deaths, [[9, 9], [9, 9]], ages, [2000, 2001])
