"""The reader's notes are only about the ages and years that were selected."""

import json
import warnings

import pytest

from analysis import read
from tests.data.test_offices import YEARS, pair, wide
from tests.support import command, real, write

pytestmark = pytest.mark.filterwarnings("ignore::analysis.DataWarning")

AGES = range(60, 66)


def list_warnings(*path, **options):
    """Return the warnings that reading a table gives."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        read(*path, **options)
    return [str(warning.message) for warning in caught]


# Each fault replaces the row of age 60 in 2001.
FAULTS = {
    "Flags beside": "A,2001,60,9 p,900",
    "Weight 0": "A,2001,60,9,0",
    "several places": "B,2001,60,9,900",
    "Totals": "A,2001,60,9,900\nA,2001,60-61,18,1800",
    "Totals over": "A,2001,60,9,900\nA,2001,total,54,5400",
    "gives no age": "A,2001,60,9,900\nA,2001,unknown,1,0",
    "territory changed": "A,2001-,60,8,800\nA,2001+,60,9,900",
    "years are absent": "A,1998,60,9,900\nA,2001,60,9,900",
}


@pytest.mark.parametrize("phrase", FAULTS)
def test_a_note_needs_a_cause_in_the_selection(phrase):
    rows = [f"A,{t},{x},9,900" for t in YEARS for x in AGES]
    lines = ["country,year,age,deaths,exposure", FAULTS[phrase], *rows[1:]]
    write({"t.csv": "\n".join(lines)})
    first = int(read("t.csv").years[0])
    assert phrase in " ".join(list_warnings("t.csv", years=(first, 2003)))
    assert list_warnings("t.csv", years=(2002, 2006)) == []
    is_about_all_ages = phrase in ("Totals over", "gives no age", "years are absent")
    said = " ".join(list_warnings("t.csv", ages=(62, 65)))
    assert (phrase in said) == is_about_all_ages


def test_a_lone_triangle_and_rows_of_another_quantity():
    rows = [
        f"{t},{x},{half},{kind},{n}"
        for t in YEARS
        for x in AGES
        for half in ("TL", "TU")
        for kind, n in (("deaths", 9), ("exposure", 900))
    ]
    lines = ["year,age,lexis,measure,value", "2001,60,TL,births,1", *rows[1:]]
    write({"t.csv": "\n".join(lines)})
    assert len(list_warnings("t.csv")) == 4
    (said,) = list_warnings("t.csv", years=(2002, 2006))
    assert "were added up" in said


def test_extra_years_of_a_population_and_summed_ages():
    files = pair(
        wide(["60-62", 63, 64, 65], YEARS, lambda x, t: 9),
        wide(AGES, range(2001, 2008), lambda x, t: 900),
        ("d.csv", "population.csv"),
    )
    assert len(list_warnings(**files)) == 3
    (said,) = list_warnings(**files, ages=(63, 65), years=(2001, 2006))
    assert "A population stands in" in said


def test_notes_follow_the_first_age_and_year():
    files = pair("9,9,9,.\n9,9,9,.\n9,7,9,.", "90,90,90,90\n90,90,90,90\n90,0,90,90")
    files |= {"first_age": 60, "first_year": 2001, "rows": "ages"}
    (said,) = list_warnings(**files, ages=(60, 61))
    assert "no counts of deaths for 2004" in said
    (said,) = list_warnings(**files, years=(2002, 2003))
    assert "7 known deaths" in said


@pytest.mark.parametrize(
    ("years", "gap"),
    [("1950-2000", None), ("1916-1930", "1916-1918"), ("1900-1914", "1914")],
)
def test_belgium_s_war_years(years, gap):
    line = "--sex", "male", "--ages", "60-70", "--years", years
    done = command("fit", "--data", real("panel") / "BEL", *line)
    note = f"The table has no data for {gap}; the other years keep their dates."
    assert json.loads(done.stdout)["data"]["notes"] == ([note] if gap else [])
    assert ("no data" in done.stderr) == bool(gap)
