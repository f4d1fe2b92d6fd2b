"""What an author types, and the plain Markdown that the engines are handed for it."""

import pytest

from report.writing.checks.faults import Faults
from report.writing.markdown.reader import ProseReader
from report.writing.tex.reader import FormulaReader
from tests.support import command, folder, write
from tests.writing.printed import of_text, printed


def read(text):
    faults = Faults()
    plain = ProseReader(FormulaReader([text], [], faults), set()).convert_prose(text)
    faults.report()
    return plain.strip()


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (r"\(a+b\), \[ c^2 \] and $ d $", r"$a+b$, $$c^2$$ and $d$"),
        (r"\\(x_1\\)", "$x_1$"),
        ("$$\na\n\n+ b\n$$", "$$a + b$$"),
        ("$$a % why\n+ 5% b$$", r"$$a + 5\% b$$"),
        (r"\begin{equation*}a\end{equation*}", "$$a$$"),
        (r"\begin{equation}\label{eq:a} a\end{equation}", "$$a$$ {#eq-a}"),
        (r"$$a (\#eq:b)$$ \@ref(eq:b)", "$$a$$ {#eq-b} ([-@eq-b])"),
        (
            r"\begin{gather}a\\b\\\end{gather}",
            r"$$\begin{gathered} a \\ b \end{gathered}$$",
        ),
        (r"$$a &= b$$", r"$$\begin{aligned} a & = b \end{aligned}$$"),
        (r"$\sqrt\frac12$", r"$\sqrt{\frac{1}{2}}$"),
        (r"${a \over b}$", r"${\frac{a}{b}}$"),
        (r"${\rm d}x {\cal L}$", r"${\mathrm{d}}x {\mathcal{L}}$"),
        (r"$\buildrel d \over =$", r"$\overset{d}{=}$"),
        (r"$a_{\overline{n}|i}$", r"$a_{\actuarialangle{n}i}$"),
        (r"$a_{\angln}$", r"$a_{\actuarialangle{n}}$"),
        (r"$|\overline{x}|$", r"$|\overline{x}|$"),
        (r"$\px[t]{x}$", "${{}_{t}p_{x}}$"),
        (r"\def\a#1{#1^2} $\a x$", "$x^2$"),
        (r"$\v{a}$ $\newcommand{\v}[2][n]{#2_#1}$", "$a_n$"),
        (r"\DeclareMathOperator{\V}{Var}$\V X$", r"$\operatorname{Var} X$"),
        (r"\newcommand{\be}{\begin{equation}}\be a \end{equation}", "$$a$$"),
        ("From $5 to $10, or US$ 3 and 4 $.", r"From \$5 to \$10, or US\$ 3 and 4 \$."),
        (r"\[2 marks\] and \(see above\)", r"\[2 marks\] and \(see above\)"),
        ("`$ a $` and\n\n```\n\\[ b \\]\n```", "`$ a $` and\n\n```\n\\[ b \\]\n```"),
        ("$1000 if $T<10$, $5 ($i=1$)", r"\$1000 if $T<10$, \$5 ($i=1$)"),
        (r"$9 for 5\% in $n$ years", r"\$9 for 5\% in $n$ years"),
        ("- $1000\n- $i$\n\n$2\n$$a$$", "- \\$1000\n- $i$\n\n\\$2\n$$a$$"),
        ("In $'000 or $m 5, and $x$.", r"In \$'000 or \$m 5, and $x$."),
        ("$2x + 1 $, $ n $th", "$2x + 1$, $n$th"),
        ("df$age and df$sex", r"df\$age and df\$sex"),
        ("if a<b and c>d", r"if a\<b and c>d"),
        ("Text\n# Heading\nmore", "Text\n\n# Heading\nmore"),
        ("# Sums {#S:a}\n\nSee \\@ref(S:a).", "# Sums {#S:a}\n\nSee [Sums](#S:a)."),
    ],
)
def test_is_read_as_meant(typed, meant):
    assert read(typed) == meant
    assert read(meant) == meant


@pytest.mark.printing
def test_macros_and_labels_hold_for_the_whole_report():
    folder("", parts=["q01", "q02"])
    write(
        {
            "own/q01.qmd.j2": r"First $\E X$, by \eqref{mean}.",
            "own/q02.qmd.j2": r"\newcommand{\E}{\mu} $$\E = 1 \label{mean} \tag{7a}$$",
        }
    )
    printed("own").has("First μX, by (7a).", "μ = 1 (7a)")
    write({"coursework.toml": "[own]\nquestions = [1]"})
    assert (
        "refers to a label that does not exist"
        in command("build", "own", "--to=qmd").stderr
    )


@pytest.mark.printing
def test_a_fraction_keeps_its_bar_in_word():
    assert b'"lin"' not in of_text(r"$\tfrac12 x$").word_file("document.xml")


@pytest.mark.printing
def test_a_tall_formula_stands_on_the_line_of_its_sentence():
    out = of_text(
        r"So $f = \begin{cases} 1 \\ 0 \end{cases}$ and $g = \boxed{\frac ab}$."
    )
    for text in "f=", "g=":
        assert out.find(text).baseline == pytest.approx(out.find("So").baseline)


@pytest.mark.printing
def test_latex_and_html_for_text():
    out = of_text(
        "\\section{Costs} \\textit{Net}\\footnote{Of tax.}\n\n"
        "\\begin{itemize}\\item one $x^2$ \\item two\\end{itemize}\n\n"
        "\\begin{tabular}{lr} Age & $q_x$ \\\\ \\hline 60 & 0.01 \\end{tabular}\n\n"
        "<table><tr><th>Year</th></tr><tr><td>**2020** $y$</td></tr></table>\n\n"
        "<ul><li>three</li></ul>\n"
    )
    out.has("Costs", "Net", "one x2", "Age qx 60 0.01", "Year 2020 y", "three")
    out.lacks("\\", "<", "*")
    assert len(out.in_word("tbl")) == 2
    assert "Warning" not in out.said


@pytest.mark.printing
def test_overleaf_s_tables_and_sections_keep_their_captions_and_labels():
    out = of_text(
        "\\section{Data}\\label{sec:d}\n\n\\begin{table}[h]\n"
        "\\caption{Lives}\\label{tab:l}\n"
        "\\begin{tabular}{lr}\nAge & Left \\\\\n\\hline\n60 & 5\\% \\\\\n"
        "\\end{tabular}\n\\end{table}\n\nSee Table~\\ref{tab:l} in \\autoref{sec:d}."
    )
    out.has("Table 1. Lives Age Left 60 5%")
    out.has("See Table 1 in Data.")


@pytest.mark.printing
def test_a_list_keeps_the_labels_that_were_typed():
    out = of_text("(a) One\n\n(b) Two\n\n(x) is a life.")
    assert "(a)One(b)Two(x)isalife." in out.pdf
    assert out.markup.count("<ol") == 2


@pytest.mark.printing
def test_quarto_s_blocks_and_references():
    out = of_text(
        "::: {#lem-a name='Jensen'}\nConvex.\n:::\n\n$$x$$ {#eq-x}\n\n"
        "[@lem-a; @eq-x], [Eq. @eq-x] and [-@eq-x].\n\n"
        "::: {.content-visible when-format='html'}\nOn screen.\n:::\n\n"
        "::: {.callout-warning title='Care'}\nHot.\n:::"
    )
    out.has(
        "Lemma 1 (Jensen). Convex.", "Lemma 1, Equation 1, Eq. 1 and 1.", "Care Hot."
    )
    assert ["Onscreen" in text for text in (out.pdf, out.html, out.word)] == [0, 1, 0]
