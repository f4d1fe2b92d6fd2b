"""Text that could take pandoc very long, and TeX that it would misread."""

import pytest

from report.engines import programs
from report.writing.checks import tree
from report.writing.tex.formulas import normalise_tex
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
    assert "q01.qmd.j2, line 5: this takes too long to read" in said


def test_blocks_that_nest_without_end_are_refused():
    assert "line 1: the text nests" in markdown("<div>a " * 2000, status=2)[1]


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
