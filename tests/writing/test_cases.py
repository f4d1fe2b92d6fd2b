"""The folders of tests/folders/writing, as their three documents show them."""

import io
import re
from itertools import pairwise
from pathlib import Path

import pytest
from PIL import Image

from report.engines import fonts
from tests.support import case, command
from tests.writing.printed import BOTTOM, LEFT, RIGHT, TOP, printed, squeezed

pytestmark = pytest.mark.printing


def built(name, warns=False):
    out = printed(case(f"writing/{name}"))
    assert warns or "Warning" not in out.said
    out.keeps_its_margins()
    if name != "pandas-tables":
        out.lacks("\\", "{{", ":::")
    return out


def assert_raised(out, base, power, after=""):
    """All of the power, in each format."""
    below = out.find(base + power, after)
    for sign in power[0], power[-1]:
        above = out.find(sign, after=out.pdf[out.pdf.index(base + power) + len(base) :])
        assert above.baseline > below.baseline + 2
        assert above.size < below.size
    assert power in out.in_word("sup")
    powers = re.findall(r"<msup>(.*?)</msup>", out.markup)
    assert base + power in [re.sub("<.*?>", "", each) for each in powers]


def test_jinja_braces():
    out = built("jinja-braces")
    for base, power in (
        ("x", "2"),
        ("e", "10"),
        ("x", "−1"),
        ("10", "1−2"),
        ("2", "1/2"),
    ):
        assert_raised(out, base, power)
    out.has("C: 12", "F: x1,2")
    assert out.in_word("sub") == ["1,2"]


def test_jinja_frac():
    out = built("jinja-frac")
    assert out.find("a", "1ab").baseline > out.find("b", "1ab").baseline + 5
    assert "<mfrac><mi>a</mi><mi>b</mi></mfrac>" in out.markup
    assert (out.in_word("num"), out.in_word("den")) == (["a"], ["b"])


def test_triple_brace():
    assert_raised(built("triple-brace"), "1.04", "12")


def test_value_in_braces():
    out = built("value-in-braces")
    assert_raised(out, "1.04", "12")
    assert_raised(out, "e", "−0.25")


def test_pct_in_maths():
    built("pct-in-maths").has("i = 5.0% < j = 7", "i = 5.0%, v = 0.952")


@pytest.mark.parametrize("backslash", ["\\", "\\\\"])
def test_caption_theta(backslash):
    template = Path(case("writing/caption-theta"), "q01.qmd.j2")
    template.write_text(template.read_text().replace("\\", backslash))
    printed("caption-theta").has("Estimates of θ, x × y, 2ρ and 1 + ν.")


def test_latex_delimiters():
    out = built("latex-delimiters")
    out.has("= Dx/Ex", "= 1 + v px ax+1 (1)", "See (1), bold. Spaces: x + y.")
    row, number = out.find("=1+v"), out.find("(1)")
    assert number.baseline == pytest.approx(row.baseline, abs=0.5)
    assert number.right == pytest.approx(RIGHT, abs=1)
    assert out.find("=2").left == pytest.approx(row.left, abs=0.1)
    assert "<b>bold</b>" in out.markup
    assert "(1)" in out.in_word("tc")


def test_loose_latex():
    out = built("loose-latex")
    out.has("μx = Bcx and Adx, see §2 and y. It costs $5, or $10 at most.")
    out.has("px = e−μx", "u = 2v v = w2", "t > 0", "t ≤ 0", "h(t) = t", "s = r + 1")
    assert out.find("=2v").left == pytest.approx(out.find("=w").left, abs=0.1)
    assert out.find("y.It").size == pytest.approx(1.2 * out.find("Bc").size)
    assert "𝐀" in out.markup


def test_trailing_linebreak():
    out = built("trailing-linebreak")
    out.has("a = 1")
    assert "<mtable" not in out.markup


def test_newcommand():
    out = built("newcommand")
    out.has("So E[X] = 1.")
    assert "𝔼" in out.markup


def test_actuarialangle():
    out = built("actuarialangle")
    term = out.find("n", "1an")
    (angle,) = [line for line in out.lines if line.width < 10]  # one stroke
    assert angle.x0 <= term.left < term.right < angle.x1
    assert angle.y0 <= term.baseline < term.baseline + 0.5 * term.size < angle.y1
    assert '<mrow class="annuity"><mi>n</mi></mrow>' in out.markup
    (look,) = out.document.iterfind(".//{*}borderBoxPr")
    assert [side.tag.partition("}")[2] for side in look] == ["hideBot", "hideLeft"]


def test_maths_look():
    out = built("maths-look")
    out.has("(4.1)", "otherwise", "1,000")
    answer, beside = out.find("B=2"), out.find("is the answer")
    assert answer.baseline == pytest.approx(beside.baseline, abs=0.2)
    boxes = [line for line in out.lines if line.width > 20 and line.height > 10]
    assert [box.width < 45 for box in boxes] == [True, True]
    assert out.find("y≥x").left > out.find("(y−x)3").right + 6
    assert out.find("(4.1)").right == pytest.approx(RIGHT, abs=1)
    assert [glyph.text for glyph in out.glyphs if glyph.colour == (1, 0, 0)] == ["x"]
    two, three, six = (out.find(digit, "1425") for digit in "236")
    assert any(two.right < line.x0 == line.x1 < three.left for line in out.lines)
    assert any(six.baseline < line.y0 == line.y1 < two.baseline for line in out.lines)
    for look in "boxed", "annuity", "cancelled", "rule-bottom", "color: #ff0000", "˚":
        assert look in out.markup
    word = out.word_file("document.xml").decode()
    for look in "strikeBLTR", 'color w:val="ff0000"', 'chr m:val="\u030a"':
        assert look in word
    assert {"B=2", "x=1", "n", "20"} <= set(out.in_word("borderBox"))
    assert "(4.1)" in out.in_word("tc")


def test_loose_html():
    out = built("loose-html", warns=True)
    assert "line 5: the link to #nowhere leads nowhere" in out.said
    out.has("A large warning.", "to a place that is not there.", "with CO2")
    assert out.find("A large").colour == (1, 0, 0)
    assert out.find("on two").left == pytest.approx(out.find("first").left)
    assert out.find("In the middle").left > 200
    assert out.markup.count("<li>") == len(out.in_word("numPr")) == 2


def test_quarto_blocks():
    out = built("quarto-blocks")
    out.has("Mind the units Rates are per year.", "Proof. Differentiate.")
    out.has("Theorem 1. The mean", "(a) Left", "Figure 1. Two boxes.")
    out.has("79 6241")
    out.refers(
        "Theorem 1 is in Question 1; compare Figures 1 (a) and 1 (b).",
        in_quartos_pdf="Theorem 1 is in Question 1; compare Figures 1a and 1b.",
    )
    out.lacks("A note to myself", "pagebreak")
    assert out.find("(a)").baseline == pytest.approx(out.find("(b)").baseline)
    assert [out.find(text).page for text in ("compare", "Table 1", "6241")] == [1, 2, 3]
    assert out.pdf.count("nsquare") == 2
    assert out.in_word("tblHeader")
    assert b'w:type="page"' in out.word_file("document.xml")


@pytest.mark.parametrize("engine", ["pandoc", "auto"])
def test_executable_cell(engine):
    name = case("writing/executable-cell")
    said = command("build", f"./{name}", "--engine", engine, status=2).stderr
    for line in 3, 7, 11:
        assert re.search(
            f"line {line}: .* starts a code cell.*answers.py or a notebook", said
        )


def test_forgotten_silent():
    assert 'Add "q02" to the parts' in built("forgotten-silent", warns=True).said
    outline = Path("forgotten-silent/outline.toml")
    outline.write_text(outline.read_text().replace('"q01"', '"q01", "q02"'))
    out = printed("forgotten-silent")
    out.has("Question 2 2")
    assert "Warning" not in out.said


def test_small_numbers():
    out = built("small-numbers")
    out.has("f: 0.000197; f(4): 0.0000; plain 2.2×10−21;", "18,680,856", "5.0% + x")
    out.has("2.20×10−21", "0.00001")
    number = out.find("18,680,856")
    assert number.right - number.left < 11 * (8 * 0.5 + 2 * 0.28) + 0.5
    assert "<mo>,</mo>" not in out.markup


def test_nan():
    out = built("nan", warns=True)
    assert out.said.count("line 3: q.m") == 2
    out.has("inf ∞; plain ∞.")
    out.lacks("None")


def test_array_matrix():
    out = built("array-matrix")
    out.has("0.333333")
    first, two, four = (out.find(entry, "0.333") for entry in ("0.333333", "2", "4"))
    assert four.baseline + 10 < two.baseline == pytest.approx(first.baseline)
    assert "0.333333234" in out.html
    assert out.markup.count("<mtr>") == len(out.in_word("mr")) == 2


def test_objects_returned():
    assert_raised(built("objects-returned"), "x", "2")


def test_sympy_latex():
    out = built("sympy-latex")
    out.has("β1eβ1x x − eβ1x x2")
    assert out.markup.count("<mtr>") == len(out.in_word("mr")) == 2
    assert out.markup.count("<mfrac>") == len(out.in_word("f")) == 2


def test_ols_summary():
    out = built("ols-summary")
    for text in out.pdf, out.html, out.word:
        assert text.count(squeezed("const -0.1128 0.118 -0.954 0.345")) == 3
    starts = [g for g in out.glyphs if g.text == "=" and g.left < LEFT + 10]
    assert len(starts) == 3 * 4  # each rule starts a line
    assert out.find("0.118").right == pytest.approx(out.find("0.134").right)
    assert out.markup.count("<pre><code>") == 3
    assert len(out.in_word("br")) > 3 * 20


def test_pandas_tables():
    out = built("pandas-tables", warns=True)
    out.has("0.5 2.50 0.95 3.85", "g h v mean v max a x 1 1", "g x y a 1 1 b 1 1")
    assert "formulas=true" in out.said
    template = Path("pandas-tables/q01.qmd.j2")
    template.write_text(template.read_text().replace('rs")', 'rs", formulas=true)'))
    out = printed("pandas-tables")
    out.has("β0 μx 1.5")
    assert "Warning" not in out.said


def test_series_012():
    built("series-012").has("Claim counts count 0 3 1 2 2 1")


def test_wide_table():
    out = built("wide-table")
    numbers = re.findall(r"\d+\.\d\d", out.base.with_suffix(".qmd").read_text())[:96]
    out.has(*numbers)
    places = sorted(
        (-w.baseline, w.left, w.right, w.size) for w in map(out.find, numbers)
    )
    for one, following in pairwise(places):
        assert one[0] != following[0] or one[2] + 4 < following[1]
        assert one[3] >= 8


def test_cell_becomes_list():
    out = built("cell-becomes-list")
    out.has("- 1 1 + 2 2 3. 3 - 4 = 4 5 - 0.5 % 6")
    assert "<li>" not in out.markup
    assert not out.in_word("numPr")


def frame_in_word(out):
    (extent,) = out.document.iterfind(".//{*}inline/{*}extent")
    return [int(extent.get(side)) / 12700 for side in ("cx", "cy")]


def test_tall_picture():
    out = built("tall-picture")
    width, height = Image.open("tall-picture/scan.png").size
    (picture,) = out.pictures
    assert BOTTOM < out.find("Handwritten").baseline < picture.y0 < picture.y1 < TOP
    assert picture.width / picture.height == pytest.approx(width / height, rel=0.01)
    across, down = frame_in_word(out)
    assert across / down == pytest.approx(width / height, rel=0.01)
    assert down < TOP - BOTTOM
    assert "data:image/png" in out.markup


def test_exif_docx():
    out = built("exif-docx")
    across, down = frame_in_word(out)
    photo = Image.open(io.BytesIO(out.word_file("media/")))
    assert across < down
    assert photo.width < photo.height
    assert photo.getexif().get(0x0112, 1) == 1
    assert out.pictures[0].width < out.pictures[0].height
    assert "data:image/jpeg" in out.markup


def test_mac_screenshot():
    name = case("writing/mac-screenshot")
    Path(name, "shot.png").rename(Path(name, "Shot at 1.02.03\u202fPM.png"))
    out = printed(name)
    assert len(out.pictures) == out.markup.count("<img") == len(out.in_word("pic")) == 1


def test_cjk_figure():
    out = printed(case("writing/cjk-figure"))
    if fonts.find_unprintable_characters("年龄"):
        assert re.search(r"answers.py, line 5.* 年 \(U\+5E74\), 龄", out.said)
        assert re.search(r"q01.qmd.j2, line 3.* 年 \(U\+5E74\), 龄", out.said)
    else:
        assert "年" not in out.said
        assert "年龄" in out.pdf
    assert squeezed("年龄 나이") in out.html
    assert squeezed("年龄 나이") in out.word


def test_bib_year_math():
    built("bib-year-math").has("(Doe 1991)", "On μx.")
