"""A teacher's assignment and students' hand-ins, written as a test needs them."""

import csv
import statistics
import zipfile
from pathlib import Path

import numpy as np

from tests.support import command, write

KEYS = ["q01.annuity", "q02.mean", "q02.sd", "q03.premium"]


def example_variant(seed):
    """The inputs of the example `claims`, and its answers by other formulas."""
    rng = np.random.default_rng([seed, 1])
    i, n = int(rng.integers(20, 61)) / 1000, int(rng.integers(10, 31))
    d = 100 * int(rng.integers(15, 26))
    rng = np.random.default_rng([seed, 2])
    x = rng.lognormal(rng.uniform(6.8, 7.2), 0.8, 200).round(2).tolist()
    return {
        "i": i,
        "n": n,
        "d": d,
        "claims": x,
        "annuity": sum((1 + i) ** -k for k in range(1, n + 1)),
        "mean": statistics.fmean(x),
        "sd": statistics.stdev(x),
        "premium": sum(each - d for each in x if each > d) / len(x),
    }


def example_cells(seed):
    """A right solution of the example, by the name that each cell defines."""
    v = example_variant(seed)
    return {
        "x": "import statistics\n"
        "x = [float(s) for s in open('claims.csv').read().split()[1:]]",
        "annuity": f"annuity = (1 - (1 + {v['i']}) ** -{v['n']}) / {v['i']}",
        "mean": "mean = sum(x) / len(x)",
        "sd": "sd = statistics.stdev(x)",
        "premium": f"premium = sum(max(c - {v['d']}, 0) for c in x) / len(x)",
    }


SMALL = {
    "hw/outline.toml": "title = 'Sums'\nparts = ['q01', 'q02']",
    "hw/answers.py": """
def numbers(seed):
    return [seed + 0.125, 2 * seed + 0.25, 7.5]

def q01(numbers):
    return {"numbers": numbers, "total": sum(numbers)}

def q02(numbers):
    return {"largest": max(numbers), "ends": [numbers[0], numbers[-1]]}

def without_the_last(numbers):
    return sum(numbers[:-1])
""",
    "hw/numbers.csv.j2": "{% for x in answers.q01.numbers %}\n{{ x }}\n{% endfor %}",
    "hw/q01.qmd.j2": "# Sum\n\nAdd them.\n\n::: solution\nIt is {{ q.total }}.\n:::\n",
    "hw/q02.qmd.j2": "# Largest\n\nWhich is the largest?\n",
    "hw/reference.toml": """[hw]
"q01.total".tol = 0.001
"q01.total".points = 2
"q01.total".slips.without_the_last = { feedback = "Add the last too.", points = 0.5 }
"q02.largest" = {}
""",
    # So the totals are 37.875 and 67.875, and the largest 20.25 and 40.25.
    "class.csv": "id,name,seed\na1,Student A,10\nb2,Student B,20\n",
}
READ = "x = [float(s) for s in open('numbers.csv')]\n"
RIGHT = READ + "total = sum(x)\nlargest = max(x)\n"


def small(files=None):
    write(SMALL | (files or {}))


def mark(*arguments, status=0, name="./hw"):
    roster = ["--roster", "class.csv"] if Path("class.csv").exists() else []
    return command(
        "mark", name, "inbox", *roster, "--out", "out", *arguments, status=status
    )


def read_table(name="marks"):
    with Path(f"out/{name}.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def rows():
    return {row["id"]: row for row in read_table()}


def points(row):
    """The points for each key, and the total."""
    cells = list(row.values())[2:-1]
    return [float(cell) if cell else None for cell in cells]


def make_zip(name, files):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for path, content in files.items():
            archive.writestr(path, content)
