"""Outputs are printed as Jupyter shows them, and `--saved` says what they are."""

import io

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import sympy
from matplotlib.figure import Figure

from report.writing.notebooks.streams import clean_stream
from tests.notebooks.making import (
    built,
    code,
    encoded,
    md,
    notebook,
    page,
    picture,
    saved,
    shown,
    stream,
    warnings,
)
from tests.notebooks.test_prose import texts, tree

pytestmark = pytest.mark.printing
PNG = shown({"image/png": encoded(picture()), "text/plain": "<Figure>"})
ERROR = {
    "output_type": "error",
    "ename": "E",
    "evalue": "",
    "traceback": ["\x1b[31mOops\x1b[0m"],
}


def test_the_last_line_says_that_nothing_was_run():
    report = saved(code("x <- 1 + 1", stream("[1] 2")), kernel="ir", language="R")
    report.has("x <- 1 + 1", "[1] 2")
    for text in report.pdf, report.html.strip(), report.word:
        assert text.endswith("fromtheoutputssavedinhw3.ipynb.Nothingwasrun.")
    assert not warnings(report)


def test_cells_that_are_unrun_out_of_order_or_failed_are_told_of():
    cells = (
        code("a", count=5),
        code("b", count=2),
        "c",
        "# only this",
        code("d", ERROR, count=6),
    )
    report = built(notebook(*cells), "--saved")
    said = " ".join(warnings(report))
    assert "cell 3 was not run" in said and "cell 2 was run out of order" in said
    assert "cell 5 failed" in said
    report.has("Oops")


def test_a_frame_is_a_table():
    frame = pd.DataFrame(
        {"q": [-0.5, 1e-9], "who": ["a|b", "*<i>*"]}, pd.Index([40, 41], name="age")
    )
    report = saved(code("", page(frame._repr_html_())))
    assert texts(report, "thead th") == ["age", "q", "who"]
    assert texts(report, "tbody td") == [
        "40",
        "-5.000000e-01",
        "a|b",
        "41",
        "1.000000e-09",
        "*<i>*",
    ]
    report.has("-5.000000e-01", "*<i>*")
    assert len(report.in_word("tbl")) == 1


def test_headings_of_several_levels_span_their_columns():
    columns = pd.MultiIndex.from_product([["male", "female"], ["d", "e"]])
    index = pd.MultiIndex.from_product([["NL"], [40, 41]], names=["land", "age"])
    frame = pd.DataFrame(np.arange(100, 108).reshape(2, 4), index, columns)
    for html in frame._repr_html_(), frame.style.set_caption("Counts").to_html():
        report = saved(code("", page(html)))
        assert texts(report, "thead [colspan='2']") == ["male", "female"]
        assert texts(report, "thead tr:last-child th") == [
            "land",
            "age",
            "d",
            "e",
            "d",
            "e",
        ]
        assert texts(report, "tbody [rowspan='2']") == ["NL"]
        last_row = ["41", "104", "105", "106", "107"]
        assert texts(report, "tbody tr:last-child td") == last_row
        assert report.find("104").left == pytest.approx(report.find("100").left)
    report.has("Counts")


def test_every_part_of_a_wide_table_has_its_whole_index_and_headings():
    columns = pd.MultiIndex.from_product([["Rates"], range(18)])
    index = pd.MultiIndex.from_tuples([("NL", "forty")])
    frame = pd.DataFrame([np.arange(18) + 0.123456], index, columns)
    report = saved(code("", page(frame.to_html())))
    parts = report.pdf.count("Continued") + 1
    assert report.pdf.count("NLforty") == report.pdf.count("Rates") == parts > 1
    report.has("17.123456")
    report.keeps_its_margins()


def test_a_regression_summary_is_its_three_tables():
    x = np.arange(30.0)
    summary = sm.OLS(2 + 3 * x + np.sin(x), sm.add_constant(x)).fit().summary()
    forms = {"text/html": summary._repr_html_(), "text/latex": summary._repr_latex_()}
    report = saved(code("", shown(forms | {"text/plain": str(summary)})))
    assert len(tree(report).css("table")) == 3
    report.has(
        "OLS Regression Results", "P>|t|", "Durbin-Watson:", "[1] Standard Errors"
    )
    report.has(*(str(cell).strip() for cell in summary.tables[1][2]))


def test_latex_and_markdown_are_set():
    x = sympy.Symbol("x")
    formula = {
        "text/latex": sympy.Matrix([x**2 / 3, 1])._repr_latex_(),
        "text/plain": "Matrix",
    }
    report = saved(
        code(
            "",
            shown(formula | {"image/png": encoded(picture())}),
            shown({"text/latex": "So $a_1$ holds"}),
            shown({"text/markdown": "It is\n- **so**"}),
            shown(
                {
                    "text/latex": r"\begin{tabular}{l}a\end{tabular}",
                    "text/plain": "plain",
                }
            ),
            shown({"application/json": {"key": 1}, "text/plain": "<JSON>"}),
        )
    )
    assert len(tree(report).css("math")) == 2 and tree(report).css(
        "math[display=block] mtable"
    )
    assert texts(report, "li strong") == ["so"] and not report.pictures
    report.has("holds", "plain", '"key": 1')


def test_a_figure_may_be_of_any_kind():
    def drawn(kind):
        figure, content = Figure(figsize=(3, 2)), io.BytesIO()
        figure.subplots().plot([1, 2])
        figure.savefig(content, format=kind)
        return content.getvalue()

    forms = [
        {"image/svg+xml": drawn("svg").decode()},
        {"application/pdf": encoded(drawn("pdf"))},
    ]
    forms += [{"image/jpeg": encoded(drawn("jpg"))}]
    sharp = shown(
        {"image/png": encoded(picture(size=(800, 100)))},
        **{"image/png": {"width": 400}},
    )
    report = saved(code("", *map(shown, forms), sharp, shown({"image/png": "AAAA"})))
    assert len(tree(report).css("img")) == 4 and len(warnings(report)) == 1
    assert report.pictures[0].width == pytest.approx(3 * 72 * 0.8, abs=1)
    assert report.pictures[-1].width == pytest.approx(400 * 0.8 * 0.75, abs=0.001)


def test_long_lines_wrap():
    source = "fit=" + "".join(f"f(x{k},'s')." for k in range(90)) + "end"
    report = saved(code(source, stream("9" * 1400 + "\n" + "word " * 80 + "last")))
    report.has(source, "9" * 1400, "word last")
    report.keeps_its_margins()
    assert report.find("word").size > 7


def test_a_long_word_wraps_beside_runs_of_spaces():
    line = f"    a  b   {'9' * 200}  c  "
    report = saved(code(f"if 1:\n{line}", stream(line)))
    assert report.pdf.replace("\n", "").count("9") >= 400
    report.keeps_its_margins()


def test_no_file_but_a_picture_is_suggested_for_one():
    assert "Did you mean" not in saved(md("![](hw3.png)")).said


def test_a_caption_without_its_output_is_kept_and_can_be_referred_to():
    report = saved(
        md("See @fig-a, @tbl-b and @fig-c-2."),
        code("#| label: fig-a\n#| fig-cap: Rates\n1;"),
        code("#| label: tbl-b\n#| tbl-cap: Counts\n1;"),
        code(
            "#| label: fig-c\n#| fig-cap: [Men, Women]\n1",
            shown({"image/png": encoded(picture())}),
        ),
    )
    report.has("See Figure 1, Table 1 and Figure 3.", "Rates", "Counts", "Women")
    report.has("[Missing picture]", "[Missing table]")
    for number, warning in zip((2, 3, 4), warnings(report), strict=True):
        assert (
            f"cell {number}: the cell has a label or a caption, but shows no" in warning
        )


def test_code_and_output_stay_exactly_as_they_are():
    text = "```\n:::\n{{< env HOME >}} ```{r}\n---\n<b>&amp;</b> $x$ \\n `{python} 1`"
    report = saved(code(text, stream(text + " again"), stream("\ta\x00\x07b")))
    report.has(text, text + " again", "ab")


@pytest.mark.parametrize(
    ("name", "text", "left"),
    [
        ("stderr", "/a/b.py:1: UserWarning: so\n  warn('so')\nmine\n", "mine\n"),
        (
            "stderr",
            "C:\\a.py:9: ConvergenceWarning: \nSTOP\n\nSee:\n    url\n  n = f(\n",
            "",
        ),
        ("stderr", "<string>:1: FutureWarning: x\nmine\n", "mine\n"),
        (
            "stderr",
            'Warning message:\n"a"Warning message in f(x):\n“b”\nError: mine',
            "Error: mine",
        ),
        ("stderr", "┌ Warning: old\n└ @ Base\nWARNING: pip\n", ""),
        (
            "stderr",
            "  0%|   | 0/5 [00:00<?, ?it/s]\r100%|███| 5/5 [00:01<00:00, 4it/s]\n",
            "",
        ),
        (
            "stdout",
            "1/9 [>....] - ETA\b\b\r9/9 ━━━━━━━━━━━━ 1s - loss: 3\n",
            "9/9 1s - loss: 3\n",
        ),
        (
            "stdout",
            "Warning: my reserve is negative\n",
            "Warning: my reserve is negative\n",
        ),
        (
            "stderr",
            "Warning: my reserve is negative\n",
            "Warning: my reserve is negative\n",
        ),
        (
            "stdout",
            "40 |████████ | 8\n50%|a| 3/4 m/s\n",
            "40 |████████ | 8\n50%|a| 3/4 m/s\n",
        ),
    ],
)
def test_warnings_and_bars_are_left_out_and_nothing_else(name, text, left):
    assert clean_stream(text, name) == left


def test_what_only_a_browser_shows_leaves_one_placeholder():
    widget = "application/vnd.jupyter.widget-view+json"
    report = saved(
        code("", shown({widget: {}, "text/plain": "IntSlider(value=0)"})),
        code(
            "", page("<div id=c></div><script>a()</script><input><script>b()</script>")
        ),
        code("", shown({"application/vnd.plotly.v1+json": {}})),
        code(
            "", shown({"application/javascript": "a()", "text/plain": "<Javascript>"})
        ),
        code("", shown({"application/x-odd": "a"})),
    )
    assert report.pdf.count("whichcannotbeprinted") == 5 and len(warnings(report)) == 5
    report.has("An interactive display of Plotly")
    report.lacks("a()", "IntSlider")


def test_the_trimmings_of_libraries_leave_nothing():
    widget = "application/vnd.jupyter.widget-view+json"
    colab = (
        "<div class=colab-df-container><table><tr><td>cell</table><button><svg></svg>"
    )
    vector = "<ol class=list-inline><li>0.123456789012</li><li>2</li></ol>"
    report = saved(
        code("", shown({widget: {}, "text/plain": "  0%|   | 0/9 [00:00<?, ?it/s]"})),
        code("", page("<div><progress value=9></progress> 100% [9/9]</div>")),
        code(
            "",
            page(colab + "</button><script>a()</script></div>"),
            page("<style>a{}</style>"),
        ),
        code(
            "",
            shown(
                {
                    "text/html": "<div class=sk-top-container><input>",
                    "text/plain": "Ridge()",
                }
            ),
        ),
        code(
            "",
            page(vector),
            shown({"application/vnd.plotly.v1+json": {}} | PNG["data"]),
        ),
    )
    assert report.pdf.startswith("hw3cellRidge()0.123456789012·2Generated")
    assert len(report.pictures) == 1 and not warnings(report)


@pytest.mark.slow
def test_long_output_is_cut_with_a_note_unless_it_is_wanted():
    lines = stream("".join(f"<{k}>\n" for k in range(1, 251)))
    rows = page("<table>" + "".join(f"<tr><td>({k})<td>" for k in range(1, 211)))
    many = [shown({"text/plain": f"#{k};"}) for k in range(1, 204)]
    cells = (
        code("", lines),
        code("", rows),
        code("", *many),
        code("", stream("ab " * 9000)),
    )
    report = saved(*cells)
    report.has(
        "<170>[... 50 lines left out ...]<221>", "<250>", "10 rows left out", "(210)"
    )
    report.has("#200;[... 3 outputs left out ...]", "6,999 characters left out")
    assert len(warnings(report)) == 4 and "tag full-output" in report.said
    whole = saved(*(cell | {"metadata": {"tags": ["full-output"]}} for cell in cells))
    whole.has("<171>", "(171)", "#203;")
    assert not warnings(whole)


HIDING = [  # a cell's tags and options, and what is left of the cell
    (["remove-cell"], "", ""),
    (["hide_cell"], "", ""),
    (["remove_input"], "", "OutErr"),
    (["hide-input", "remove-stderr"], "", "Out"),
    (["hide-output"], "", "In"),
    ([], "#| echo: false\n", "OutErr"),
    ([], "# | output: false\n", "In"),
    ([], "#| include: false\n", ""),
    ([], "#| tags: [remove-stdout]\n", "InErr"),
    ([], "#| export\n", "#|exportInOutErr"),
]


def test_tags_and_options_hide():
    cells = [md("Hint", metadata={"tags": ["remove-cell"]})]
    for tags, options, _ in HIDING:
        outputs = stream("Out\n"), stream("Err", "stderr")
        cells += [md("Next"), code(options + "In", *outputs, tags=tags)]
    body = saved(*cells).pdf.partition("Generated")[0]
    assert body.split("Next") == ["hw3", *(left for *_, left in HIDING)]


def test_options_give_labels_and_captions():
    table = page("<table><tr><th colspan=2>Both<tr><td>1<td>2</table>")
    report = saved(
        md("See @fig-one, @fig-two-2, @fig-parts, @tbl-a and @tbl-b."),
        code(
            "#| label: fig-one\n#| fig-cap: The *first*, $\\mu_x$",
            stream("Before"),
            PNG,
        ),
        code("#| label: fig-two\n#| fig-cap: [Left, Right]", PNG, PNG),
        code("#| label: fig-parts\n#| fig-cap: Whole\n#| fig-subcap: [P, Q]", PNG, PNG),
        code("#| label: tbl-a\n#| tbl-cap: Spanned", table),
        code("#| label: tbl-b\n#| tbl-cap: Printed", stream("a b")),
        code("#| fig-cap: Unnumbered", PNG),
        code("#| fig-cap: Lost\nx = 1"),
    )
    report.has(
        "See Figure 1, Figure 3, Figure 4, Table 1 and Table 2.", "Figure 1. The first,"
    )
    report.has(
        "Figure 3. Right", "(b) Q", "Figure 4. Whole", "Table 1. Spanned", "Unnumbered"
    )
    report.has("Table 2. Printed")
    assert ["cell 8" in each for each in warnings(report)] == [True]
