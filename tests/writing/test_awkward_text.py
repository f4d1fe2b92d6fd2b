"""Text that could take pandoc very long, and TeX that it would misread."""

import pytest

from report.engines import programs
from report.writing.checks import tree
from report.writing.tex.formulas import normalise_tex
from tests.notebooks.making import md, saved
from tests.support import write
from tests.writing.printed import markdown, of_text


@pytest.mark.parametrize(
    "text",
    [
        "[0, 5), " * 40 + "(0, 5], " * 40,
        "^[a " * 40,
        "'a \"b " * 400,
        "<span>a " * 40,
        "$" + "\\ax{x}[0, 5) " * 40 + "$",
    ],
    ids=["brackets", "notes", "quotes", "spans", "options"],
)
def test_signs_that_are_never_closed_are_read(text):
    assert markdown(f"{text} end")[0].endswith("end")


@pytest.mark.printing
def test_an_unclosed_bracket_leaves_links_and_emphasis_alone():
    report = of_text("In [0, 5) see [*the* table](https://example.org) and [1, 2].")
    report.has("In [0, 5) see the table and [1, 2].")
    assert '"https://example.org"><em>the</em> table</a>' in report.markup


def test_what_pandoc_cannot_parse_in_time_is_refused_at_its_line(monkeypatch):
    def parse(text, patience=0):
        return None if "Slow" in text else programs.parse_markdown(text)

    monkeypatch.setattr(tree, "parse_markdown", parse)
    _, said = markdown("One.\n\nTwo.\n\nSlow text.\n\nFour.", status=2)
    assert "q01.qmd.j2, line 5: this text takes too long to parse" in said


def test_blocks_that_nest_without_end_are_refused():
    assert "line 1: the text is nested" in markdown("<div>a " * 2000, status=2)[1]


@pytest.mark.printing
def test_a_paragraph_of_many_pages_loses_no_word():
    words = " ".join(f"w{k}" for k in range(6000))
    of_text(words).has(words)


@pytest.mark.parametrize(
    ("columns", "row", "expected"),
    [
        ("r@{,}l|c", "1 & 5 & a", "{r|c} 1{,}5 & a"),
        ("r@{=}l", "a & b", "{rcl} a & = & b"),
        (r"@{}l@{\quad}r@{}", "a & b", "{lr} a & b"),
        (r"|*{2}{r@{\%}}|", "1 & 2", r"{|rcr|c} 1 & \% & 2 & \%"),
        (r">{\displaystyle}p{2cm}c", "a & b", "{lc} a & b"),
    ],
)
def test_an_array_keeps_the_text_between_its_columns(columns, row, expected):
    written = normalise_tex(rf"\begin{{array}}{{{columns}}}{row}\end{{array}}")
    assert written.replace(
        " ", ""
    ) == rf"\begin{{array}}{expected}\end{{array}}".replace(" ", "")


@pytest.mark.parametrize(
    ("definitions", "formula", "expected"),
    [
        (r"\let\a\phi \let\phi\varphi \let\varphi\a", r"\phi\varphi", r"\varphi\phi"),
        (r"\let\o\hat \renewcommand{\hat}[1]{\o{#1}'}", r"\hat{x}", r"\hat{x}'"),
        (r"\def\a{1} \let\b\a \def\a{2}", r"\a+\b", "2+1"),
    ],
)
def test_let_copies_the_present_meaning(definitions, formula, expected):
    assert markdown(f"{definitions}\n\n${formula}$")[0] == f"${expected}$"


def in_a_notebook(text):
    return saved(md(text))


both_readers = pytest.mark.parametrize("build", [of_text, in_a_notebook])


@both_readers
@pytest.mark.printing
def test_half_open_intervals_pair_with_no_other_bracket(build):
    entry = "@book{g1825, author={Gompertz, B.}, title={Laws}, year={1825}}"
    write({"own.bib": entry, "own/own.bib": entry})
    report = build(
        "On [0, 1), as @g1825 shows, not on (1, 2].\n\n$$a$$ {#eq-a}\n\n"
        "Use [x, x + 1) in @eq-a and (0,1] too.^[It is on (0, 1] and [1, 2) only.] End."
    )
    report.has("On [0, 1), as Gompertz (1825) shows, not on (1, 2].")
    report.has("Use [x, x + 1) in Equation 1 and (0,1] too.")
    assert "on(0,1]and[1,2)only." in report.pdf.partition("End.")[2]


@both_readers
@pytest.mark.printing
def test_dollars_stay_money(build):
    sentences = [
        "From $.50 to $.75.",
        "Pay $100 now and 200$ later.",
        "So $**7** or $**8**.",
    ]
    blocks = [
        "It is $50 for **$x$** years.",
        "<table><tr><th>In $</th><th>a</th></tr><tr><td>$900</td><td>$y$</td></table>",
        "|a|b|c|\n|-|-|-|\n| $5 | 6$ | z |",
        "- $5 each\n- 10$ each",
    ]
    report = build("\n\n".join(sentences + blocks))
    report.has(*(sentence.replace("*", "") for sentence in sentences))
    report.has("$50 for x years", "In $ a $900 y", "$5 6$ z", "$5 each", "10$ each")


def test_a_per_cent_sign_before_words_starts_a_comment():
    rows = "a &= 12 % annual premium\n\\\\ b &= 5 %\n\\\\ c &= 6%\n"
    written = markdown(rf"\begin{{align}}{rows}\end{{align}}")[0]
    assert "annual" not in written and written.count(r"\%") == 2


def test_a_partial_rule_in_a_tabular_prints_no_text():
    table = r"\begin{tabular}{ll}a & b\\ \cline{1-2} 50 & 6\end{tabular}"
    assert "1-2" not in markdown(table)[0]


def test_a_definition_with_delimiters_is_an_error():
    assert "only #1#2" in markdown(r"$\def\q#1_#2{#1#2}\q 5_x$", status=1)[1]


def test_a_block_may_end_after_a_jinja_statement():
    text = "::: {.callout-note}\nIt is {% if true %}so.{% endif %}\n:::"
    assert markdown(text)[0].endswith("so.\n:::")


def test_a_block_that_is_never_closed_is_reported_at_its_line():
    said = markdown("Fine.\n\n::: {.callout-note}\nText.", status=1)[1]
    assert "line 3: this block is never closed" in said
