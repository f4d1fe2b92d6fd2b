"""Colour and emphasis around a formula or a block change nothing but its look."""

import pytest

from tests.notebooks.making import md, saved
from tests.writing.printed import markdown, of_text

pytestmark = pytest.mark.printing
WRAPPERS = ['<div style="color:blue">\n\n%s\n\n</div>', "<font color=red><b>So\n\n%s"]
NUMBERED = (
    r"$$a=b \label{a}$$ by \eqref{a}, $$c=d \tag{7}$$ and $$e=f$$ {#eq-e} then "
    r"\begin{align}g&=h \tag{8}\\ i&=j \tag{9}\end{align}"
)


@pytest.mark.parametrize("wrapper", WRAPPERS)
def test_formulas_keep_their_numbers(wrapper):
    report = saved(md(wrapper % NUMBERED))
    report.has("a=b (1) by (1)", "c=d (7)", "e=f (2)", "(8)", "(9)")
    report.lacks("#eq")


def test_a_template_s_formula_keeps_its_number_inside_a_span():
    of_text(r'[So **$$a=b \tag{7}$$**]{style="color: red"}').has("a=b (7)")


@pytest.mark.parametrize("wrapper", WRAPPERS)
def test_fenced_blocks_stay_blocks(wrapper):
    blocks = "::: {.content-hidden}\nDraft\n:::\n\n::: {.callout-tip}\n<i>Shown\n:::"
    report = saved(md(wrapper % blocks))
    report.has("Tip Shown")
    report.lacks("Draft", ":::")


@pytest.mark.parametrize("formula", ["$P = 12$", "$$P = 12$$", r"$$P = 12 \tag{1}$$"])
def test_a_pale_formula_keeps_its_dark_background(formula):
    report = saved(md(f'<span style="background:navy;color:white">So {formula}</span>'))
    word = report.find("12")
    assert word.colour == (1, 1, 1)
    assert any(
        box.fill and box.x0 <= word.left < box.x1 and box.y0 <= word.baseline < box.y1
        for box in report.lines
    )


@pytest.mark.parametrize("frame", ["%s", r"\left\{%s\right."])
def test_the_pairs_of_columns_of_an_alignment_stand_apart(frame):
    rows = r"\begin{aligned}x &= 1 & 2y &= 3\\ V &= 4 && \text{why}\end{aligned}"
    report = of_text(f"$${frame % rows}$$")
    assert report.find("2y").left > report.find("=1").right + 15
    assert report.find("why").left > report.find("=4").right + 15


@pytest.mark.parametrize("sign", [".", "-"])
def test_a_long_row_of_signs_wraps(sign):
    report = saved(md(f"Name{sign * 260}end"))
    report.keeps_its_margins()
    report.has(f"Name{sign * 260}end")


def test_options_of_table_that_an_object_ignores_get_a_warning():
    code = "class A:\n    def _repr_html_(self): return '<table><tr><td>1</table>'\n"
    code += "def q01(): return {'a': A()}"
    _, said = markdown('{{ table("a", q.a, decimals=2) }}', code)
    assert "line 1: decimals and header have no effect" in said


def test_a_template_keeps_the_css_of_any_tag():
    report = of_text(
        '<span style="text-decoration: line-through">Gone</span> '
        '<b style="color: red">Loss</b> [Secret]{style="display:none"}\n\n'
        '<h3 style="color: red">Head</h3>\n\n'
        '<ul style="color: red"><li>One</li><li style="color: blue">Two</li></ul>\n\n'
        '<p style="font-weight: bold">Heavy</p>'
    )
    colours = [report.find(word).colour for word in ("Loss", "Head", "One", "Two")]
    assert colours == [(1, 0, 0)] * 3 + [(0, 0, 1)]
    report.lacks("Secret")
    runs = {
        "".join(run.itertext()): {mark.tag.rpartition("}")[2] for mark in run.iter()}
        for run in report.document.iterfind(".//{*}r")
    }
    assert "strike" in runs["Gone"] and {"b", "color"} <= runs["Loss"]
    assert "b" in runs["Heavy"]


def test_one_table_of_a_statsmodels_summary_is_printed():
    code = """
import statsmodels.api as sm
def q01():
    return {"a": sm.OLS([1, 2, 3, 6], [1, 1, 1, 1]).fit().summary().tables[1]}
"""
    of_text("{{ q.a }}", code).has("const 3.0000")
