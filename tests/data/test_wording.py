"""What the words around the numbers may change, and what they may not."""

from pathlib import Path

import pytest

from analysis import InputError, read
from analysis.data._labels import parse_label
from analysis.data._words import find_quantity_in, parse_unit_multiplier
from tests.support import assert_same, long_text, small, table

pytestmark = pytest.mark.filterwarnings("ignore::analysis.DataWarning")

UNITS = {
    1e3: "Population (thousands)|Bevölkerung in Tsd.|Population (en milliers)|pop_1000|"
    "Population, 1000s|Exposure (1000 person-years)|Bevolking x 1 000|exposure_k|"
    "Thousands of persons|Población (miles de personas)|Lives ('000)|THS_PER",
    1e5: "Person-years (100,000s)",
    1e6: "Exposure (millions)",
    1e-2: "Mortality rate (%)",
    1e-3: "Deaths/1000|Deaths per 1,000",
    1 / 12: "Exposure (person-months)",
    1 / 365.25: "exposure_days",
    1: "Exposure (rounded to the nearest thousand)|Source: Thousand Families Study|"
    "Exposure (thousands separated by commas)|Exposure (1950-2000)|Deaths in 2000|"
    "Death rates, 95% complete|Exposure, 12 months to June|deaths_2000",
}


@pytest.mark.parametrize("unit", UNITS)
def test_only_a_stated_unit_scales(unit):
    texts = UNITS[unit].split("|")
    assert {text: parse_unit_multiplier(text) for text in texts} == dict.fromkeys(
        texts, unit
    )


def test_qualifiers_of_a_quantity():
    assert find_quantity_in("expected_deaths") is None
    assert find_quantity_in("Exposures, initial release") == "exposures"
    assert find_quantity_in("exposure_init") == "initial"
    assert find_quantity_in("Initial exposed to risk") == "initial"


@pytest.mark.parametrize(
    ("text", "plainly"),
    [
        ("2012p", "2012"),
        ("2012¹", "2012"),
        ("Mid-2012", "2012"),
        ("90 & over", "90+"),
        ("Under one year", "0"),
        ("Y_LT1:Less than 1 year", "0"),
        ("Y5-9:From 5 to 9 years", "5-9"),
    ],
)
def test_labels(text, plainly):
    assert parse_label(text) == parse_label(plainly) is not None


def saved(name, header, line, data=None, before="", after=""):
    """A long table, whose rows `line` makes from the year, age, deaths and exposure."""
    rows = (row.split(",") for row in long_text(data or small()).splitlines()[1:])
    lines = (line(int(t), int(x), float(d), float(e)) for t, x, d, e in rows)
    Path(name).write_text(f"{before}{header}\n" + "\n".join(lines) + f"\n{after}")
    return name


@pytest.mark.parametrize(
    ("extra", "cell"),
    [
        ("age_group", lambda t, x: f"{x // 10}0-{x // 10}9"),
        ("period", lambda t, x: f"{t // 10}0-{t // 10}9"),
        ("triangle", lambda t, x: 1),
    ],
)
def test_a_coarser_or_constant_column_is_ignored(extra, cell):
    header = f"{extra},year,age,deaths,exposure"
    name = saved("t.csv", header, lambda t, x, d, e: f"{cell(t, x)},{t},{x},{d},{e}")
    assert_same(read(name), small())


@pytest.mark.parametrize("unit", ["SCALAR_FACTOR=thousands", "UNIT_MULT=3"])
def test_a_column_of_units_and_a_trailer_of_notes(unit):
    name, cell = unit.split("=")
    deaths = saved(
        "d.csv",
        "year,age,value,a,b",
        lambda t, x, d, e: f"{t},{x},{d},a,b",
        before="Deaths: input for the life table\n",
        after="\nfootnote,text\n1,Without the islands\n",
    )
    exposures = saved(
        "e.csv",
        f"year,age,value,{name}",
        lambda t, x, d, e: f"{t},{x},{e / 1e3},{cell}",
    )
    assert_same(read(deaths=deaths, exposures=exposures), small())


def test_the_advice_on_unstated_thousands_works():
    def line(t, x, d, e):
        return f"{t},{x},{d},{e / 1e3}"

    with pytest.raises(InputError, match=r'add "\(thousands\)"'):
        read(saved("t.csv", "year,age,deaths,exposure", line))
    mended = saved("t.csv", "year,age,deaths,exposure (thousands)", line)
    assert_same(read(mended), small())


def test_the_sexes_in_files_or_blocks_of_their_own():
    sexes = {s: table("example", s, (60, 89), (1990, 2019)) for s in ("male", "female")}
    Path("files").mkdir()
    Path("files/README_deaths.txt").write_text("Notes.")
    for sex, data in sexes.items():
        for name, k in ("deaths", 2), ("exposures", 3):
            path = f"files/{name}_{sex}.csv"
            saved(path, "year,age,n", lambda *c, k=k: f"{c[0]},{c[1]},{c[k]}", data)
    blocks = (f"{sex}s\n{long_text(data)}" for sex, data in sexes.items())
    Path("blocks.csv").write_text("\n".join(blocks))
    for sex, data in sexes.items():
        assert_same(read("files", sex=sex), data)
        assert_same(read("blocks.csv", sex=sex), data)


def test_a_time_stamp_does_not_hide_the_commas():
    def line(t, x, d, e):
        return f"12/03/24 23:00:00,Y{x}:{x} years,{t},{d},{e}"

    header = "LAST UPDATE,age,TIME_PERIOD,deaths,exposure"
    assert_same(read(saved("t.csv", header, line)), small())
