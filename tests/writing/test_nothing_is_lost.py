"""Seeded trials: any string prints as itself, and any table with all its numbers."""

import json
import random
import re
import string
from collections import defaultdict
from itertools import pairwise

import pytest

from report.writing.templates.tables import MOST_CELLS, MOST_COLUMNS
from tests.support import by_quarto
from tests.writing.printed import markdown, of_text, squeezed

pytestmark = pytest.mark.printing
PIECES = [
    *string.punctuation,
    *r"""
    - + = / 1. 2) a. (i) # ## > :: ::: --- ... -- ** __ ~~ $$ $x$ $5 \( \) \[ \] \\
    \alpha \newpage \begin{align} \eqref{a} \newcommand{\a}{b} {{ }} {% %} {#eq-a}
    {{<pagebreak>}} <b> </b> <!-- --> &amp; &#65; <br> @fig-a [@a] [^1] ^[a] ![a](b)
    [a](b) `a` ``` ```{r} // /* */ #let <a> http://a.b a@b.c www.a.b 100% C:\a\b -1 -?
    é ß Ł μ Ж “ ” ‘ ’ – € word 42 None
    """.split(),
    *[" "] * 25,
    "\t",
    "\n",
]
SPOTS = """
{% for text in q.texts %}

S{{ loop.index }} {{ text }} end.

{{ text }}

Alone{{ loop.index }}.

{{ table("t" ~ loop.index, {"Cell": [text], "Last": [0]}, text ~ " stop") }}

{% call table("c" ~ loop.index, q.headed[loop.index0]) %}{{ text }} body{% endcall %}

Code `{{ text }}` done.
{% endfor %}
"""


def any_text(draw):
    return "".join(draw.choices(PIECES, k=draw.choice([1, 1, 2, 3, 6]))).strip() or "a"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_any_string_comes_out_as_it_went_in(seed):
    draw = random.Random(seed)
    texts = [any_text(draw) for _ in range(60)]
    if by_quarto():  # it is refused whatever looks like a cell
        texts = [text.replace("```{r}", "``` r") for text in texts]
    answer = {"texts": texts, "headed": [{text: ["below"]} for text in texts]}
    out = of_text(SPOTS, f"def q01(): return {answer!r}")
    out.keeps_its_margins()
    for number, text in enumerate(texts, 1):
        out.has(
            f"S{number} {text} end. {text} Alone{number}.",
            f"Table {2 * number - 1}. {text} stop",
            f"Last {text} 0",
            f"Table {2 * number}. {text} body",
            f"{text} below",
            f"Code {text} done.",
        )


def any_table(draw, columns, rows):
    """Of numbers that differ from each other, each column with its own width."""
    table = {}
    for column in range(columns):
        name = draw.choice(["x", "rate ", "a long name of words ", "exposure_to_risk"])
        scale, sign = 10 ** draw.choice([0, 0, 2, 5]), draw.choice([1, -1])
        table[f"{name}{string.ascii_letters[column]}"] = [
            sign * ((column * 200 + row + 1) * scale + 0.25) for row in range(rows)
        ]
    return table


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_any_table_has_all_its_numbers_on_the_page_and_apart(seed):
    draw = random.Random(seed)
    sizes = [(40, 200), (40, 1), (1, 200)]
    columns, rows = (
        sizes[seed] if seed < 3 else (draw.randint(2, 40), draw.randint(2, 90))
    )
    table = any_table(draw, columns, rows)
    code = f"import json\ndef q01(): return {{'t': json.loads({json.dumps(table)!r})}}"
    out = of_text('{{ table("t", q.t, "All") }}\n\nEnd', code)
    out.keeps_its_margins()

    lines = defaultdict(list)
    for glyph in out.glyphs:
        lines[glyph.page, round(glyph.baseline)].append(glyph)
    words = []
    for line in lines.values():
        line.sort(key=lambda glyph: glyph.left)
        text = line[0].text
        for before, glyph in pairwise(line):
            assert (
                glyph.left > before.right - 0.2 * glyph.size
            )  # as far as kerning goes
            text += " " * (glyph.left > before.right + 4) + glyph.text
        words += text.split()
    assert all(b - a > 7 for (p, a), (q, b) in pairwise(sorted(lines)) if p == q)
    assert min(glyph.size for glyph in out.glyphs) >= 7.8

    numbers = {f"{x:.2f}".replace("-", "−") for each in table.values() for x in each}
    assert numbers <= set(words)
    assert numbers <= set(re.findall(r">([^<]*)</td>", out.markup))
    assert numbers <= set(out.in_word("tc"))
    assert all(squeezed(name) in out.pdf for name in table)


@pytest.mark.parametrize(
    ("columns", "rows"), [(MOST_COLUMNS + 1, 1), (100, MOST_CELLS // 100 + 1)]
)
def test_a_table_past_the_limit_is_refused(columns, rows):
    code = f"def q01(): return {{'t': [[1] * {columns}] * {rows}}}"
    _, said = markdown('\n{{ table("t", q.t) }}', code, status=2)
    assert "line 2: a table may have at most 200 columns and 50,000 cells" in said


def test_long_words_and_formulas_stay_on_the_page():
    terms = " + ".join(f"a_{{{k}}} x" for k in range(60))
    row = " & ".join(["1000.5"] * 20)
    out = of_text(
        f"{'x' * 300} `{'y' * 200}`\n\n$${terms}$$ {{#eq-a}}\n\n${terms}$\n\n"
        f"$$\\begin{{pmatrix}} {row} \\end{{pmatrix}}$$\n\n```\n{'z' * 300}\n```\n\n"
        f"| a | b |\n|--|--|\n| {'w' * 200} | {'many words ' * 40} |"
    )
    out.keeps_its_margins()
    out.has("x" * 300, "y" * 200, "z" * 300, "w" * 200, "a59x")


@pytest.mark.parametrize(("paper", "width"), [("A4", "11906"), ("Letter", "12240")])
def test_word_follows_the_paper_and_numbers_its_pages(paper, width, tmp_path):
    (tmp_path / "coursework.toml").write_text(f"paper = '{paper}'")
    out = of_text("Text.")
    assert width in out.document.find(".//{*}pgSz").attrib.values()
    assert out.in_word("footerReference")
    assert b'"PAGE"' in out.word_file("word/footer")
