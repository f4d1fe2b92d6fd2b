"""A table in a language that nobody speaks is read right, or refused by its word."""

import csv
import random
import re
from pathlib import Path

import numpy as np
import pytest
from openpyxl import Workbook

from analysis import InputError, MortalityData, read
from tests.support import assert_same

pytestmark = pytest.mark.filterwarnings("ignore::analysis.DataWarning")

QUANTITIES = "deaths", "exposure"
SEEDS = 40


class Office:
    """A seeded table for each sex, and the words that its files use."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        first, year = rng.choice([0, 0, 40]), rng.randrange(1900, 2010)
        self.ages = range(first, first + rng.randint(5, 12))
        self.years = range(year, year + rng.choice([2, 5, 9, 30]))
        self.sexes = rng.sample(["male", "female"], 2) + ["total"] * rng.randrange(2)
        self.tables = {sex: self.draw(seed, k) for k, sex in enumerate(self.sexes)}
        self.share = rng.choice([0.2, 0.5, 1])
        self.spelling, self.meaning = {}, {}
        self.unit = rng.choice(["", "years"])
        self.odd_ages = rng.sample([self.ages[0], self.ages[2]], rng.randrange(2))
        self.has_total = rng.random() < 0.4

    def draw(self, *seed):
        rng = np.random.default_rng(seed)
        exposures = rng.integers(2000, 90_000, (len(self.ages), len(self.years)))
        rates = np.geomspace(0.0002, 0.02, len(self.ages))[:, None]
        deaths = rng.poisson(exposures * rates)
        return MortalityData(deaths, exposures, self.ages, self.years)

    def word(self, real):
        """The same in all files: either the real word, or one made up."""
        if real not in self.spelling:
            self.spelling[real] = real
            if self.rng.random() < self.share:
                syllables = ["zo", "kvá", "ru", "þi", "glö", "wy", "bek", "xu"]
                made = "".join(self.rng.choices(syllables, k=5)).title()
                made += self.rng.choice(["", "", " quz"])
                self.spelling[real], self.meaning[made] = made, real
        return self.spelling[real]

    def age(self, age):
        if age == "total" or age in self.odd_ages:
            return self.word(str(age))
        return f"{age} {self.word(self.unit)}" if self.unit else age

    @property
    def rows(self):
        return [*self.ages, *["total"] * self.has_total]

    def value(self, quantity, sex, age, year):
        table = self.tables[sex]
        cells = table.deaths if quantity == "deaths" else table.exposures
        column = cells[:, self.years.index(year)]
        return int(column.sum() if age == "total" else column[self.ages.index(age)])

    def words(self, *real):
        return [self.word(word) for word in real]


def long(o):
    body = [
        [t, o.age(x), *(o.value(q, "male", x, t) for q in QUANTITIES)]
        for t in o.years
        for x in o.rows
    ]
    return {"t": [o.words("year", "age", *QUANTITIES), *body]}


def long_with_sexes(o):
    body = [
        [o.word(s), o.age(x), t, *(o.value(q, s, x, t) for q in QUANTITIES)]
        for s in o.sexes
        for x in o.rows
        for t in o.years
    ]
    return {"t": [o.words("sex", "age", "year", *QUANTITIES), *body]}


def long_with_births(o):
    body = [
        [t - x, o.age(x), t, *(o.value(q, "male", x, t) for q in QUANTITIES)]
        for t in o.years
        for x in o.ages
    ]
    return {"t": [o.words("cohort", "age", "year", *QUANTITIES), *body]}


def melted(o):
    body = [
        [t, o.age(x), o.word(s), o.word(q), o.value(q, s, x, t)]
        for q in QUANTITIES
        for s in o.sexes
        for t in o.years
        for x in o.rows
    ]
    return {"t": [o.words("year", "age", "sex", "variable", "value"), *body]}


def quantities_over_sexes(o):
    columns = [(q, s) for q in QUANTITIES for s in o.sexes]
    return {
        "t": [
            ["", "", *(o.word(q) for q, _ in columns)],
            o.words("year", "age", *(s for _, s in columns)),
            *(
                [t, o.age(x), *(o.value(q, s, x, t) for q, s in columns)]
                for t in o.years
                for x in o.rows
            ),
        ]
    }


def each(rows):
    return lambda o: {q: rows(o, q) for q in QUANTITIES}


def beside(o, q):
    return [
        [t, o.age(x), *(o.value(q, s, x, t) for s in o.sexes)]
        for t in o.years
        for x in o.rows
    ]


@each
def a_column_for_each_sex(o, q):
    return [o.words("year", "age", *o.sexes), *beside(o, q)]


@each
def only_the_sexes_are_named(o, q):
    return [["", "", *o.words(*o.sexes)], *beside(o, q)]


def block(o, q, sex, *stub):
    return [
        [*stub, o.age(x), *(o.value(q, sex, x, t) for t in o.years)] for x in o.rows
    ]


@each
def wide(o, q):
    return [[o.word("age"), *o.years], *block(o, q, "male")]


@each
def wide_without_a_corner(o, q):
    return [["", *o.years], *block(o, q, "male")]


def turned(o, q, corner):
    body = [[t, *(o.value(q, "male", x, t) for x in o.rows)] for t in o.years]
    return [[corner, *map(o.age, o.rows)], *body]


@each
def ages_across(o, q):
    return turned(o, q, o.word("year"))


@each
def ages_across_without_a_corner(o, q):
    return turned(o, q, "")


@each
def sexes_down_the_side(o, q):
    body = [row for s in o.sexes for row in block(o, q, s, o.word(s))]
    return [["", "", *o.years], *body]


@each
def sections(o, q):
    body = [row for s in o.sexes for row in [[o.word(s)], *block(o, q, s)]]
    return [[o.word("age"), *o.years], *body]


def under(o, q, columns):
    return [[o.age(x), *(o.value(q, s, x, t) for s, t in columns)] for x in o.rows]


@each
def sexes_under_years(o, q):
    columns = [(s, t) for t in o.years for s in o.sexes]
    years = [t if s == o.sexes[0] else "" for s, t in columns]
    return [["", *years], ["", *(o.word(s) for s, _ in columns)], *under(o, q, columns)]


@each
def sexes_over_years(o, q):
    columns = [(s, t) for s in o.sexes for t in o.years]
    sexes = [o.word(s) if t == o.years[0] else "" for s, t in columns]
    return [["", *sexes], ["", *(t for _, t in columns)], *under(o, q, columns)]


@each
def sexes_beside_years(o, q):
    columns = [(s, t) for t in o.years for s in o.sexes]
    header = [f"{t} {o.word(s)}" for s, t in columns]
    return [[o.word("age"), *header], *under(o, q, columns)]


@each
def matrix(o, q):
    return block(o, q, "male")


def worksheets(o):
    return {"book": {o.word(q): rows for q, rows in wide(o).items()}}


LAYOUTS = {
    "long": long,
    "long with sexes": long_with_sexes,
    "long with years of birth": long_with_births,
    "melted": melted,
    "quantities over sexes": quantities_over_sexes,
    "a column for each sex": a_column_for_each_sex,
    "only the sexes are named": only_the_sexes_are_named,
    "wide": wide,
    "wide without a corner": wide_without_a_corner,
    "ages across": ages_across,
    "ages across without a corner": ages_across_without_a_corner,
    "sexes down the side": sexes_down_the_side,
    "sections": sections,
    "sexes under years": sexes_under_years,
    "sexes over years": sexes_over_years,
    "sexes beside years": sexes_beside_years,
    "worksheets": worksheets,
    "matrix": matrix,
}


def save(files, rng):
    """Returns the arguments that name the files."""
    if "book" in files:
        book = Workbook()
        book.remove(book.active)
        for name, rows in files["book"].items():
            tab = book.create_sheet(name)
            for row in rows:
                tab.append(row)
        book.save("t.xlsx")
        return {"path": "t.xlsx"}
    title = rng.choice([[], [["Tafla 7: Vurz 1950-2020"], []]])
    separator = rng.choice(",;\t")
    for name, rows in files.items():
        with Path(f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, delimiter=separator).writerows(title + rows)
    if "t" in files:
        return {"path": "t.csv"}
    return {"deaths": "deaths.csv", "exposures": "exposure.csv"}


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
def test_read_right_or_refused_by_a_word_that_rename_mends(layout):
    refusals = 0
    for seed in range(SEEDS):
        office = Office(seed)
        files = save(LAYOUTS[layout](office), office.rng)
        if layout == "matrix":
            files["first_year"] = office.years[0]
        rename = {}
        while True:
            try:
                data = read(**files, sex="male", rename=rename)
                break
            except InputError as error:
                said = str(error)
            named = re.findall(r"'([^']+)'", said)
            words = [w for w in named if w in office.meaning and w not in rename]
            assert words and "--rename" in said, f"seed {seed}, {rename}: {said}"
            rename |= {word: office.meaning[word] for word in words}
            assert "is not a number" not in said or layout == "matrix"
            refusals += 1
        assert_same(data, office.tables["male"])
        everything = read(**files, sex="male", rename=office.meaning)
        assert_same(everything, office.tables["male"])
    assert refusals > SEEDS / 10
