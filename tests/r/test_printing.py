"""What knitr writes is printed whole, in every format."""

from pathlib import Path

import pytest

from tests.notebooks.making import built, picture, warnings
from tests.r.making import chunk, rmd
from tests.support import case, command, needs_r, write

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("knitr")]
HIDDEN = "echo=FALSE"


@pytest.mark.printing
def test_the_shared_r_markdown_is_printed_and_checked():
    case("sources/r-markdown")
    report = built("hw.Rmd")
    report.has("The slope is 0.0825", "Residual deviance")
    assert "01March2026" in report.pdf
    report.has("Figure 1. Crude rates", "Table 1. Deaths")
    assert not warnings(report)
    assert "1 passed, 0 failed" in command("check", "hw.Rmd").stdout


def test_the_shared_qmd_has_its_inline_value():
    case("sources/r-qmd-inline")
    built("hw.qmd").has("It is 2.")


@pytest.mark.printing
def test_bookdown_s_references_lead_to_their_numbers():
    needs_r("xtable")
    report = built(
        rmd(
            "# Start",
            r"See \@ref(the-fit), \@ref(fig:two-2), \ref{own}, \@ref(tab:k), "
            r"\ref{tab:x}, \@ref(eq:a), \@ref(thm:t)!",
            "\\begin{equation}\n\\E X = 1 (\\#eq:a)\n\\end{equation}",
            "::: {.theorem #t}\nIt holds.\n:::",
            "# The fit",
            "(ref:c) A *text* reference",
            chunk("plot(1); plot(2)", f"two, {HIDDEN}, fig.cap=c('One', '(ref:c)')"),
            chunk("plot(3)", rf"{HIDDEN}, fig.cap='\\label{{own}}Three'"),
            "| a |\n|---|\n| 1 |\n\nTable: Typed",
            chunk(
                "knitr::kable(cars[1, ], caption = 'Pipe')\n"
                "knitr::kable(cars[1, ], 'html', caption = 'Html')\n"
                "knitr::kable(list(cars[1, ], cars[2, ]), caption = 'Both')",
                f"k, {HIDDEN}",
            ),
            chunk(
                "xtable::xtable(lm(dist ~ speed, cars), 'X', label = 'tab:x')",
                f"{HIDDEN}, results='asis'",
            ),
            front="title: T\noutput:\n  bookdown::pdf_document2:\n    fig_height: 2.5\n"
            "header-includes:\n  - \\newcommand{\\E}{\\mathrm{Mean}}",
        )
    )
    report.has("See 2, 2, 3, 2, 5, (1), 1!", "Figure 2. A text reference", "Mean")
    captions = enumerate(["Typed", "Pipe", "Html", "Both", "X"], 1)
    report.has(*(f"Table {number}. {words}" for number, words in captions), "3.9324")
    report.lacks("latex table", "#tbl", "label")
    assert "Contents" in report.pdf and not warnings(report)


@pytest.mark.printing
def test_a_chunk_may_stand_in_a_list_a_comment_or_a_formula():
    report = built(
        rmd(
            "1. First\n\n    ```{r}\n    6 * 7\n    ```\n\n    Inside\n\n2. Second",
            f"<!---\n{chunk('paste0(1, 2345)')}\n--->",
            "$$\n" + chunk("cat('z^{98}')", f"{HIDDEN}, results='asis'") + "\n$$",
            "Large `r 2.5e7` and $p = `r 1.5e-9`$ and `r '**bold**'`",
        )
    )
    report.has("[1] 42", "z98", "Large 2.5×107", "p=1.5×10−9", "and bold")
    report.lacks("2345", ":::", "```", "$")
    assert report.markup.count("<ol") == 1 and not warnings(report)
    assert report.find("Inside").left == pytest.approx(report.find("First").left)


@pytest.mark.printing
def test_figures_are_sharp_and_have_the_size_that_was_asked_for():
    Path("logo.png").write_bytes(picture())
    report = built(
        rmd(
            chunk("plot(1)", f"{HIDDEN}, dev='png', dpi=72, fig.width=3, fig.height=2"),
            chunk("plot(rnorm(5000))", f"{HIDDEN}, out.width='50%'"),
            chunk("knitr::include_graphics('logo.png')", f"{HIDDEN}, out.width='2in'"),
            chunk("plot(1)", f"{HIDDEN}, dev='pdf'"),
        )
    )
    small, many, logo = report.pictures  # the last is not made of pixels
    assert (small.width, small.height) == pytest.approx((216, 144), abs=1)
    assert (many.width, logo.width) == pytest.approx((229.6, 144), abs=1)
    assert small.srcsize[0] >= 3 * 288 and report.markup.count("<img") == 4


@pytest.mark.printing
def test_a_qmd_follows_quarto_s_options():
    blocks = [
        chunk("#| label: tbl-a\n#| tbl-cap: Cars\nknitr::kable(cars[1, ])"),
        chunk(
            "#| label: fig-b\n#| fig-cap: Whole\n#| fig-subcap: [Left, Right]\n"
            "#| layout-ncol: 2\nplot(1)\nplot(2)"
        ),
        chunk("#| output: false\nprint(11 * 11)"),
        chunk("warning('careful'); message('hello'); 12 * 12"),
        "See @tbl-a and @fig-b: `{r} ''` `{r} 'a*b*'` `{r} I('*c*')`.",
    ]
    front = "format:\n  pdf:\n    echo: false\nexecute:\n  warning: false"
    report = built(rmd(*blocks, front=front, name="hw.qmd"))
    report.has("Table 1. Cars", "Figure 1. Whole", "(b) Right", "[1] 144")
    report.has("See Table 1 and Figure 1: a*b* c.")
    report.lacks("121", "careful", "hello", "kable", "##")


def test_what_cannot_be_printed_gets_a_warning_at_its_line():
    write({"kid.Rmd": "Fine `r 1`\n\nBut \\strange `r 2`\n"})
    widget = """'<!--html_preserve--><div class="plotly html-widget"></div>' """
    name = rmd(
        "\\begin{tikzpicture}\\end{tikzpicture}",
        chunk("", "child='kid.Rmd'"),
        chunk(f"cat({widget}, '<!--/html_preserve-->')", f"{HIDDEN}, results='asis'"),
        "```",
        chunk("cat(1:300, sep = '\\n')"),
        chunk("#| tags: [full-output]\ncat(1001:1300, sep = '\\n')"),
        front="header-includes:\n  - \\usepackage{fancyhdr}\n  - \\lhead{Name}",
    )
    report = built(name)
    places = [line.split(": ")[1] for line in warnings(report)]
    lines = [f"hw.Rmd, line {number}" for number in (4, 7, 13, 17, 19)]
    assert places == [*lines, "kid.Rmd, line 3"]
    report.has("1200", "plotly")


def test_theorem_chunks_and_included_files_are_printed():
    write({"_part.qmd": "Included `r 2 + 2`"})
    theorem = '```{theorem, label="th", name="Thiele", echo=FALSE}\nIt holds.\n```'
    blocks = theorem, r"See \@ref(thm:th).", "{{< include _part.qmd >}}"
    write({"kid.Rmd": chunk("6 * 7")})
    blocks += ("Before `r knitr::knit_child('kid.Rmd', quiet = TRUE)` after",)
    report = built(rmd(*blocks, chunk("1"), name="hw.qmd"))
    report.has("Theorem 1 (Thiele). It holds. See 1. Included 4")
    report.has("Before 6 * 7 [1] 42 after")


def test_a_chunk_that_the_text_around_it_drops_is_reported():
    report = built(rmd("<script>", chunk("1"), "</script>"))
    assert "hw.Rmd, line 3: this code and its output are not printed" in report.said


def test_a_qmd_that_kept_r_markdown_s_output_line_prints_its_output():
    built(rmd(chunk("6 * 7"), front="output: html_document", name="a.qmd")).has("42")
