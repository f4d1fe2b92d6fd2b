"""A life table's own columns are recognised by their numbers, and only those."""

import numpy as np
import pandas as pd
import pytest

from analysis import InputError, read

pytestmark = pytest.mark.filterwarnings("ignore::analysis.DataWarning")

DX, LX = "a life table's dx", "a life table's Lx or lx"
ORDERS = {
    "by year": lambda rows: rows,
    "by age": lambda rows: rows.sort_values(["age", "year"]),
    "reversed": lambda rows: rows[::-1],
    "shuffled": lambda rows: rows.sample(frac=1, random_state=0),
}


def make_rows(first=60, last=90, width=1):
    """Return three years of invented counts, with the life table that they give."""
    random, ages, tables = np.random.RandomState(0), np.arange(first, last, width), []
    for year in 2001, 2002, 2003:
        exposure = random.uniform(4e4, 9e4, len(ages)).round()
        deaths = random.poisson(exposure * np.minimum(5e-5 * 1.09**ages, 0.5))
        mx = deaths / exposure
        qx = -np.expm1(-width * mx)
        lx = 1e5 * np.cumprod(np.r_[1, 1 - qx[:-1]])
        own = {"lx": lx, "dx": lx * qx, "Lx": lx * qx / mx}
        own["Tx"] = own["Lx"][::-1].cumsum()[::-1]
        table = pd.DataFrame({"year": year, "age": ages, **own}).round()
        tables.append(table.assign(D=deaths, E=exposure, mx=mx, qx=qx))
    return pd.concat(tables)


def read_columns(rows, deaths, exposure, others="", **options):
    """Read two columns as deaths and exposures, beside others with unknown names."""
    columns = {"deaths": rows[deaths], "Person-years": rows[exposure]}
    columns |= {f"other {i}": rows[name] for i, name in enumerate(others.split())}
    rows[["year", "age"]].assign(**columns).to_csv("t.csv", index=False, **options)
    return read("t.csv")


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(
    ("deaths", "exposure", "others", "cause"),
    [
        ("dx", "Lx", "", LX),
        ("dx", "lx", "", LX),
        ("dx", "E", "lx", DX),
        ("dx", "E", "Lx", DX),
        ("D", "lx", "qx", LX),
        *(("D", "Lx", other, LX) for other in ("dx", "lx", "qx", "mx", "Tx")),
    ],
)
def test_own_columns_in_any_order(deaths, exposure, others, cause, order):
    with pytest.raises(InputError, match=rf"t.csv, row \d+, column \d: .*{cause}"):
        read_columns(ORDERS[order](make_rows()), deaths, exposure, others)


@pytest.mark.parametrize(
    ("deaths", "exposure", "others", "cause"),
    [("dx", "E", "lx", DX), ("D", "Lx", "lx", LX), ("D", "Lx", "Tx", LX)],
)
def test_age_groups_and_decimal_commas(deaths, exposure, others, cause):
    with pytest.raises(InputError, match=cause):
        read_columns(
            make_rows(30, 90, 5), deaths, exposure, others, sep=";", decimal=","
        )


@pytest.mark.parametrize(("exposure", "cause"), [("Lx", LX), ("E", DX)])
def test_own_columns_in_two_wide_files(exposure, cause):
    rows = make_rows(60, 125)
    for name, column in ("a.csv", "dx"), ("b.csv", exposure):
        rows.pivot(index="age", columns="year", values=column).to_csv(name)
    with pytest.raises(InputError, match=cause):
        read(deaths="a.csv", exposures="b.csv")


@pytest.mark.parametrize("width", [1, 5])
def test_observed_columns_beside_a_life_table_are_read(width):
    rows = make_rows(width=width)
    data = read_columns(rows, "D", "E", "lx dx Lx Tx qx mx")
    assert (data.deaths.sum(), data.exposures.sum()) == (rows.D.sum(), rows.E.sum())


@pytest.mark.parametrize("slope", [0, 0.02, 0.1])
@pytest.mark.parametrize("size", [1e3, 1e4, 1e5, 1e6])
def test_smooth_invented_tables_are_read(size, slope):
    rows = make_rows(60, 70)
    rows["E"], rows["mx"] = size * np.exp(slope * (60 - rows.age)), 5e-5 * 1.1**rows.age
    rows = rows.assign(D=rows.E * rows.mx, initial=rows.E * (1 + rows.mx / 2))
    read_columns(rows, "D", "E", "E mx initial")
    read_columns(rows.assign(D=size / 100), "D", "E")


def test_the_highest_ages_may_agree_with_their_deaths():
    read_columns(make_rows(85, 100), "dx", "Lx")


def test_the_advice_on_two_columns_of_exposures_works():
    names = {"E": "exposure", "lx": "Number surviving", "Lx": "Person-years"}
    rows = make_rows()[["year", "age", "mx", *names]].rename(columns=names)
    rows.assign(ex=20).to_csv("t.csv", index=False)
    with pytest.raises(InputError, match="remove the one that belongs to the life"):
        read("t.csv")
    rows.assign(ex=20).drop(columns="Person-years").to_csv("t.csv", index=False)
    assert read("t.csv").exposures.sum() == rows.exposure.sum()


def test_life_expectancy_is_not_described_as_exposures():
    rows = make_rows()[["year", "age", "D", "E", "lx"]].assign(ex=20).astype(str)
    rows.iloc[5, 1] = "old"
    rows.to_csv("t.csv", index=False)
    with pytest.raises(InputError, match=r"deaths in 'D', exposures in 'E'\."):
        read("t.csv")
