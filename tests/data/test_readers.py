"""Every layout and spelling of a table reads back as the same table."""

import csv
import io
import json
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from analysis import DataWarning, MortalityData, read
from analysis.data._table import age_names, year_names
from tests.support import (
    assert_same,
    command,
    grouped,
    small,
    table,
    write_course,
    write_long,
)

pytestmark = pytest.mark.filterwarnings("ignore::analysis.DataWarning")

LAYOUTS = "matrix", "wide", "transposed", "long", "long with sex", "hmd"


def sheets(data, layout):
    """The rows of each file, with counts as floats and labels as text."""
    ages, years = age_names(data), year_names(data)
    cells = [(x, t) for t in range(len(years)) for x in range(len(ages))]
    pair = {"deaths": data.deaths.tolist(), "exposures": data.exposures.tolist()}
    if layout.startswith("long"):
        d, e = pair.values()
        rows = [[years[t], ages[x], d[x][t], e[x][t]] for x, t in cells]
        if layout == "long":
            return {"table": [["Year", "Age", "Deaths", "Exposure"], *rows]}
        both = [["M", *row] for row in rows] + [
            ["F", *row[:2], 1.0, 9.5] for row in rows
        ]
        return {"table": [["Sex", "Year", "Age", "Deaths", "Exposure"], *both]}
    arrange = {
        "matrix": lambda v: v,
        "wide": lambda v: [
            ["Age", *years],
            *([a, *r] for a, r in zip(ages, v, strict=True)),
        ],
        "transposed": lambda v: list(map(list, zip(*arrange["wide"](v), strict=True))),
        "hmd": lambda v: [
            ["Year", "Age", "Female", "Male", "Total"],
            *([years[t], ages[x], ".", v[x][t], "."] for x, t in cells),
        ],
    }
    return {name: arrange[layout](values) for name, values in pair.items()}


def write_xlsx(path, **tabs):
    book = Workbook()
    book.remove(book.active)
    for name, rows in tabs.items():
        tab = book.create_sheet(name)
        for row in rows:
            tab.append(row)
    book.save(path)


def as_text(rows, separator=",", decimal=".", thousands="", end="\n"):
    def spelt(cell):
        if not isinstance(cell, float):
            return cell
        return f"{cell:,.2f}".translate({ord(","): thousands, ord("."): decimal})

    rows = [list(map(spelt, row)) for row in rows]
    if separator == " ":
        return "".join("".join(f"{cell:>16}" for cell in row) + end for row in rows)
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=end).writerows(rows)
    return text.getvalue()


@st.composite
def tables(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    x, t = draw(st.integers(2, 9)), draw(st.integers(2, 9))
    exposures = rng.uniform(2e3, 2e6, (x, t)).round(2)
    deaths = (exposures * rng.uniform(0.01, 0.02, (x, t))).round(2)
    deaths[rng.integers(x), rng.integers(t)] = 0
    age_width, year_width = draw(st.sampled_from([1, 5])), draw(st.sampled_from([1, 5]))
    return MortalityData(
        deaths,
        exposures,
        draw(st.integers(0, 60)) + age_width * np.arange(x),
        draw(st.integers(1800, 2000)) + year_width * np.arange(t),
        age_widths=np.full(x, age_width),
        year_widths=np.full(t, year_width),
    )


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
@given(
    data=tables(),
    separator=st.sampled_from([",", ";", "\t", " ", "xlsx"]),
    marks=st.sampled_from(
        [(".", ""), (",", ""), (".", ","), (",", "."), (",", "\xa0")]
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    case=st.sampled_from([str.upper, str.lower, " {} ".format]),
    title=st.booleans(),
    shuffle=st.randoms(use_true_random=False),
)
def test_write_then_read_back(
    layout, data, separator, marks, encoding, end, case, title, shuffle
):
    options = {"sex": "male"}
    if layout == "matrix":
        data = MortalityData(
            data.deaths,
            data.exposures,
            range(len(data.ages)),
            range(1, len(data.years) + 1),
        )
    with tempfile.TemporaryDirectory() as folder:
        for name, rows in sheets(data, layout).items():
            if layout != "matrix":
                header, *body = rows
                shuffle.shuffle(body)
                rows = [list(map(case, header)), *body]
            rows.insert(2, [])
            if title:
                rows = [["Mortalité, tableau"], [], *rows]
            if separator == "xlsx":
                write_xlsx(Path(folder, f"{name}.xlsx"), Sheet=rows)
            else:
                text = as_text(rows, separator, *marks, end)
                Path(folder, f"{name}.csv").write_bytes(text.encode(encoding))
        assert_same(read(folder, **options), data)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_course_table_gives_one_fit_in_every_layout(layout, tmp_path):
    for name, rows in sheets(table("course"), layout).items():
        Path(f"{name}.txt").write_text(as_text(rows, "\t"))
    printed = json.loads(
        command("results", "lee-carter", "--data", tmp_path, "--sex", "male").stdout
    )
    assert printed["answers"]["q06"]["deviance"] == pytest.approx(
        23406.706128, abs=0.01
    )
    assert printed["data"]["identity"] == {"deaths": "course", "exposures": "same"}


@pytest.mark.parametrize(
    ("folder", "sex", "shape", "first_year"),
    [
        ("course", None, (101, 58), 1948),
        ("england-wales", None, (101, 51), 1961),
        ("australia", "female", (111, 99), 1921),
        ("netherlands", "total", (111, 174), 1850),
    ],
)
def test_real_folders(folder, sex, shape, first_year):
    data = table(folder, sex)
    assert (data.deaths.shape, data.ages[0], data.years[0]) == (shape, 0, first_year)


def write_hmd(years, ages):
    for name, title, value in (
        ("Deaths", "Deaths", 10),
        ("Exposures", "Exposure to risk", 1000),
    ):
        lines = [f"Atlantis, {title} (period 5x1), \tLast modified: 01 Jan 2020", ""]
        lines.append("  Year   Age   Female   Male   Total")
        for t, year in enumerate(years):
            for age in ages:
                male = "." if age == "110+" and t == 0 else f"{value + t}.50"
                lines.append(f"  {year}   {age}   {value}.00   {male}   {2 * value}.00")
        Path(f"{name}_5x1.txt").write_text("\n".join(lines))


def test_hmd_groups_missing_values_and_territorial_changes():
    ages = ["0", "1-4", *(f"{x}-{x + 4}" for x in range(5, 110, 5)), "110+"]
    write_hmd(["1913", "1914-", "1914+", "1915"], ages)
    with pytest.warns(DataWarning) as caught:
        data = read(".", sex="male")
    assert (data.label, data.open_ended) == ("Atlantis", True)
    assert list(data.years) == [1913, 1914, 1915]
    assert list(data.age_widths[:4]) == [1, 4, 5, 5]
    assert list(data.deaths[0]) == [10.5, 12.5, 13.5]
    said = " ".join(str(warning.message) for warning in caught)
    assert "1914- are left out" in said
    assert "Weight 0 is given to 1 cell" in said


def test_periods_keep_their_widths():
    write_hmd(["1921-1924", "1925-1929", "1930-1931"], ["60", "61"])
    assert list(read(".", sex="female").year_widths) == [4, 5, 2]


def test_abridged_ages_given_by_their_first_age():
    write_hmd(["2000", "2001"], ["0", "1", "5", "10", "15"])
    assert list(read(".", sex="female").age_widths) == [1, 4, 5, 5, 5]


def test_one_workbook_with_both_sheets():
    write_xlsx("book.xlsx", Notes=[["About"]], **sheets(small(), "wide"))
    assert_same(read("book.xlsx"), small())


def test_a_sheet_can_be_named():
    rows = sheets(small(), "long")["table"]
    write_xlsx("book.xlsx", Notes=[["About"]], Data=rows)
    assert_same(read("book.xlsx"), small())
    write_xlsx("book.xlsx", Draft=rows[:9], Data=rows)
    assert "--sheet" in command("fit", "--data", "book.xlsx", status=2).stderr
    assert_same(read("book.xlsx", sheet="data"), small())


@pytest.mark.parametrize("corner", [[], [""]])
def test_tables_as_r_writes_them(corner):
    for name, (header, *body) in sheets(small(), "wide").items():
        rows = [corner + [f"X{year}" for year in header[1:]], *body]
        Path(f"{name}.csv").write_text(as_text(rows))
    assert_same(read("."), small())


def test_a_bare_matrix_as_r_writes_it():
    for name, body in sheets(small(), "matrix").items():
        header = ["", *(f"V{j}" for j in range(1, 31))]
        rows = [header, *([str(i), *row] for i, row in enumerate(body, 1))]
        Path(f"{name}.csv").write_text(as_text(rows))
    assert_same(read(".", first_age=60, first_year=1990), small())


def test_a_header_of_years_without_ages_is_not_read_as_deaths():
    for name, rows in sheets(small(), "wide").items():
        Path(f"{name}.csv").write_text(as_text(row[1:] for row in rows))
    assert_same(read(".", first_age=60), small())


def test_totals_and_footnotes_are_announced():
    for name, rows in sheets(small(), "wide").items():
        extra = [["Total", *rows[1][1:]], ["Source: made up, 2020"]]
        Path(f"{name}.csv").write_text(as_text(rows + extra))
    said = command("fit", "--data", ".").stderr
    assert "Totals over ages or years were left out" in said
    assert "footnote" in said
    assert_same(read("."), small())


def test_an_unlabelled_matrix_can_be_labelled_or_turned():
    data = small()
    turned = MortalityData(data.deaths.T, data.exposures.T, range(30), range(30))
    folder = write_course(turned)
    assert "--rows years" in command("fit", "--data", folder, status=2).stderr
    assert_same(read(folder, rows="years", first_age=60, first_year=1990), data)


def test_an_ambiguous_decimal_mark_is_settled_by_its_option():
    Path("t.csv").write_text(
        "year;age;deaths;exposure\n2000;0;7;1,500\n2000;1;8;2,250\n"
    )
    said = command("fit", "--data", "t.csv", status=2).stderr
    assert "t.csv, row 2, column 4" in said
    assert "--decimal" in said
    assert list(read("t.csv", decimal="point").exposures[:, 0]) == [1500, 2250]


def test_grouped_tables_survive_a_round_trip():
    data = grouped(small(), 5, 5)
    assert_same(read(write_long(data)), data)


def test_cells_without_exposure_are_counted_on_the_console():
    text = Path(write_long(small())).read_text().split("\n")
    text[5] = text[5].rsplit(",", 1)[0] + ",0"
    text[50] = text[50].rsplit(",", 1)[0] + ",NA"
    del text[100]
    Path("table.csv").write_text("\n".join(text))
    done = command("fit", "--data", "table.csv")
    assert "Weight 0 is given to 3 cells" in done.stderr
    assert json.loads(done.stdout)["nobs"] == 897
