"""Jinja beside LaTeX, and how each kind of value is written at each kind of spot."""

import re
from pathlib import Path

import pytest

from tests.support import command, folder
from tests.writing.printed import markdown, of_text

CODE = """
import numpy as np, pandas as pd, sympy
from scipy import stats
def q01():
    return {
        "n": 12, "r": -0.25, "tiny": 2.5e-9, "big": 1234567, "name": "a_b & 5%",
        "sum": sympy.Symbol("i") + 1, "greek": r"\\theta", "model": "y ~ x",
        "by_age": pd.Series([0.1, 0.3, 0.2], index=[40, 41, 42]),
        "line": stats.linregress([0, 1, 2], [1, 3, 5]),
        "rates": pd.DataFrame({"a": [1.26, 2.5]}, index=[0.025, 0.03]),
        "row": np.array([0.5, 1.25]), "grid": np.eye(2), "code": "x = `*y*`",
    }
"""
WRITTEN = {
    # Jinja, however it is spaced.
    "{{q.n}} {{ q['n']+1 }} {{- q.n -}} {{ 2*3 }} {{q.r|f(1)}}": "12 13126 −0.2",
    "${{q.n}} + {{q.r|f(2)}}$": "$12 + -0.25$",
    "{% set k = 3 %}$x^{{k}} y^{{j}}$": "$x^3 y^{{j}}$",
    "{% for t in [10] %}$v^{{t}}${% endfor %}": "$v^{10}$",
    "{% raw %}{{ as is }}{% endraw %}{## gone ##}": "{{ as is }}",
    # LaTeX's braces.
    r"$\frac{{a+b}}{{q}} \mathbf{{abc}}$": r"$\frac{{a+b}}{{q}} \mathbf{{abc}}$",
    r"${{n}\choose{k}} {{\alpha}}$": r"${\binom{{n}}{{k}}} {{\alpha}}$",
    # A value is one group.
    "$e^{{ q.r }} x_{{ q.n }}$": "$e^{-0.25} x_{12}$",
    r"$\frac{{ q.n }}{{ q.r }} \sqrt{{ q.n }}$": r"$\frac{12}{-0.25} \sqrt{12}$",
    "${{ q.r }}^2$": r"$\left(-0.25\right)^2$",
    "${{ q.tiny }}^2$": r"$\left(2.5 \times 10^{-9}\right)^2$",
    "${{ q.big | n }}$ {{ q.big | n }}": "$1{,}234{,}567$ 1,234,567",
    r"$\text{ {{ q.name }} }$": r"$\text{ a\_b \&\ 5\%\ }$",
    "$1 - {{ q.sum }} = {{ q.sum }}$": r"$1 - \left(i + 1\right) = i + 1$",
    "${{ q.sum }} v$": r"$\left(i + 1\right) v$",
    r"$$v = {{ q.sum }} \tag{4}$$": r"$$v = i + 1 \tag{4}$$",
    "$1/{{ q.tiny }}$": r"$1/\left(2.5 \times 10^{-9}\right)$",
    r'${{ q.greek }}x \hat{{ "p" }}$': r"$\theta x \hat{p}$",
    "$a {{ q.r | signed(2) }}$": "$a - 0.25$",
    "${{ q.row | interval(1) }}$": r"$0.5\text{ to }1.2$",
    r"$\text{{{ q.model }}}$": r"${\text{y }\sim\text{ x}}$",
    # Money.
    "${{ q.n }} on {{ q.model }} if $i$": r"\$12 on y \~ x if $i$",
    # What JSON forgets.
    "{{ q.by_age | max }} {{ q.by_age[42] }} {{ q.line.slope | f }}": "0.3 0.2 2",
    # A statement at the end of a line.
    "{% for k in [1, 2] %}\n- {% if k > 1 %}b{% else %}a{% endif %}\n{% endfor %}": (
        "- a\n- b"
    ),
    "{% if 1 %}a{% endif %}\nb{% if 1 %}c{% endif %}\n\nd": "a\nbc\n\nd",
    # No number but zero prints as zero.
    "{{ q.tiny | f }} {{ q.tiny | f(2) }}": r"$2.5 \times 10^{-9}$ 0.00",
    "{{ 0.0002 | pct }} {{ 0.3 | n }} {{ 0 | f }}": "0.02% 0.3 0",
    # Arrays.
    "${{ q.row | f(2) }}$": r"$\begin{bmatrix} 0.50 & 1.25 \end{bmatrix}$",
    "{{ q.grid }}": r"$$\begin{bmatrix} 1 & 0 \\ 0 & 1 \end{bmatrix}$$",
    # Code is verbatim.
    "```\n{{ q.name }} {{ q.code }}\n```": "````\na_b & 5% x = `*y*`\n````",
}


def test_decimals_spare_the_labels_of_rows():
    text, said = markdown('{{ table("t", q.rates, decimals=1) }}', CODE)
    assert "| 0.025 | 1.3 |\n| 0.030 | 2.5 |" in text
    _, said = markdown('{{ table("t", q.rates, decimals={"A": 1}) }}', CODE)
    assert "decimals names 'A', but the table has no such column" in said


def test_arithmetic_on_an_array_is_told_of():
    assert "an array is a list" in markdown("{{ q.row * 2 }}", CODE)[1]


def test_each_is_written_for_its_spot():
    text, said = markdown("\n\nNext\n\n".join(WRITTEN), CODE)
    assert re.split(r"\s*Next\s*", text) == list(WRITTEN.values())
    assert "Warning" not in said


@pytest.mark.parametrize(
    "typed",
    [
        "$x^{{q.m}}$",
        "$x^{{ qq.n }}$",
        "${{ rate }}$",
        "$x = {{rate}}$",
        "{{n}}",
        "{{ q.n",
    ],
)
def test_a_misspelt_name_is_still_an_error(typed):
    assert "q01.qmd.j2, line 2: " in markdown(f"Fine.\n{typed}", CODE, status=2)[1]


OBJECTS = """
import numpy as np, pandas as pd, statsmodels.api as sm, sympy
from matplotlib.figure import Figure

class Grid:  # as seaborn's are
    def __init__(self):
        self.figure = Figure(figsize=(3, 1))
        self.figure.subplots(1, 2)

class Note:
    def _repr_markdown_(self):
        return "A **note** on $x^2$."

def q01():
    print("Iteration  1: <b>*5*</b>", object())
    fit = sm.OLS([1, 3, 2, 5, 4, 7, 6, 9], sm.add_constant(np.arange(8))).fit()
    x = sympy.Symbol("x")
    return {
        "fit": fit, "summary": fit.summary(), "grid": Grid(), "note": Note(),
        "slope": sympy.diff(sympy.sin(x) ** 2), "matrix": sympy.Matrix([[x, 1]]),
        "styled": pd.DataFrame({"p": [0.5]}).style.format("{:.0%}"),
        "twice": pd.Series([7, 8], index=["a", "a"]), "row": np.array([0.5, 1.25]),
    }
"""


@pytest.mark.printing
def test_objects_are_shown_as_jupyter_shows_them():
    out = of_text(
        "So {{ q.slope }} and ${{ q.matrix }}$. {{ q.note }}\n\n{{ q.summary }}\n\n"
        "The slope is {{ q.fit.params[1] | f(3) }}.\n\n{{ printed() }}\n\n"
        '{{ figure("grid", q.grid, caption="A grid.") }}\n\n'
        '{{ table("twice", q.twice) }}\n\n{{ table("row", q.row) }}\n\n'
        '{{ table("styled", q.styled) }}',
        OBJECTS,
    )
    out.keeps_its_margins()
    out.has("So 2 sin(x) cos(x) and", "A note on x2.", "OLS Regression Results")
    out.has("The slope is 1.012.", "Iteration 1: <b>*5*</b>")  # 42.5 / 42
    out.has("Figure 1. A grid.", "a 7 a 8", "0 0.50 1 1.25", "Styled p 0 50%")


@pytest.mark.parametrize(
    ("cells", "rows"),
    [
        ("<td>1<br>2</td><td><p>3</p><p>4</p></td>", ["| 1<br>2 | 3<br>4 |"]),
        ("<td>1<td>2<tr><td>3<td>4", ["| 1 | 2 |", "| 3 | 4 |"]),
        ("<td>1<style>td {}</style>2</td><td>3</td>", ["| 12 | 3 |"]),
    ],
)
def test_each_cell_of_an_objects_table_stays_whole_and_in_its_column(cells, rows):
    text, _ = markdown("{{ q.table }}", showing(cells))
    assert text.split("\n")[2:] == rows


@pytest.mark.printing
def test_a_power_in_an_objects_table_stays_raised():
    out = of_text("{{ q.table }}", showing("<td>10<sup>3</sup></td><td>7</td>"))
    power, digit = out.find("3", after="10"), out.find("7")
    # The font has raised digits of its own, which only their width tells apart.
    assert power.right - power.left < 0.8 * (digit.right - digit.left)
    assert "10<sup>3</sup>" in out.markup
    assert b"superscript" in out.word_file("document.xml")


def showing(cells):
    return f"""
class Table:
    def _repr_html_(self):
        return "<table><tr>{cells}</tr></table>"

def q01():
    return {{"table": Table()}}
"""


def test_what_is_stored_of_them_serves_as_a_baseline():
    stored = command("results", folder(OBJECTS)).stdout
    Path("baseline.json").write_text(stored, "utf-8")
    assert not re.search(r"\d\d:\d\d:\d\d|Date:|0x[\da-f]{6}", stored)
    check = "check", "own", "--against", "baseline.json"
    command(*check)
    code = Path("own/answers.py")
    code.write_text(code.read_text().replace("** 2", "** 3"))
    assert "q01.slope" in command(*check, status=1).stdout
