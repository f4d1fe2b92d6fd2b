"""Codes with labels, constant columns, kinds of age, and life tables with counts."""

import pickle
from pathlib import Path

import pandas as pd
import pytest

from analysis import InputError, read
from analysis.data._labels import parse_label
from tests.data.test_offices import FORMS, YEARS, pair, resave, wide
from tests.support import INPUTS, command, follow, write

pytestmark = pytest.mark.filterwarnings("ignore::analysis.DataWarning")

TWO_KINDS = "two kinds of age"
INSEE = {
    "deaths": INPUTS / "insee-ages/deces.csv",
    "exposures": INPUTS / "insee-ages/population.csv",
}


def load(name):
    """Return the table of a folder of inputs as a data frame."""
    return pd.read_csv(INPUTS / name / "table.csv")


def sum_counts(rows, **options):
    """Save a data frame, and return the total deaths and exposures that are read."""
    rows.to_csv("t.csv", index=False)
    data = read("t.csv", **options)
    return data.deaths.sum(), data.exposures.sum()


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", ["sdmx-code-label", "dataflow-column"])
def test_sdmx_tables_however_saved(name, form):
    write({"t.csv": (INPUTS / name / "table.csv").read_text()})
    if form:
        resave(Path("t.csv"), *form)
    data = read("t.csv")
    assert (data.deaths.sum(), data.exposures.sum()) == (17_819, 595_000)
    assert (list(data.ages), data.sex) == ([60, 65, 70, 75], "male")


@pytest.mark.parametrize(
    ("text", "plainly"),
    [
        ("A04: 0-4", "0-4"),
        ("Y04: 0-4 years", "0-4"),
        ("Y5-9: 5 til 9 ára", "5-9"),
        ("8599:85 and over", "85+"),
        ("1: 0", "0"),
        ("2015: 2015", "2015"),
        ("60:64", "60-64"),
        ("2015-01-01T00:00:00Z", "2015"),
        ("999: Not stated", ""),
        ("Updated: 2020", ""),
    ],
)
def test_the_label_counts_and_not_the_code(text, plainly):
    assert parse_label(text) == parse_label(plainly)


def test_codes_in_every_column():
    rows = load("sdmx-code-label").rename(columns={"OBS_VALUE": "OBS_VALUE: Figure"})
    rows["TIME_PERIOD: Time Period"] = [f"{t}: {t}" for t in rows.iloc[:, 6]]
    rows["SEX: Sex"], rows["FREQ: Frequency"] = "3: Persons", "M: Monthly"
    rows["UNIT_MULT: Multiplier"] = "2: Hundreds"
    extra = [
        rows[:1].assign(**{"AGE: Age": "TT: All ages"}),
        rows[:1].assign(**{"AGE: Age": "999: Not stated"}),
        rows[:1].assign(**{"MEASURE: Measure": "7: Births"}),
    ]
    assert sum_counts(pd.concat([rows, *extra]), sex="total") == (1_781_900, 59_500_000)


@pytest.mark.parametrize(
    "name", ["UNIT_MEASURE: Unit of Measure", "UNIT_MEASURE", "UOM"]
)
def test_rates_with_a_column_of_units(name):
    cells = pd.DataFrame({"year": [2001] * 3 + [2002] * 3, "age": [60, 61, 62] * 2})
    rates = cells.assign(measure="6: Death rate", value=5, unit="RT: Per 1000 persons")
    exposures = cells.assign(measure="5: Exposure", value=800, unit="NUM: Number")
    rows = pd.concat([rates, exposures])
    assert sum_counts(rows.rename(columns={"unit": name})) == (24, 4800)
    with pytest.raises(InputError, match="unit to the text that calls them rates"):
        sum_counts(rows := rows.drop(columns="unit"))
    rows = rows.replace("6: Death rate", "6: Death rate per 1000")
    assert sum_counts(rows) == (24, 4800)


@pytest.mark.parametrize(
    ("cells", "ending"),
    [
        ("0,0", ". No deaths are lost."),
        ("NA,900", ". No known deaths are lost."),
        ("1,0", ". This leaves out 1 known death."),
    ],
)
def test_the_note_on_weight_0_says_if_deaths_are_lost(cells, ending):
    rows = f"2001,60,{cells}\n2001,61,9,900\n2002,60,9,900\n2002,61,9,900\n"
    write({"t.csv": f"year,age,deaths,exposure\n{rows}"})
    assert read("t.csv").notes[-1].endswith(ending)


def test_where_takes_the_code_the_label_or_both():
    north = load("sdmx-code-label")
    rows = pd.concat([north, north.assign(**{"REGION: Region": "2: South"})])
    for where in {"REGION": 1}, {"region": "north"}, {"REGION: Region": "1: North"}:
        assert sum_counts(rows, where=where) == (17_819, 595_000)
    said = command("fit", "--data", "t.csv", status=2).stderr
    command("fit", "--data", "t.csv", *follow(said))


@pytest.mark.parametrize("first", [True, False])
@pytest.mark.parametrize(
    ("name", "cell"),
    [("Topic", "Deaths"), ("Note", "Population register"), ("Cause of death", 0)],
)
def test_no_constant_column_hides_the_quantities(name, cell, first):
    rows = load("dataflow-column")
    rows.insert(0 if first else 8, name, cell)
    assert sum_counts(rows) == (17_819, 595_000)


def test_the_name_of_the_data_set_does_not_hide_a_constant_quantity():
    for name, rows in load("dataflow-column").groupby("Measure"):
        rows.to_csv(f"{name[0]}1.csv", index=False)
    data = read(deaths="D1.csv", exposures="P1.csv")
    assert (data.deaths.sum(), data.exposures.sum()) == (17_819, 595_000)


def test_insee_s_ages_and_the_deaths_without_a_population():
    line = "fit", "--deaths", INSEE["deaths"], "--exposures", INSEE["exposures"]
    said = command(*line).stderr
    assert f"Warning: The deaths and the exposures use {TWO_KINDS}" in said
    assert "reaches 65 in a year is 64" in said
    assert "4 cells" in said
    assert "leaves out 10,505 known deaths" in said  # 2949 + 2861 + 2359 + 2336
    data = pickle.loads(pickle.dumps(read(**INSEE)))
    note = data.select(ages=(96, 101), years=(2017, 2020)).notes[-1]
    assert "1 cell with" in note
    assert "leaves out 2,861 known deaths" in note
    assert "Weight 0" not in " ".join(read(**INSEE, years=(2018, 2020)).notes)


@pytest.mark.parametrize(
    ("above", "below", "is_mixed"),
    [
        ("Age reached in the year", "Age on 1 January", True),
        ("Age on January 1st", "Attained age", True),
        ("age_reached", "Age at the start of the year", True),
        ("Age at 31 December", "Âge révolu au 1er janvier", True),
        ("Âge en différence de millésimes", "Population au 1er janvier\nâge", True),
        ("Décès selon l'âge atteint\nâge", "AGE: Age on 1 January", True),
        ("Age reached in the year", "Population on 1 January\nAge reached", False),
        ("Age on 1 January", "Âge au 1er janvier", False),
        ("Deaths by age from 1 January to 31 December\nAge", "Age on 1 Jan", False),
        ("Age", "Age on 1 January", False),
    ],
)
def test_two_kinds_of_age(above, below, is_mixed):
    files = pair(
        wide(range(60, 64), YEARS, lambda x, t: 9, above),
        wide(range(60, 64), YEARS, lambda x, t: 900, below),
    )
    assert (TWO_KINDS in " ".join(read(**files).notes)) == is_mixed


def make_life_table(observed, own="qx,lx,dx,Lx,Tx,ex"):
    """Return six rows of a life table with these names, and observed columns."""
    values = zip(own.split(","), (0.01, 9e4, 900, 89550, 2e6, 22), strict=True)
    rows = pd.DataFrame({"year": [2001] * 3 + [2002] * 3, "age": [60, 61, 62] * 2})
    return rows.assign(**dict(values), **observed)


SPELT = "qx,Survivors (lx),Deaths (dx),Person-years lived,Tx,Life expectancy (ex)"


@pytest.mark.parametrize(
    "own", ["qx,lx,dx,Lx,Tx,ex", "nqx,l(x),ndx,nLx,T_x,e(x)", SPELT]
)
@pytest.mark.parametrize(
    "names", ["deaths,exposure", "Deaths,Population", "Dx,Ex", "D,E", "Real deaths,pop"]
)
def test_a_life_table_is_read_from_its_observed_columns(own, names):
    rows = make_life_table(dict(zip(names.split(","), (5, 700), strict=True)), own)
    assert sum_counts(rows) == (30, 4200)
    assert "The life table's own columns" in read("t.csv").notes[0]


def test_a_life_table_with_a_column_of_quantities():
    rows = make_life_table({"Deaths": 5, "Population": 700})
    assert sum_counts(rows.melt(["year", "age"])) == (30, 4200)


def test_a_life_table_s_own_deaths_under_any_name_or_layout():
    rows = make_life_table({"pop": 7000}, "qx,lx,Deaths,Lx,Tx,ex")
    with pytest.raises(InputError, match="not observed deaths"):
        sum_counts(rows.assign(lx=[90_000, 89_100, 88_200] * 2))
    with pytest.raises(InputError, match="this is a life table"):
        sum_counts(make_life_table({}).melt(["year", "age"]))


@pytest.mark.parametrize(
    ("observed", "own", "cause"),
    [
        ({"exposure": 7000}, "qx,lx,dx,Lx,Tx,ex", "no observed deaths"),
        ({"deaths": 5}, "qx,lx,dx,Lx,Tx,ex", "no exposures"),
        ({}, "QX,LX,DX,NLX,TX,EX", "no exposures"),
        ({}, SPELT, "no exposures"),
        ({}, "q,Survivors,Deaths,Person-years lived,T,Life expectancy", "no exposures"),
        ({"Real deaths": 5, "pop": 7000}, "qx,lx,Deaths,Lx,Tx,ex", "repeats"),
    ],
)
def test_a_life_table_s_own_columns_are_never_read(observed, own, cause):
    with pytest.raises(InputError, match=cause):
        sum_counts(make_life_table(observed, own))
