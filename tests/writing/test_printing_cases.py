"""The cases of tests/folders/printing, as their three documents show them."""

import re
import shutil
from itertools import pairwise

import pytest
from selectolax.lexbor import LexborHTMLParser

from tests.notebooks.making import built, warnings
from tests.support import ROOT, case
from tests.writing.printed import BOTTOM, RIGHT, TOP, printed

pytestmark = pytest.mark.printing


def of_folder(name):
    report = printed(case(f"printing/{name}"))
    assert not warnings(report)
    report.keeps_its_margins()
    return report


def of_notebook(name, file):
    shutil.copy(ROOT / "tests/folders/printing" / name / file, file)
    report = built(file, *(["--saved"] if file.endswith(".ipynb") else []))
    report.keeps_its_margins()
    return report


def select(report, selector):
    return LexborHTMLParser(report.markup).css(selector)


def test_figure_overlap():
    pictures = of_notebook("figure-overlap", "f.qmd").pictures_by_page
    assert len(pictures) == 3
    assert all(BOTTOM <= image.y0 < image.y1 <= TOP for _, image in pictures)
    for (page, above), (next_page, below) in pairwise(pictures):
        assert next_page > page or below.y1 <= above.y0


def test_off_the_page():
    report = of_notebook("off-the-page", "tall.ipynb")
    report.has(*(f"ALI{k}z" for k in range(30)), *(f"MAT{k}z" for k in range(60)))
    report.has("".join(f"line {k}" for k in range(150)))
    assert report.find("ALI29z").size == report.find("ALI0z").size == 11
    assert report.find("MAT59z").size > 7
    assert report.find("line 100").left < 100


def test_split_labels():
    report = of_folder("split-labels")
    for text in report.pdf, report.word:
        assert text.count("raten=") > 1 and text.count("sexagey") > 1
        assert text.count("female65") == text.count("sexagey")
        assert len(re.findall(r"0\.02\d{4,5}\.\d\d", text)) == text.count("raten=")


def test_half_open_intervals():
    intervals = ", ".join(f"[{age}, {age + 5})" for age in range(0, 100, 5))
    of_folder("half-open-intervals").has(intervals)


def test_one_table():
    reports = of_folder("one-table/folder"), of_notebook("one-table", "table.ipynb")
    tables = [select(report, "table")[0].html for report in reports]
    assert tables[0] == tables[1]
    for report in reports:
        report.has("male female age Dx E Dx E 60 1 2 3 4 61 5 6 7 8")
        report.lacks("SECRET", "$")
        assert [n.text() for n in select(report, "[colspan='2']")] == ["male", "female"]
        assert b'<w:gridSpan w:val="2"' in report.word_file("document.xml")


def test_footnote_switches_reader():
    without = of_notebook("footnote-switches-reader", "without.ipynb")
    noted = of_notebook("footnote-switches-reader", "with.ipynb")
    for report in without, noted:
        report.has(r"A. Fisher wrote x^2^ and C:\small files. (c) 2024 University")
        assert not warnings(report)
    assert "Afootnote." in noted.pdf and b"A footnote." in noted.word_file(
        "word/footnotes"
    )
    assert noted.find("Our data") == without.find("Our data")


def test_styler():
    report = of_notebook("styler", "styler.ipynb")
    report.lacks("nan")
    assert report.find("0.02").colour == (1, 0, 0)
    assert (1, 1, 0) in [line.non_stroking_color for line in report.lines if line.fill]
    assert [node.text() for node in select(report, "td del")] == ["120.00"]
    assert select(report, "td[style*=background] strong")[0].text() == "99.25"
    word = report.word_file("document.xml")
    assert all(mark in word for mark in (b"<w:strike", b'"ff0000"', b'"ffff00"'))


def test_page_breaks():
    report = of_notebook("page-breaks", "page-breaks.ipynb")
    assert [report.find(f"Answer {k}").page for k in range(1, 6)] == [1, 2, 3, 4, 5]
    assert report.word_file("document.xml").count(b'w:type="page"') == 4
    assert report.pdf.count("newpage") == 1  # in the listing


def test_rtl():
    report = of_notebook("rtl", "rtl.ipynb")
    assert report.find("AIC").right == pytest.approx(RIGHT, abs=1)
    assert report.find("CBD").right < report.find("AIC").left
    assert select(report, "[dir=rtl] li")
    assert b"<w:bidi" in report.word_file("document.xml")


def test_dollar_after():
    report = of_notebook("dollar-after", "dollar-after.ipynb")
    report.has("35$ for men and 40$ for women", "In bold: 35$ and 40$.")
    assert [node.text() for node in select(report, "strong")] == ["35$", "40$"]


def test_array_point():
    report = of_folder("array-point")
    report.has("3.14", "12.5")
    assert report.find(".14").left == pytest.approx(report.find(".5").left, abs=0.1)


def test_listing_altered():
    report = of_notebook("listing-altered", "listing.ipynb")
    assert select(report, "pre")[0].text().strip() == 'rule = """---\ntext\n---"""'
    assert "\u200b".encode() not in report.word_file("document.xml")
    assert "\u200b" not in report.raw_pdf


def test_text_comma():
    of_folder("text-comma").has("x = 1,")


def test_let_builtin():
    report = of_folder("let-builtin")
    assert "√x" in report.pdf and select(report, "msqrt") and report.in_word("rad")


def test_nowhere():
    report = of_notebook("nowhere", "nowhere.ipynb")
    report.has("See ?? and ??.")
    assert ["cell 2, line 1: @" in each for each in warnings(report)] == [True, True]
