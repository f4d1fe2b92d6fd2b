"""One function a question. Its arguments are found by name."""

import pandas as pd


def savings(interest):
    years = pd.RangeIndex(1, 6, name="Year")
    return pd.DataFrame({"Balance": 1000 * (1 + interest) ** years}, index=years)


def q01(savings, interest):
    return {
        "interest": interest,
        "balance": savings["Balance"].iloc[-1],
        "savings": savings,
    }

def payments(folder):
    return pd.read_csv(folder / "payments.csv")


def q02(payments, interest, fee):
    table = payments.assign(value=payments.amount / (1 + interest) ** payments.year)
    return {
        "present_value": table.value.sum() - fee,
        "table": table,
        "plot": table.plot.bar(x="year", y="value", figsize=(6, 2)),
    }
