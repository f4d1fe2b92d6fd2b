"""Markdown cells are printed as Jupyter shows them."""

import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from selectolax.lexbor import LexborHTMLParser

from report.engines.programs import pandoc_command, run_program
from report.writing.html import runs
from tests.notebooks.making import (
    encoded,
    md,
    notebook,
    picture,
    saved,
    warnings,
)
from tests.support import command, write
from tests.writing.printed import squeezed

pytestmark = pytest.mark.printing


def tree(report):
    return LexborHTMLParser(report.markup)


def texts(report, selector):
    return [" ".join(node.text().split()) for node in tree(report).css(selector)]


def test_nothing_is_read_that_jupyter_does_not_read():
    typed = [
        "{{ q.x }} {% if a %} {# b #}",
        'x^2^ and H~2~O, -- and --- "so" it\'s ...',
        "Ask @nobody about a<b and <your name>",
        "A. Fisher",
        "(c) first",
        "Term\n: no definition",
        "| not a line block",
        "[x]{.y} [^1] {{< include a.qmd >}}",
        "It costs $5 or $10",
        r"\textbf{x} in C:\Users",
        "% no title",
    ]
    report = saved(md("\n\n".join(typed)), md(r"Pay \$x and \\$y"))
    report.has(*typed, "Pay $x and $y")
    assert not warnings(report)


def test_lists_and_headings_need_no_blank_line():
    report = saved(
        md(
            "Steps:\n- one\n  - inner\n- two\n## Next\n"
            "3. c\n4. d\n> said\n---\nEnd  \nline"
        ),
        md("1. anew\n\n   ```python\n   x = 1\n   ```\n2. ~~gone~~ **b*oth***"),
    )
    assert texts(report, "ul > li > ul > li") == ["inner"]
    assert texts(report, "ol[start='3'] > li") == ["c", "d"]
    assert texts(report, "h1, blockquote, del, strong em, li pre") == [
        "Next",
        "said",
        "x = 1",
        "gone",
        "oth",
    ]
    assert report.find("line").baseline < report.find("End").baseline
    report.has("oth")
    assert "1.anew" in report.pdf and "3.c4.d" in report.pdf


def test_what_one_cell_leaves_open_does_not_reach_the_next():
    report = saved(
        md("<div><font color=red>a"),
        md("```\nb"),
        md("$$ c"),
        md("<!-- d"),
        md("**last**"),
    )
    assert texts(report, "strong") == ["last"]
    assert (
        report.find("last").colour
        == report.find("$$").colour
        != report.find("a$$"[0], "hw3").colour
    )


@pytest.mark.parametrize(
    ("cells", "title", "headings"),
    [
        (["# Life *tables*\n## A\n### B"], "Life tables", ["A", "B"]),
        (["<center><h1>Life <br>tables</h1></center>\n\nWords"], "Life tables", []),
        (["Words", "## Late"], "hw3", ["Late"]),
        (["By me", "# Late", "## A"], "Late", ["A"]),
        (["# Question 1", "# Question 2"], "hw3", ["Question 1", "Question 2"]),
        (["---\ntitle: Given\n---\n# First"], "Given", ["First"]),
        (["---\nNote: words\n\n---"], "hw3", []),
        (["```\n# comment\n```"], "hw3", []),
    ],
)
def test_the_title(cells, title, headings):
    report = saved(*map(md, cells))
    assert report.pdf.startswith(squeezed(title))
    assert texts(report, "h1, h2") == headings


def test_a_title_may_be_a_long_formula():
    saved(md(r"# $\textbf{Foundations of the theory, and a second coefficient}$")).has(
        "Generated"
    )


@pytest.mark.parametrize("name", ["report", "results", "my hw.v2", "_draft", "übung"])
def test_any_name_serves(name):
    command("build", notebook(md("Words"), name=f"{name}.ipynb"), "--saved")
    assert Path(f"build/{name}/{name}.pdf").is_file()
    assert "#let" in Path(f"build/{name}/_typesetting/report.typ").read_text()


def test_formulas_are_set_wherever_they_stand():
    report = saved(
        md(r"$\newcommand{\E}{\mathbb{E}}$ Take $ a_1 * b_1 * c $ and **$\E[x_i]$**2."),
        md(
            "\\begin{align}\nx &= 1 \\label{eq:one} \\\\\n- y &= 2\n\\end{align}\n"
            "By \\eqref{eq:one}."
        ),
        md(
            "| $|x|$ | b |\n|--|--|\n| $\\alpha$ | 2 |\n\n"
            "- item\n\n    $$z^2$$\n\n<p>$w_1$</p>"
        ),
        md("    $$\\beta$$\n\n`$no$`\n\n$|\\uparrow\\rangle\\langle 1| + \\lfloor x$"),
    )
    assert len(tree(report).css("math")) == 9
    report.has("By (1)", "α", "β", "$no$")
    report.lacks("\\", "_")
    assert not warnings(report)


def test_a_bad_formula_is_told_of_and_the_rest_is_printed():
    report = saved(
        md("Fine.\n$a + \\nosuch b$"), md("$\\frac{1}{$ and $\\begin{odd}x\\end{odd}$")
    )
    first, *others = warnings(report)
    assert "hw3.ipynb, cell 1, line 2" in first and r"\nosuch" in first
    assert len(others) == 2 and all("cell 2, line 1" in each for each in others)
    report.has("nosuch", r"$\frac{1}{$", r"$\begin{odd}x\end{odd}$")
    assert len(tree(report).css("math")) == 1


def test_a_matrix_that_is_wider_than_the_page_is_set_smaller():
    wide = (
        r"\begin{pmatrix}"
        + "+".join(f"x_{{{k}}}" for k in range(30))
        + r"\\1\end{pmatrix}"
    )
    report = saved(md(f"$${wide} = {wide}$$\n\nAnd ${wide} = {wide}$."))
    report.keeps_its_margins()
    assert report.pdf.count("x29") == 4


def test_tall_formulas_on_neighbouring_lines_do_not_collide():
    tall = r"$\left(\frac{a}{b}\right)^{y}$ $\frac{c^2}{g_j}$"
    report = saved(md(f"{tall}  \n{tall.replace('y', 'z')}"))
    below, above = report.find("j"), report.find("z")
    assert below.baseline - above.baseline > 0.6 * above.size


def test_pictures_come_from_attachments_files_and_the_cell_itself():
    Path("img").mkdir()
    for k, (name, kind) in enumerate(
        [("a b.png", "PNG"), ("c.gif", "GIF"), ("d.png", "JPEG")]
    ):
        Path("img", name).write_bytes(picture(kind, (50 + k, 40)))
    attached = {"my shot.png": {"image/png": encoded(picture(size=(61, 40)))}}
    other = {"my shot.png": {"image/png": [encoded(picture(size=(62, 40)))]}}
    report = saved(
        md("![shot](attachment:my shot.png) ![](img/a%20b.png)", attachments=attached),
        md('<img src="attachment:my%20shot.png" width=500>', attachments=other),
        md("![x][ref] <IMG SRC='img\\d.png'>\n\n[ref]: ./img/c.gif"),
        md(f"![](data:image/png;base64,{encoded(picture('BMP', (63, 40)))})"),
        md('<svg width="20" height="20"><circle cx="9" cy="9" r="9"/></svg>'),
    )
    assert [each.srcsize[0] for each in report.pictures] == [61, 50, 62, 51, 52, 63]
    assert report.pictures[2].width == pytest.approx(500 * 0.8 * 0.75)
    assert len(tree(report).css("img")) == 7 and not warnings(report)


def test_a_picture_that_cannot_be_had_leaves_a_placeholder():
    write({"broken.png": "no picture"})
    report = saved(md("![](lost.png)\n![](attachment:x.png)"), md("![](broken.png)"))
    report.has(
        "[Missing picture: lost.png]", "[Missing picture: x.png]", "shown: broken.png]"
    )
    places = [re.search(r"cell \d, line \d", each)[0] for each in warnings(report)]
    assert places == ["cell 1, line 1", "cell 1, line 2", "cell 2, line 1"]


def test_links_within_the_notebook_land():
    report = saved(
        md("# Top\n[a](#1.-Data) [b](#2.-Data) [c](#fig-own) [d](#Top) [e](#nowhere)"),
        md(
            "## 1. Data\n## 2. Data\n<a name='fig-own'></a>\n\nSee http://example.org/a_b."
        ),
    )
    page = tree(report)
    targets = {a.text(): a.attributes["href"] for a in page.css("a")}
    assert page.css_first(targets["a"]).parent.text() == "1. Data"
    assert page.css_first(targets["b"]).parent.text() == "2. Data"
    assert (
        page.css_first(targets["c"])
        and page.css_first(targets["d"])
        and "e" not in targets
    )
    assert targets["http://example.org/a_b"] == "http://example.org/a_b"
    assert ["#nowhere" in each for each in warnings(report)] == [True]


def test_html_keeps_its_meaning():
    report = saved(
        md('<div class="alert alert-info"><b>Hint:</b> 10<sup>3</sup></div>'),
        md(
            '<p style="background: navy; color: white">Pale</p>'
            "<span hidden>unseen</span>"
        ),
        md("<details><summary>More</summary>\n\n*Inside*\n</details>"),
        md("<table><tr><td>Left<td><table><tr><td>Inner</table></table>"),
        md("<ol type=a><li>x<li>y</ol>\n\n<center>Middle</center>"),
    )
    report.has("Hint: 103", "Pale", "More", "Inside", "Left", "Inner")
    report.lacks("unseen")
    assert report.find("Pale").colour == (1, 1, 1)
    navy = pytest.approx((0, 0, 128 / 255), abs=0.01)
    assert navy in [line.non_stroking_color for line in report.lines if line.fill]
    assert texts(report, "sup") == ["3"] and b"superscript" in report.word_file(
        "document.xml"
    )
    assert report.find("Middle").left > 250 and "a.xb.y" in report.pdf


def test_a_row_with_too_many_cells_is_told_of():
    (warning,) = warnings(saved(md("|a|b|\n|-|-|\n|1|2|3|")))
    assert "cell 1, line 3" in warning


def test_a_cell_in_quarto_s_syntax_is_read_so():
    write({"own.bib": "@book{g1825, author={Gompertz, B.}, title={Laws}, year={1825}}"})
    report = saved(
        md("As @g1825 has it, and @eq-law."),
        md(
            "$$\\mu = B c^x$$ {#eq-law}\n\n"
            "::: {.callout-tip}\nMind ![](lost.png){#fig-a}"
        ),
        md("the gap.\n:::"),
    )
    report.has(
        "Gompertz (1825)", "Equation 1", "Tip", "the gap.", "References", "lost.png"
    )
    report.lacks(":::")


def test_a_stray_bibliography_does_not_matter():
    write({"other.bib": "@book{broken, title={"})
    saved(md("Write to a@example.org, or @someone.")).has("@someone")


def test_a_raw_cell_is_its_text():
    raw = {"cell_type": "raw", "metadata": {}}
    report = saved(
        raw | {"source": "**as is** $x$"}, raw | {"source": "\\newpage"}, md("Next")
    )
    report.has("**as is** $x$")
    assert report.find("Next").page == 2


STYLES = st.builds(
    runs.Style,
    st.frozensets(
        st.sampled_from(["bold", "italic", "code", "struck", "sup"]), max_size=3
    ),
    link=st.sampled_from(["", "", "http://example.org"]),
)
WORDS = st.text("a1 *_`$~^[]{}()<>\\&#!|:@-.'\"", max_size=5)


@pytest.mark.slow
@given(
    st.lists(
        st.lists(st.builds(runs.Run, WORDS, STYLES, st.just(False)), max_size=5),
        min_size=8,
        max_size=8,
    )
)
def test_styled_words_come_through_pandoc_unchanged(lines):
    text = "\n\n".join(f"A{runs.write_line(line)}" for line in lines)
    page = run_program(
        [*pandoc_command(), "--from=markdown-raw_tex", "--to=html"], given=text
    ).stdout
    meant = "".join("A" + "".join(each.text for each in line) for line in lines)
    assert squeezed(LexborHTMLParser(page).body.text()) == squeezed(meant)


def test_a_name_with_spaces_ends_at_its_own_bracket():
    for k, name in enumerate(["a.png", "b.png", "my plot (1).png", "it's c.png"]):
        Path(name).write_bytes(picture(size=(50 + k, 40)))
    report = saved(
        md('![](a.png) | ![](b.png) and ![](my plot (1).png) ![](it\'s c.png "C")'),
        md("Type `![](x y.png)`, or\n\n    ![](z z.png)"),
    )
    assert [each.srcsize[0] for each in report.pictures] == [50, 51, 52, 53]
    assert texts(report, "code") == ["![](x y.png)", "![](z z.png)"]
    assert not warnings(report)


def test_a_line_may_ask_for_a_new_page():
    report = saved(
        md("One\n\\newpage\n## Two\nWords\n\n\\pagebreak"),
        md("Three, with \\newpage\n```\n\\clearpage\n```"),
    )
    assert [report.find(word).page for word in ("One", "Words", "Three")] == [1, 2, 3]
    report.has("with \\newpage", "\\clearpage")
    report.lacks("pagebreak")


@pytest.mark.parametrize("anchor", ["3.1", "Data-set"])
@pytest.mark.parametrize("other", ["", "\n\n::: center\nQuarto's\n:::"])
def test_the_advice_on_a_lost_link_works(anchor, other):
    link = md(f"See [there](#{anchor}).{other}")
    (warning,) = warnings(saved(link))
    advice = re.search("Put (.*) where", warning)[1]
    report = saved(link, md(f"{advice}\n\nHere{other}"))
    page = tree(report)
    assert page.css(f"[id='{page.css_first('a[href]').attributes['href'][1:]}']")
    assert not warnings(report)


@pytest.mark.parametrize("options", [{}, {"progressive": True, "dpi": (300, 300)}])
def test_a_scanned_page_fits_on_one(options):
    Image.new("RGB", (900, 2700), "teal").save("scan.jpg", **options)
    (scan,) = saved(md("![](scan.jpg)")).pictures
    assert (scan.width, scan.height) == pytest.approx((580 / 3, 580), rel=0.02)
