"""Statistical offices' exports. Each folder's clean.csv holds the right result."""

import csv
import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from analysis import InputError, MortalityData, fit, read
from tests.data.test_inputs import assert_clean, case, clean
from tests.support import INPUTS, assert_same, command, follow, write

pytestmark = pytest.mark.filterwarnings("ignore::analysis.DataWarning")

POPULATION = "A population is not person-years"
ONE = {"path": "table.csv"}
PAIR = {"deaths": "deaths.csv", "exposures": "population.csv"}
SHORT = {"deaths": "d.csv", "exposures": "p.csv"}
EUROSTAT = {"deaths": "estat_demo_magec.tsv", "exposures": "estat_demo_pjan.tsv"}
AA = {"where": {"geo": "AA"}}

# The files, the options that read them, and whether they hold a population.
READ = {
    "range-before-pairing": (PAIR, {"ages": (0, 5), "years": (2003, 2008)}, True),
    "pjan-extra-year": (EUROSTAT, AA | {"years": (2001, 2008)}, True),
    "pjan-no-warning": (EUROSTAT, AA, True),
    "date-headers": (SHORT, {}, True),
    "popn-column": (ONE, {}, True),
    "epi-apdy": (ONE, {"rename": {"Y": "exposure"}}, False),
    "infant-label": (ONE, {}, False),
    "infant-wide": (PAIR, {"sex": "male"}, True),
    "alter-unbekannt": (SHORT, {}, True),
    "total-vs-no-sex": (PAIR, {"sex": "total"}, True),
    "false-no-deaths": (PAIR, {"ages": (0, 6)}, True),
    "labelled-ages-note": (PAIR, {"sex": "male"}, True),
}
REFUSED = {
    "one-year-table": ("table.csv", "has no years.*need several"),
    "life-table-renamed": ("lt.txt", "this is a life table"),
}


def flags(name, files):
    names = {"path": "--data", "deaths": "--deaths", "exposures": "--exposures"}
    return [w for key, file in files.items() for w in (names[key], f"{name}/{file}")]


def fitted(name):
    return command("fit", *flags(case(name), READ[name][0]), "--sex", "total")


def resave(path, separator, encoding, letters):
    """As a spreadsheet would, which keeps the cells and nothing else."""
    content = path.read_bytes()
    text = content.decode("utf-8" if content.isascii() else "cp1252")
    if old := next((s for s in "\t;," if s in text.splitlines()[3]), None):
        rows = csv.reader(io.StringIO(text), delimiter=old)
    else:
        rows = (line.split() for line in text.splitlines())
    out = io.StringIO()
    csv.writer(out, delimiter=separator).writerows(rows)
    path.write_bytes(letters(out.getvalue()).encode(encoding))


FORMS = [
    None,
    (",", "utf-8-sig", str.upper),
    (",", "utf-16", str),
    (";", "cp1252", str.lower),
    (";", "utf-8", str.title),
    ("\t", "utf-16", str.upper),
    ("\t", "utf-8", str.lower),
]


def saved_as(form, name):
    for path in Path(case(name)).iterdir():
        if form:
            resave(path, *form)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", READ)
def test_read_as_the_clean_table_however_saved(name, form):
    saved_as(form, name)
    files, options, is_population = READ[name]
    data = read(**{key: f"{name}/{file}" for key, file in files.items()}, **options)
    assert_clean(data, name)
    said = " ".join(data.notes)
    assert (POPULATION in said) == is_population
    assert "no labels" not in said
    assert ("footnote" in said) == (files is SHORT)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", REFUSED)
def test_refused_as_what_they_are_however_saved(name, form):
    saved_as(form, name)
    file, cause = REFUSED[name]
    with pytest.raises(InputError, match=cause):
        read(f"{name}/{file}")


@pytest.mark.parametrize("name", READ)
def test_advice_leads_from_no_options_to_the_clean_table_s_fit(name):
    line = ["fit", *flags(case(name), READ[name][0])]
    for _ in range(3):
        if (done := command(*line, status=None)).exit_code == 0:
            break
        line += follow(done.stderr)
    cells = clean(name)
    years = cells["deaths"].columns
    expected = fit(
        MortalityData(cells["deaths"], cells["exposure"], cells.index, years)
    )
    printed = json.loads(done.stdout)
    assert printed["loglik"] == pytest.approx(expected.loglik)
    assert (POPULATION in done.stderr) == READ[name][2]


@pytest.mark.parametrize("name", ["pjan-no-warning", "infant-wide", "infant-label"])
def test_dates_above_and_below_and_a_separator_at_each_end(name):
    for path in Path(case(name)).iterdir():
        end = "\t" if path.suffix == ".tsv" else ","
        lines = [line + end for line in path.read_text().splitlines()]
        path.write_text("\n".join(["From 01.01.2001", *lines, "31.12.2020"]))
    files, options, _ = READ[name]
    data = read(**{key: f"{name}/{file}" for key, file in files.items()}, **options)
    assert_clean(data, name)


def test_a_table_without_sexes_is_said_to_pair_with_the_total():
    assert "paired with the other table's total" in fitted("total-vs-no-sex").stderr
    line = "fit", *flags("total-vs-no-sex", PAIR), "--sex", "male"
    said = command(*line, status=2).stderr
    assert (
        "deaths are labelled with male, female, total, and the exposures with no sex"
        in said
    )
    assert follow(said) == ["--sex", "total"]


def test_a_table_of_one_sex_does_not_pass_for_the_total():
    folder = Path(case("total-vs-no-sex"))
    deaths, people = folder / "deaths.csv", pd.read_csv(folder / "population.csv")
    people.to_csv("population_female.csv")
    people.assign(kyn="Konur").to_csv("p.csv")
    with pytest.raises(InputError, match=r"can be read as female\."):
        read(deaths=deaths, exposures="population_female.csv", sex="total")
    with pytest.raises(InputError, match="Not understood: 'Konur'"):
        read(deaths=deaths, exposures="p.csv")
    for options in (
        {"exposures": "population_female.csv", "sex": "female"},
        {"exposures": "p.csv", "rename": {"Konur": "female"}},
    ):
        assert read(deaths=deaths, **options).deaths[0, 0] == 202
    people.to_csv("MAN02008.csv")  # Iceland's code for a table
    assert read(deaths=deaths, exposures="MAN02008.csv").deaths[0, 0] == 391


def test_pairing_with_the_only_sex_draws_a_warning():
    folder = Path(case("total-vs-no-sex"))
    pd.read_csv(folder / "deaths.csv")[["year", "age", "male"]].to_csv("d.csv")
    line = "fit", "--deaths", "d.csv", "--exposures", folder / "population.csv"
    assert "Warning: The exposures name no sex" in command(*line).stderr


def test_ages_with_deaths_and_no_exposure():
    said = fitted("false-no-deaths").stderr
    assert "Age 7 has no exposure" in said
    assert "no deaths" not in said
    assert "sparse" not in said


def test_an_age_whose_only_deaths_have_no_exposure():
    deaths, exposures = np.full((4, 4), 9.0), np.full((4, 4), 900.0)
    deaths[3, 1:] = exposures[3, 0] = 0
    with pytest.raises(
        InputError, match="age 3 has no deaths in the cells of weight 1"
    ):
        fit(MortalityData(deaths, exposures, range(4), range(2000, 2004)))


def wide(ages, years, cell, corner="age"):
    rows = [[corner, *years], *([x, *(cell(x, t) for t in years)] for x in ages)]
    return "\n".join(",".join(map(str, row)) for row in rows)


def pair(deaths, exposures, names=("d.csv", "x.csv")):
    write(dict(zip(names, (deaths, exposures), strict=True)))
    return {"deaths": names[0], "exposures": names[1]}


YEARS = range(2001, 2007)


def test_a_year_with_deaths_and_no_exposure():
    files = pair(
        wide(range(60, 64), YEARS, lambda x, t: "." if t == 2005 else 9),
        wide(range(60, 64), YEARS, lambda x, t: 0 if t == 2002 else 900),
    )
    said = " ".join(read(**files).notes)
    assert "no exposures for 2002" in said
    assert "no counts of deaths for 2005" in said
    assert "no data" not in said


@pytest.mark.parametrize(
    "day",
    "31.12.{}|01.01.{}|1/1/{}|12/31/{}|{}-12-31|30 June {}|1. Januar {}|Mid-{}".split(
        "|"
    ),
)
def test_days_show_a_population_whatever_the_file_is_called(day):
    days = [day.format(year) for year in YEARS]
    people = wide(range(60, 64), days, lambda x, t: 900)
    names = "deaths.csv", "exposures.csv"
    data = read(**pair(wide(range(60, 64), YEARS, lambda x, t: 9), people, names))
    assert list(data.years) == list(YEARS)
    assert POPULATION in data.notes[0]
    # Where the deaths have them too, they are only a way to write years.
    assert not read(**pair(wide(range(60, 64), days, lambda x, t: 9), people)).notes


@pytest.mark.parametrize(
    ("title", "corner", "name", "is_population"),
    [
        ("Population for death rates\n", "age", "exposures.csv", True),
        ("", "Population by age", "exposures.csv", True),
        ("", "age", "popn2020.csv", True),
        ("", "age", "estat_demo_pjangroup.csv", True),
        ("Exposure of the insured population\n", "age", "x.csv", False),
    ],
)
def test_where_a_population_shows(title, corner, name, is_population):
    deaths = wide(range(60, 64), YEARS, lambda x, t: 9)
    people = title + wide(range(60, 64), YEARS, lambda x, t: 900, corner)
    notes = read(**pair(deaths, people, ("d.csv", name))).notes
    assert (POPULATION in " ".join(notes)) == is_population


def advice_on(files, *options):
    line = "fit", *flags(".", files), *options
    advised = follow(command(*line, status=2).stderr)
    command(*line, *advised)
    return " ".join(advised)


def counts(x, t):
    return 20 + (int(str(x).rstrip("+")) * 7 + t) % 5 + 3 * (2010 - t)


def test_the_common_range_stops_short_of_an_open_group_and_of_empty_years():
    files = pair(
        wide([*range(80, 90), "90+"], range(1999, 2007), counts),
        wide([*range(80, 85), "85+"], YEARS, lambda x, t: ":" if t == 2001 else 900),
    )
    assert advice_on(files) == "--ages 80-84 --years 2002-2006"
    assert advice_on(files, "--ages", "82-85", "--years", "2002-2005") == "--ages 82-84"
    assert advice_on(files, "--ages", "0-9", "--years", "2002-2005") == "--ages 80-84"


def test_rows_that_are_only_numbered_pair_once_their_start_is_given():
    files = pair(
        wide(range(8), YEARS, counts, ""), wide(range(6), YEARS, lambda x, t: 900, "")
    )
    with pytest.raises(InputError, match="give that age with --first-age"):
        read(**files, ages=(0, 5))
    assert advice_on(files, "--first-age", "60") == "--ages 60-65"


def test_first_age_may_repeat_what_the_labels_say():
    ages = [f"{x} years" for x in range(1, 5)]
    tables = (wide(ages, YEARS, lambda x, t, n=n: n, "") for n in (9, 900))
    files = pair(*tables)
    assert_same(read(**files, first_age=1), read(**files))
    assert list(read(**files).ages) == [1, 2, 3, 4]


@pytest.mark.parametrize("groups", [["Infant", "1-4", "5-9", "10-14"], [0, 1, 5, 10]])
def test_single_ages_are_added_up_to_the_other_table_s_groups(groups):
    people = wide(range(15), YEARS, lambda x, t: 1000 + x)
    data = read(**pair(wide(groups, YEARS, lambda x, t: 9), people))
    assert list(data.age_widths) == [1, 4, 5, 5]
    assert list(data.exposures[:, 0]) == [1000, 4010, 5035, 5060]
    assert "added up" in data.notes[0]


def test_rates_and_groups_that_straddle_are_not_added_up():
    groups = wide(["0-4", "5-9"], YEARS, lambda x, t: 900)
    for deaths, name in (
        (wide(range(10), YEARS, lambda x, t: 0.01), "rates.csv"),
        (wide(["0-2", "3-6", "7-9"], YEARS, lambda x, t: 9), "d.csv"),
    ):
        with pytest.raises(InputError, match="in the same groups"):
            read(**pair(deaths, groups, (name, "x.csv")))


def test_a_column_without_a_name_can_be_chosen_from():
    def table(cell):
        blocks = (
            f"{land},{line}"
            for k, land in enumerate(["Bayern", "Hessen"], 1)
            for line in wide(range(60, 64), YEARS, cell).splitlines()[1:]
            for line in [line + "0" * (k - 1)]
        )
        return "\n".join([",," + ",".join(map(str, YEARS)), *blocks])

    files = pair(table(counts), table(lambda x, t: 900))
    assert advice_on(files) == "--where unnamed=Bayern"
    assert read(**files, where={"unnamed": "hessen"}).exposures[0, -1] == 9000


def test_a_row_that_only_heads_others_is_passed_over():
    lines = (INPUTS / "infant-label/clean.csv").read_text().splitlines()
    rows = [f"code,{lines[0]}", "900,,,,", *(f"156,{line}" for line in lines[1:])]
    write({"t.csv": "\n".join(rows)})
    assert_clean(read("t.csv"), "infant-label")


@pytest.mark.parametrize(
    ("file", "kind"),
    [
        ("ods/table.ods", "an OpenDocument spreadsheet"),
        ("stata-spss/table.dta", "a Stata file"),
        ("stata-spss/table.sav", "an SPSS file"),
    ],
)
def test_other_programs_files_are_named_wherever_they_lie(file, kind):
    content, suffix = (INPUTS / file).read_bytes(), Path(file).suffix
    write({"half/deaths.csv": wide(range(60, 64), YEARS, counts)})
    Path("alone").mkdir()
    for name in "misnamed.csv", f"alone/t{suffix}", f"half/exposures{suffix}":
        Path(name).write_bytes(content)
    with zipfile.ZipFile("t.zip", "w") as archive:
        archive.writestr(f"t{suffix}", content)
    for place in INPUTS / file, "misnamed.csv", "alone", "half", "t.zip":
        said = command("fit", "--data", place, status=2).stderr
        assert kind in said
        assert "as CSV" in said


def packed(name):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(name, "")
    return content.getvalue()


def old_stata():
    pd.DataFrame({"age": [1]}).to_stata(content := io.BytesIO(), version=114)
    return content.getvalue()


@pytest.mark.parametrize(
    ("kind", "content"),
    [
        ("a Stata file", old_stata),
        ("a binary Excel workbook", lambda: packed("xl/workbook.bin")),
        ("a text document", lambda: packed("word/document.xml")),
        ("a PDF document", lambda: b"%PDF-1.7\n"),
        ("a Parquet file", lambda: b"PAR1\x15\x04"),
        ("a JSON file", lambda: '{"version": "2.0", "value": [1]}'.encode("utf-16")),
        ("a PC-Axis file", lambda: b'CHARSET="ANSI";\nDATA=\n1 2 3;'),
        ("an XML file", lambda: b'<?xml version="1.0"?><message:GenericData/>'),
        ("a table in a web page", lambda: b"<html><table><tr><td>2001</td></tr>"),
        ("login page", lambda: b"<html><td>1</td><input type=password>"),
    ],
)
def test_formats_are_known_by_their_content(kind, content):
    Path("table.xls").write_bytes(content())
    assert kind in command("fit", "--data", "table.xls", status=2).stderr
