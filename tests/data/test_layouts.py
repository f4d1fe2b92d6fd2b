"""Seeded tables, written as pandas, spreadsheets, HMD and offices write them."""

import gzip
import tempfile
import zipfile
from contextlib import chdir
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rdata
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from analysis import InputError, MortalityData, read
from analysis.data._labels import Span, parse_label
from tests.support import assert_same, command, follow, small, write_course

pytestmark = pytest.mark.filterwarnings("ignore::analysis.DataWarning")


@st.composite
def tables(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    x, t = draw(st.integers(5, 12)), draw(st.integers(5, 9))
    exposures = rng.uniform(2e3, 2e5, (x, t)).round(2)
    deaths = rng.poisson(exposures * np.geomspace(0.002, 0.08, x)[:, None])
    ages = draw(st.sampled_from([0, 2, 40, 65])) + np.arange(x)
    years = draw(st.integers(1850, 2010)) + np.arange(t)
    return MortalityData(deaths, exposures, ages, years)


def long(data):
    age, year = np.meshgrid(data.ages, data.years, indexing="ij")
    columns = {"deaths": data.deaths, "exposure": data.exposures}
    columns = {"year": year, "age": age, **columns}
    return pd.DataFrame({name: cells.ravel() for name, cells in columns.items()})


def with_sexes(rows):
    other = rows.assign(deaths=rows.deaths + 1, sex="Female")
    return pd.concat([other, rows.assign(sex="Male")], ignore_index=True)


def each(write):
    """A writer of a pair of files, from a writer of one wide table."""

    def both(rows):
        for name in "deaths", "exposure":
            write(rows.pivot(index="age", columns="year", values=name), f"{name}.csv")

    return both


def hmd(rows, column, title):
    head = f"Atlantis, {title}, \tLast modified: 01 Jan 2020\n\n"
    rows = rows.assign(Female=1.0, Male=rows[column], Total=rows[column] + 1)
    rows = rows.drop(columns=["deaths", "exposure"]).rename(columns=str.title)
    return head + rows.to_string(index=False, float_format="{:.4f}".format) + "\n"


def hmd_files(rows, prefix=""):
    return {
        f"{prefix}Deaths_1x1.txt": hmd(rows, "deaths", "Deaths (period 1x1)"),
        f"{prefix}Exposures_1x1.txt": hmd(
            rows, "exposure", "Exposure to risk (period 1x1)"
        ),
    }


def write_zip(name, files):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, text in files.items():
            archive.writestr(member, text)


def country_zip(rows):
    others = "Deaths_5x1 Exposures_5x1 Deaths_lexis cExposures_1x1 Mx_1x1 Population"
    files = {f"ATL/STATS/{name}.txt": "unread" for name in others.split()}
    files |= {"ATL/InputDB/ATLdeath.txt": "", "__MACOSX/ATL/._Deaths_1x1.txt": ""}
    write_zip("ATL.zip", files | hmd_files(rows, "ATL/STATS/"))


def unpacked_zip(rows):
    country_zip(rows)
    with zipfile.ZipFile("ATL.zip") as archive:
        archive.extractall()


def lexis(rows):
    lower = rows.assign(cohort=rows.year - rows.age, deaths=rows.deaths // 3)
    upper = lower.assign(cohort=lower.cohort - 1, deaths=rows.deaths - lower.deaths)
    text = hmd(pd.concat([lower, upper]), "deaths", "Deaths (Lexis triangle)")
    Path("Deaths_lexis.txt").write_text(text)
    Path("Exposures_1x1.txt").write_text(hmd_files(rows)["Exposures_1x1.txt"])


def eurostat(rows):
    for name, file in ("deaths", "deaths"), ("exposure", "exposures"):
        wide = with_sexes(rows).pivot(index=["sex", "age"], columns="year")[name]
        wide = wide.iloc[:, ::-1]
        lines = [
            "\t".join(["freq,unit,sex,age,geo\\TIME_PERIOD", *map("{} ".format, wide)])
        ]
        for (sex, age), values in wide.iterrows():
            code = f"Y{age}" if age else "Y_LT1"
            cells = [f"{values.iloc[0]} p", *map("{} ".format, values.iloc[1:])]
            lines.append("\t".join([f"A,NR,{sex[0]},{code},NL", *cells]))
        lines += [f"A,NR,M,{c},NL" + "\t: " * wide.shape[1] for c in ("TOTAL", "UNK")]
        Path(f"{file}.tsv.gz").write_bytes(gzip.compress("\n".join(lines).encode()))


def sdmx(rows):
    for name in "deaths", "exposure":
        fields = {"DATAFLOW": "ESTAT:X(1.0)", "freq": "A", "sex": "M"}
        fields |= {"age": "Y" + rows.age.astype(str), "geo": "NL"}
        fields |= {"TIME_PERIOD": rows.year, "OBS_VALUE": rows[name], "OBS_FLAG": ""}
        pd.DataFrame(fields).to_csv(f"{name}.csv", index=False)


def dutch(rows):
    fields = {"ID": rows.index, "Geslacht": "Mannen"}
    fields |= {"Leeftijd (op 31 december)": rows.age.astype(str) + " jaar"}
    fields |= {"Perioden": rows.year.astype(str) + "JJ00"}
    fields |= {"Overledenen (aantal)": rows.deaths, "Exposure": rows.exposure}
    text = pd.DataFrame(fields).to_csv(sep=";", decimal=",", index=False)
    Path("t.csv").write_text(f'"Overledenen; leeftijd"\n{text}"Bron: CBS"\n')


def wonder(rows):
    ages = rows.age.map("{} years".format).replace("0 years", "< 1 year")
    fields = {"Notes": "", "Year": rows.year, "Year Code": rows.year}
    fields |= {"Single-Year Ages": ages, "Single-Year Ages Code": rows.age}
    fields |= {"Deaths": rows.deaths, "Population": rows.exposure}
    table = pd.DataFrame(fields | {"Crude Rate": "Unreliable"})
    lines = table.to_csv(sep="\t", index=False).splitlines()
    lines.insert(4, "Total\t2001\t2001\t\t\t9\t99\t1.0")
    lines.insert(4, "\t2001\t2001\tNot Stated\tNS\t1\tNot Applicable\tNot Applicable")
    notes = ['"---"', *(f'"{n}. See page {n}, of 2020."' for n in range(99))]
    Path("t.txt").write_text("\n".join(lines + notes))


def sections(wide, name):
    blocks = (f"{sex}\n{wide.to_csv(header=False)}" for sex in ("Females", "Males"))
    header = ",".join(["Age (years)", *map(str, wide)])
    Path(name).write_text(f"Table 2.1, released 2020\n{header}\n{''.join(blocks)}")


def xls(rows):
    book = xlwt.Workbook()
    tab = book.add_sheet("Data")
    for i, row in enumerate([rows.columns, *rows.to_numpy().tolist()]):
        for j, value in enumerate(row):
            tab.write(i, j, value)
    book.save("t.xls")


def sheet_for_each_sex(rows):
    with pd.ExcelWriter("t.xlsx") as book:
        for sex, part in with_sexes(rows).groupby("sex"):
            part.drop(columns="sex").to_excel(book, sheet_name=f"{sex}s")


def saved_twice(rows):
    rows.to_csv("t.csv")
    pd.read_csv("t.csv").to_csv("t.csv")


def melted(rows):
    return rows.melt(["year", "age"])


def stacked(rows):
    return with_sexes(rows).set_index(["sex", "year", "age"])


WRITERS = {
    "index": lambda rows: rows.to_csv("t.csv"),
    "saved twice": saved_twice,
    "dates": lambda rows: rows.assign(
        year=pd.to_datetime(rows.year.astype(str), format="%Y")
    ).to_excel("t.xlsx"),
    "float labels": lambda rows: rows.astype(float).to_csv("t.csv", index=False),
    "extra columns": lambda rows: rows.assign(
        cohort=rows.year - rows.age, country="AAA", log_exposure=1.5, mx=0.5, lx=9
    ).to_csv("t.csv", sep="\t"),
    "melted quantities": lambda rows: melted(rows).to_csv("t.csv"),
    "melted and wide": lambda rows: (
        melted(rows)
        .pivot(index=["variable", "age"], columns="year", values="value")
        .to_csv("t.csv")
    ),
    "two header rows": lambda rows: rows.pivot(index="age", columns="year").to_csv(
        "t.csv"
    ),
    "three header rows": lambda rows: (
        stacked(rows).unstack(["sex", "year"]).sort_index(axis=1).to_excel("t.xlsx")
    ),
    "sexes under years": lambda rows: (
        stacked(rows).unstack(["year", "sex"]).sort_index(axis=1).to_csv("t.csv")
    ),
    "sexes under quantities": lambda rows: stacked(rows).unstack("sex").to_csv("t.csv"),
    "merged labels": lambda rows: stacked(rows).to_excel("t.xlsx"),
    "pivot": each(lambda wide, name: wide.to_csv(name)),
    "pivot with index": each(lambda wide, name: wide.reset_index().to_csv(name)),
    "pivot with totals": each(
        lambda wide, name: wide.assign(All=wide.sum(axis=1), Country="AAA").to_csv(name)
    ),
    "labels last": each(
        lambda wide, name: wide.reset_index().iloc[:, ::-1].to_csv(name, index=False)
    ),
    "turned": each(lambda wide, name: wide.T.add_prefix("age_").to_csv(name)),
    "melt": each(
        lambda wide, name: (
            wide.rename_axis(columns=None).reset_index().melt("age").to_csv(name)
        )
    ),
    "stack": each(
        lambda wide, name: (
            wide.rename_axis(index=None, columns=None).stack().to_csv(name)
        )
    ),
    "no header": each(lambda wide, name: wide.T.stack().to_csv(name, header=False)),
    "sections": each(sections),
    "rates per 1000": lambda rows: (
        rows.assign(deaths=1000 * rows.deaths / rows.exposure)
        .rename(columns={"deaths": "Deaths per 1,000"})
        .to_csv("t.csv")
    ),
    "thousands": lambda rows: (
        rows.assign(exposure=rows.exposure / 1000)
        .rename(columns={"exposure": "Population (thousands)"})
        .to_csv("t.csv")
    ),
    "initial": lambda rows: (
        rows.assign(exposure=rows.exposure + rows.deaths / 2)
        .rename(columns={"exposure": "Initial exposure"})
        .to_csv("t.csv")
    ),
    "rds": lambda rows: rdata.write_rds("t.rds", with_sexes(rows)),
    "rda": lambda rows: rdata.write_rda("t.rda", {"rows": rows, "n": 3}),
    **{
        write.__name__: write
        for write in (
            *(xls, sheet_for_each_sex, country_zip, unpacked_zip, lexis),
            *(eurostat, sdmx, dutch, wonder),
        )
    },
}


@pytest.mark.slow
@pytest.mark.parametrize("layout", WRITERS)
@settings(max_examples=12)
@given(data=tables())
def test_write_then_read_back(layout, data):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        WRITERS[layout](long(data))
        assert_same(read(".", sex="male"), data)


NUMBERED = {
    "index and header": lambda cells: pd.DataFrame(cells).to_csv(),
    "header of R": lambda cells: (
        pd.DataFrame(cells, range(1, len(cells) + 1))
        .rename(columns=lambda j: f"X{j + 1}")
        .to_csv()
    ),
    "other names": lambda cells: (
        pd.DataFrame(cells).add_prefix("col").to_csv(index=False)
    ),
    "row numbers": lambda cells: pd.DataFrame(cells).to_csv(header=False),
    "melted": lambda cells: pd.DataFrame(cells).stack().to_csv(),
}


@pytest.mark.parametrize("layout", NUMBERED)
@settings(max_examples=12)
@given(data=tables())
def test_numbers_of_rows_and_columns_are_never_data(layout, data):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for name in "deaths", "exposures":
            Path(f"{name}.csv").write_text(NUMBERED[layout](getattr(data, name)))
        first = {"first_age": data.ages[0], "first_year": data.years[0]}
        assert_same(read(".", **first), data)


@pytest.mark.parametrize(
    ("span", "spellings"),
    [
        (Span(0), "< 1 year|Under 1|Y_LT1|Less than 1 year|unter 1 Jahr|0 jaar|X0"),
        (Span(0), "moins d'un an|Menos de 1 año|Age at time of death, under 1 year"),
        (Span(1, 4), "01-04|1–4 years|From 1 to 4 years|Y1-4|X1.4|x1_4|1 tot 5 jaar"),
        (Span(1, 4), "1 bis unter 5 Jahre|De 1 a 4 años|1 à 4 ans|[1,5)|Aged 1 - 4"),
        (Span(85, 1, "+"), "85+ years|85 years or over|Y_GE85|X85.|85 jaar of ouder"),
        (Span(85, 1, "+"), "85 Jahre und mehr|85 ans ou plus|85 y más años|>=85|≥85"),
        (Span(2001), "2001*|2001JJ00|2001 (provisional)|2001/02|2001-01-01|X2001"),
        (Span(1995, 10), "1995-2004|1995-04|X1995.2004|1995 to 2004"),
        (None, "12.5|-5|1,234|12345|6l|Netherlands|4-Jan|9-1||."),
    ],
)
def test_ways_of_writing_ages_and_periods(span, spellings):
    assert {text: parse_label(text) for text in spellings.split("|")} == dict.fromkeys(
        spellings.split("|"), span
    )


def groups(*ages):
    rows = [
        [year, age, 5 + i, 900.5] for year in (2000, 2001) for i, age in enumerate(ages)
    ]
    return pd.DataFrame(rows, columns=["year", "age", "deaths", "exposure"])


def test_groups_that_share_their_ends():
    groups("0-1", "1-5", "5-10", "10+").to_csv("t.csv")
    assert list(read("t.csv").age_widths) == [1, 4, 5, 1]


def test_subtotals_are_left_out():
    groups("0", "1-4", "0-4", "5-9", "5+", "10+").to_csv("t.csv")
    data = read("t.csv")
    assert list(data.deaths[:, 0]) == [5, 6, 8, 10]
    assert "Totals" in data.notes[0]


@pytest.mark.parametrize("date", ["01-Apr", "4-Jan", "Oct-14", "1/4/2020", "43834"])
def test_age_groups_that_became_dates(date):
    rows = groups("0", date, "5-9", "10-14")
    rows.to_csv("t.csv")
    each(lambda wide, name: wide.rename_axis(None).to_csv(name))(rows)
    for place in "t.csv", ".":
        with pytest.raises(InputError, match="is a date: a spreadsheet"):
            read(place)


def test_dates_in_a_workbook():
    groups("0", datetime(2020, 1, 4), datetime(2020, 5, 9)).to_excel("t.xlsx")
    with pytest.raises(InputError, match=r"row 3, column 3: .* is a date"):
        read("t.xlsx")


def test_a_formula_without_a_result():
    book = Workbook()
    for row in [["year", "age", "deaths", "exposure"], *groups(1, 2).values.tolist()]:
        book.active.append(row)
    book.active["E1"], book.active["E2"] = "check", "=C2/D2"
    book.save("t.xlsx")
    assert read("t.xlsx").deaths.sum() == 22  # that column is not needed
    book.active["D3"] = "=900+1"
    book.save("t.xlsx")
    with pytest.raises(InputError, match="cell D3 holds a formula"):
        read("t.xlsx")


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("cohort,age,deaths,exposure", "cohort table"),
        ("Year of birth,age,deaths,exposure", "cohort table"),
        ("year,age,dx,lx", "life table"),
        ("year,age,qx,exposure", "probabilities"),
        ("year,age,a,b", "Not understood: 'a', 'b'"),
        ("p,q,r,s", "ages in 'q', years in 'p'. Not understood: 'r', 's'"),
        ("", "Give it a header"),
    ],
)
def test_long_tables_that_are_something_else(header, cause):
    text = long(small()).to_csv(index=False, header=False)
    Path("t.csv").write_text(f"{header}\n{text}")
    with pytest.raises(InputError, match=cause):
        read("t.csv")


def test_a_matrix_is_not_what_is_left():
    folder = Path(write_course(small()))
    names = ";".join(f"{a}{b}" for a in "abcdef" for b in "vwxyz")
    for path in folder.iterdir():
        path.write_text(f"{names}\n{path.read_text()}")
    with pytest.raises(InputError, match="no table was found"):
        read(folder)


def test_hmd_s_population_is_refused_by_its_title():
    rows = long(small())
    Path("d.txt").write_text(hmd_files(rows)["Deaths_1x1.txt"])
    Path("p.txt").write_text(hmd(rows, "exposure", "Population size (abridged)"))
    with pytest.raises(InputError, match="population on 1 January"):
        read(deaths="d.txt", exposures="p.txt", sex="male")


def test_advice_names_every_column_that_must_be_chosen():
    rows = long(small())
    parts = [
        rows.assign(Land=land, cause=cause, deaths=rows.deaths + (cause == "Cancer"))
        for land in ("New Zealand", "Peru")
        for cause in ("Cancer", "All causes")
    ]
    pd.concat(parts).to_csv("t.csv")
    advice = follow(command("fit", "--data", "t.csv", status=2).stderr)
    assert advice == ["--where", "cause=All causes", "--where", "Land=New Zealand"]
    command("fit", "--data", "t.csv", *advice)


def test_sexes_in_a_code_of_their_own_are_not_guessed():
    rows = with_sexes(long(small()))
    rows.assign(sex=rows.sex.map({"Male": 1, "Female": 2})).to_csv("t.csv")
    command(
        "fit",
        "--data",
        "t.csv",
        *follow(command("fit", "--data", "t.csv", status=2).stderr),
    )
    assert_same(read("t.csv", where={"sex": 1}), small())


def test_hmd_s_archives_of_all_countries():
    files = hmd_files(long(small()), "ATL.") | hmd_files(groups(1, 2), "MU.")
    for name in "Deaths", "Exposures":
        members = {f"{name}_1x1/{n}": text for n, text in files.items() if name in n}
        write_zip(f"{name}.zip", members)
    pair = "--deaths", "Deaths.zip", "--exposures", "Exposures.zip", "--sex", "male"
    said = command("fit", *pair, status=2).stderr
    assert "countries ATL, MU" in said
    assert "ATL.Deaths_1x1.txt" in command("fit", *pair, *follow(said)).stderr
    assert_same(read(".", sex="male", where={"country": "ATL"}), small())


def test_archives_are_unpacked_only_within_the_limit():
    write_zip("big.zip", {"deaths.csv": b"1" * 33_000_000, "exposures.csv": "1"})
    Path("big.csv.gz").write_bytes(gzip.compress(b"1" * 33_000_000))
    for name in "big.zip", "big.csv.gz":
        with pytest.raises(InputError, match="32 MB unpacked"):
            read(name)


def test_a_spoilt_long_table_is_no_matrix():
    for name in "deaths", "exposure":
        rows = long(small())[["age", "year", name]]
        rows.assign(year=rows.year * 7).to_csv(f"{name}.csv", header=False, index=False)
    with pytest.raises(InputError, match=r"has no years.*ages in column 1"):
        read(".")
