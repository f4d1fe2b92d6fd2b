"""HTML means the same, whether a notebook or a folder displays it."""

from pathlib import Path

import pytest

from tests.notebooks.making import code, md, notebook, page
from tests.support import command, write
from tests.writing.printed import markdown


def through_a_folder(html):
    shows = f"class A:\n    def _repr_html_(self): return {html!r}\n"
    return markdown("{{ q.a }}", shows + "def q01(): return {'a': A()}")[0]


def body_of(name):
    command("build", name, "--saved", "--to=qmd")
    text = Path("build/hw3/hw3.qmd").read_text("utf-8")
    return text.split("\n---\n", 1)[1].partition("::: colophon")[0].strip()


def through_a_notebook(html):
    return body_of(notebook(code("", page(html))))


@pytest.mark.parametrize(
    ("html", "part"),
    [
        ("<table><tr><td rowspan=2 colspan=2>1<td>2<tr><td>3</table>", "rowspan"),
        ("<table><tr><th>$\\mu_x$<tr><td><i>a</i><br>b</table>", "$\\mu_x$"),
        ("<table><tr><td>1<td><table><tr><td>2<td>3</table>4</table>", "| 2 | 3 |"),
        ("<table><tr><td bgcolor=yellow>1<td><s>2</s></table>", "~~2~~"),
        ("<style>.a {color: red}</style><table><tr><td class=a>1</table>", "red"),
        ("<table><tr><td>1<span hidden>2</span><td>3</table>", "| 1 | 3 |"),
        ("<ol start=3><li>a<li>b</ol>", "4.  b"),
        ("<p dir=rtl>abc</p>", "rtl"),
        ("<p>a</p><p style='break-before: page'>b</p>", "pagebreak"),
    ],
)
def test_both_routes_write_the_same(html, part):
    written = through_a_folder(html)
    assert part in written and written == through_a_notebook(html)


@pytest.mark.parametrize(
    "addition",
    ["Note[^1].\n\n[^1]: A note.", "As @g1825 has it.", "See @fig-a.", "::: a\nb\n:::"],
)
def test_quarto_s_syntax_changes_nothing_else(addition):
    write({"own.bib": "@book{g1825, author={Gompertz, B.}, title={Laws}, year={1825}}"})
    text = "A. Fisher, x^2^, ~b~, C:\\small -- 'so'\n(c) 2024\n+ one\n\n[to](#Our-data)"
    before = md("# T"), md("### Our data")
    plain = body_of(notebook(*before, md(text)))
    assert body_of(notebook(*before, md(f"{text}\n\n{addition}"))).startswith(plain)
