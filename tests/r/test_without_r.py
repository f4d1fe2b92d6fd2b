"""What needs no R: finding it, reading its files, and LaTeX's tables."""

import sys
from pathlib import Path

import pytest

from report import rscript
from report.assignment.loading import load_assignments
from tests.notebooks.making import built, picture, warnings
from tests.r.making import chunk, rmd
from tests.support import command, write
from tests.writing.printed import markdown, of_text


@pytest.fixture
def no_r(monkeypatch):
    monkeypatch.setattr(rscript.shutil, "which", lambda name: None)
    for name in "R_HOME", "PROGRAMFILES", "LOCALAPPDATA":
        monkeypatch.delenv(name, raising=False)


@pytest.mark.usefixtures("no_r")
def test_the_newest_r_is_found_where_the_installer_of_windows_puts_it(monkeypatch):
    write({f"Programs/R/R-{v}/bin/Rscript": "" for v in ("4.9.1", "4.10.0", "3.6.3")})
    monkeypatch.setenv("LOCALAPPDATA", str(Path.cwd()))
    assert "R-4.10.0" in rscript.find_rscript()
    monkeypatch.setenv("R_HOME", "Programs/R/R-3.6.3")
    assert "R-3.6.3" in rscript.find_rscript()


@pytest.mark.usefixtures("no_r")
def test_r_is_found_in_the_framework_of_macos(monkeypatch):
    write({"Resources/bin/Rscript": ""})
    monkeypatch.setattr(rscript, "_ON_MACOS", ["Resources"])
    monkeypatch.setattr(sys, "platform", "darwin")
    assert rscript.find_rscript() == "Resources/bin/Rscript"


def test_a_missing_r_gets_the_command_that_installs_it(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("R_HOME", raising=False)
    said = command("results", rmd(chunk("1")), status=2).stderr
    assert "sudo apt install r-base" in said and 'install.packages("knitr")' in said


def test_a_kernel_is_refused_for_r_markdown():
    said = command("build", rmd(chunk("1")), "--kernel", "ir", status=2).stderr
    assert "Remove --kernel" in said


@pytest.mark.parametrize(
    ("front", "expected"),
    [
        ("output: pdf_document", (None, False, None)),
        ("output: bookdown::pdf_document2", (True, True, None)),
        (
            "output:\n  html_document:\n    toc: no\n    number_sections: TRUE\n"
            "  pdf_document:\n    toc: yes\n    toc_depth: '3'",
            (True, True, 3),
        ),
    ],
)
def test_the_options_of_a_pdf_come_first(front, expected):
    document = load_assignments([rmd("Text", front=front)])[0].layout.document
    assert (document.toc, document.number_sections, document.toc_depth) == expected


def test_the_example_says_how_to_get_its_data():
    said = command("new", "my-hw", "--example", "lee-carter-r").stderr
    assert "preview my-hw/my-hw.Rmd" in said and "download --out my-hw/data" in said
    assert len(load_assignments(["my-hw/my-hw.Rmd"])[0].references) == 3


def read_rows(latex):
    text, said = markdown(latex)
    assert "Warning" not in said
    rows = [line[2:-2].split(" | ") for line in text.split("\n") if line[:1] == "|"]
    return [row for row in rows if any(row) and "---" not in row[0]], text


def test_a_table_in_the_manner_of_kableextra_keeps_its_cells():
    rows, text = read_rows(
        r"""
\begingroup\fontsize{9}{11}\selectfont
\begin{longtable}[t]{>{\raggedright\arraybackslash}p{2cm}rr}
\caption{\label{tab:a}Rates, in \%}\\
\toprule
\multicolumn{1}{c}{ } & \multicolumn{2}{c}{Both} \\
\cmidrule(l{3pt}r{3pt}){2-3}
Sex & q\_x & a*b*\\
\midrule
\endfirsthead
\caption[]{Rates \textit{(continued)}}\\
Sex & q\_x & a*b*\\
\endhead
\endfoot
\bottomrule
\endlastfoot
 & \cellcolor{gray!6}{1} & \textbf{2}\\
\addlinespace[0.3em]
\multirow{-2}{*}{\raggedright\arraybackslash Men} & 3 & R \& D\\*
\end{longtable}
\endgroup{}
"""
    )
    assert rows == [
        ["", "Both[]{.cell colspan=2}", ""],
        ["Sex", r"q\_x", r"a\*b\*"],
        ["Men[]{.cell rowspan=2}", "1", "<b>2</b>"],
        ["", "3", r"R \& D"],
    ]
    assert r": Rates, in \% {#tbl-a}" in text and "head-rows=2" in text


@pytest.mark.printing
def test_a_table_in_the_manner_of_stargazer_is_printed():
    report = of_text(
        r"""
% Table created by a package
\begin{table}[!htbp] \centering
  \caption{Results} \label{fits}
\resizebox{\linewidth}{!}{
\begin{tabular}{@{\extracolsep{5pt}}lc}
\\[-1.8ex]\hline \hline \\[-1.8ex]
 & Pr($>$$|$t$|$) \\
\hline \\[-1.8ex]
 speed & 3.932$^{***}$ \\
  & (0.416) \\
\hline
\end{tabular}}
\end{table}

See Table \ref{fits}.
"""
    )
    report.has("Table 1. Results", "speed 3.932", "(0.416)", "See Table 1.")
    report.lacks("created", "1.8ex", "\\", "linewidth")
    assert "Warning" not in report.said


@pytest.mark.printing
def test_typed_latex_of_r_markdown_is_printed():
    Path("plot.png").write_bytes(picture())
    report = built(
        rmd(
            "\\begin{figure}[h]\\centering\n\\includegraphics[width=.25\\textwidth]{plot}"
            "\n\\caption{Typed}\\label{fig:a}\n\\end{figure}",
            r"See \ref{fig:a}, \verb|a_$b| and {\color{red} red} "
            r"$\left. a \middle/ b \right.$",
            "\\begin{verbatim}\n*kept* $1\n\\end{verbatim}",
            "<!-------->",
            "As @brouhns2002 say.\n\n# Sources",
            front="title: T\nabstract: With a note^[This one].",
        )
    )
    report.has("Figure 1. Typed", "See 1, a_$b and red a/b", "*kept* $1", "Sources")
    report.lacks("References")
    assert report.pictures[0].width == pytest.approx(114.8, abs=1)
    assert report.pdf.startswith("T") and not warnings(report)


@pytest.mark.parametrize(
    ("latex", "items"),
    [
        (r"\begin{enumerate}\item[(a)] A \item[(c)] C\end{enumerate}", "(a) A (c) C"),
        (r"\begin{itemize}\item[Q1.] A \item[Q2.] B\end{itemize}", "Q1. A Q2. B"),
        (r"\begin{enumerate}[label=(\alph*)]\item A\end{enumerate}", "(a) A"),
        (r"\begin{enumerate}\item A\end{enumerate}" * 2, "1. A 1. A"),
        (
            r"\begin{enumerate}\item A\end{enumerate} Then "
            r"\begin{enumerate}[resume]\item B \begin{enumerate}\item C\end{enumerate}"
            r"\end{enumerate} \iffalse Draft \fi End",
            "1. A Then 2. B (a) C End",
        ),
    ],
)
def test_the_labels_of_latex_s_lists_are_kept(latex, items):
    assert "".join(items.split()) in of_text(latex).pdf


@pytest.mark.parametrize(
    "text",
    [
        "We use df$qx and df$lx here.",
        "We use lt$a + lt$b here.",
        r"It is $\ensuremath{10^{5}} today and $\ensuremath{10^{6}} later.",
        r"It is $\ensuremath{10^{5}} and the benefit is $100,000.",
        "|a |b |\n|:-|:-|\n|$0-$100 |df$a |",
    ],
)
def test_r_s_columns_and_knitr_s_amounts_keep_their_dollar_signs(text):
    assert markdown(text)[0].count("\\$") == text.count("$")


def test_the_sources_come_under_the_author_s_empty_heading():
    report = built(
        rmd("As @brouhns2002 say.", "# References", "# Appendix", front="title: T")
    )
    assert report.pdf.count("References") == 1
    assert report.pdf.index("Insurance") < report.pdf.index("Appendix")


def test_intervals_stay_whole_in_latex_s_tables_and_lists():
    report = of_text(
        "\\begin{tabular}{lr}\n[60,65) & 1\\\\\n[65,70) & 2\n\\end{tabular}\n\n"
        r"\begin{itemize}\item On [0,1) and [1,2)\end{itemize}"
    )
    report.has("[60,65) 1 [65,70) 2", "On [0,1) and [1,2)")


def test_numbered_sections_start_at_one_whatever_their_level():
    front = "title: T\noutput:\n  html_document:\n    number_sections: true"
    shown = "```{{r}}\n## comment\n```"
    report = built(rmd("## First", shown, "### Inner", front=front))
    assert "1First```{r}##comment```1.1Inner" in report.pdf


def test_an_at_sign_in_a_formula_is_no_citation():
    built(rmd(r"$$\begin{array}{l@{}|@{}l} V_{@0} \end{array}$$")).lacks("References")


def test_a_bibliography_may_lie_in_a_subfolder_but_not_outside():
    entry = "@book{%s, title={Tables}, author={Smith, A}, year=2000}"
    write({"work/bib/a.bib": entry % "inner", "b.bib": entry % "outer"})
    front = "bibliography: [bib/a.bib, ../b.bib]"
    report = built(rmd("As @inner, @outer.", front=front, name="work/hw.Rmd"))
    report.has("As Smith (2000), @outer.")
