"""Each document setting, as it shows in the PDF, the HTML and the Word file."""

import datetime
import re
from pathlib import Path

import pytest
from pypdf import PdfReader

from tests.notebooks.making import built, code, md, picture, saved, stream, warnings
from tests.support import by_quarto, case, command, in_every_format, pdf_pages, write
from tests.writing.printed import Printed, of_text, squeezed

pytestmark = pytest.mark.printing
CM = 72 / 2.54
LONG = "Words that fill the line from its start to its end. " * 12
SOURCE = "@book{d, author={Dickson, David and Hardy, Mary}, title={Risks}, year=2020}"
NUMERIC = """<style xmlns="http://purl.org/net/xbiblio/csl"
class="in-text" version="1.0">
<citation><layout prefix="(No. " suffix=")"><text variable="citation-number"/></layout>
</citation><bibliography><layout><text variable="title" prefix="Entry: "/></layout>
</bibliography></style>"""
MONTHS = {
    "en": "January February March April May June July August September October "
    "November December",
    "nl": "januari februari maart april mei juni juli augustus september oktober "
    "november december",
    "de": "Januar Februar März April Mai Juni Juli August September Oktober November "
    "Dezember",
}


def today(lang):
    day = datetime.date.today()
    dot = "." if lang == "de" else ""
    return f"{day.day}{dot} {MONTHS[lang].split()[day.month - 1]} {day.year}"


def qmd(text, front=""):
    write({"hw.qmd": f"---\ntitle: T\n{front}\n---\n\n{text}\n"})
    return built("hw.qmd")


def page_of(report):
    return report.base.with_suffix(".html").read_text("utf-8")


def word_xml(report, name):
    return report.word_file(f"word/{name}.xml").decode()


def has_first_number(report, heading):
    """In Word, Quarto puts a stop after the number."""
    for text in report.pdf, report.html, report.word.replace("1.", "1", by_quarto()):
        assert squeezed(f"1 {heading}") in text


def linked(report):
    """The anchors that the HTML's links lead to, which must all exist."""
    targets = re.findall(r'<a\s+href="#([^"]+)"', report.markup)
    assert all(f'id="{target}"' in report.markup for target in targets)
    return targets


def test_the_case_of_ignored_front_matter():
    case("handing-in/frontmatter-ignored")
    said = command("build", "hw.qmd", status=2).stderr
    assert "hw.qmd, line 11: the csl file apa.csl is not found" in said
    write({"apa.csl": NUMERIC})
    report = built("hw.qmd")
    report.has("Zie Figuur 1, Tabel 1 en Hoofdstuk 1. (No. 1).", "Entry: Act")
    report.has("1 Inleiding", "Figuur 1. Overleving", "Nu is de premie 1234.5678")
    report.lacks("Figure", "Contents", "References")
    start = squeezed(f"{today('nl')} Student A (A university) Student B")
    assert start in report.pdf and start in report.word
    assert "Inhoudsopgave" in report.pdf and "Inhoudsopgave" in report.word
    assert report.find("Zie").size == pytest.approx(12)
    assert report.find("Zie").left == pytest.approx(2 * CM, abs=0.5)
    assert warnings(report) == [
        "Warning: hw.qmd: these settings have no effect: the cell option fig-width; "
        "the cell option fig-height."
    ]


def test_the_case_of_ignored_contents():
    case("handing-in/toc-ignored")
    report = built("hw.qmd")
    assert report.pdf.startswith(squeezed(f"T {today('en')} Contents Data"))
    assert report.in_word("hyperlink")[:3] == ["Data", "Model", "Results"]
    assert 'href="#sec-b"' in page_of(report) and today("en") in page_of(report)
    report.has("See Data.")
    assert "sec-a" in linked(report)
    assert 'w:anchor="sec-a"' in word_xml(report, "document")


def test_the_case_of_two_headings_for_references():
    case("handing-in/refs-twice")
    report = built("hw.qmd")
    for text in report.pdf, report.html, report.word:
        assert re.findall("References|CUP|Appendix", text) == [
            "References",
            "CUP",
            "Appendix",
        ]


@pytest.mark.parametrize(
    "front",
    [
        "fontsize: 14pt\nlinestretch: 2\nmargin: {x: 4cm, top: 5cm}",
        "output:\n  pdf_document:\n    fontsize: 14\n    linestretch: 2.0\n"
        "    geometry: 'hmargin=40mm, tmargin=5cm'",
    ],
)
def test_type_spacing_and_margins(front):
    report = qmd(f"{LONG}\n\n{{{{< pagebreak >}}}}\n\nTop", front)
    assert not warnings(report)

    body = [g for g in report.glyphs if g.page == 1 and abs(g.size - 14) < 0.01]
    lines = sorted({g.baseline for g in body if g.text == "W"})
    assert lines[1] - lines[0] == pytest.approx(2 * 1.2 * 14, rel=0.01)  # as LaTeX
    assert min(g.left for g in body) == pytest.approx(4 * CM, abs=0.5)
    assert max(g.right for g in body) == pytest.approx(17 * CM, abs=5)
    assert 24.0 * CM < report.find("Top").baseline < 24.7 * CM

    for rule in "font-size: 14pt", "line-height: 2.4", "margin: 141.7pt 113.4pt":
        assert rule in page_of(report)

    defaults = word_xml(report, "styles").partition("</w:docDefaults>")[0]
    assert 'w:sz w:val="28"' in defaults and 'w:line="480"' in defaults
    page = report.document.find(".//{*}pgMar").attrib
    margins = {name.rpartition("}")[2]: value for name, value in page.items()}
    assert [margins[side] for side in ("left", "right", "top", "bottom")] == [
        "2268",
        "2268",
        "2835",
        "1417",
    ]


def test_content_fits_wide_margins_and_large_type():
    write({"coursework.toml": "margin = '5cm'\nfontsize = 14\nlinestretch = 2"})
    Path("tall.png").write_bytes(picture(size=(300, 2000)))
    row = "|" + " 123456.789 |" * 9
    rows = r" \\ ".join(["x"] * 60)
    report = qmd(
        f"# A\n\n![Tall](tall.png){{#fig-a}}\n\n{row}\n|{'--|' * 9}\n{row}\n\n"
        f"$$\\begin{{pmatrix}}{rows}\\end{{pmatrix}}$$\n\n"
        f"$\\frac{{{'a+' * 40}a}}{{b}}$\n\n```\n{'x' * 88}\n```"
    )
    body = [g for g in report.glyphs if g.baseline > 4.9 * CM or not g.text.isdigit()]
    assert all(g.left > 5 * CM - 1 and g.right < 16 * CM + 5 for g in body)
    assert [g for g in body if g.baseline < 4.9 * CM] == []


GERMAN = """
Er sagt "ja 'oder' nein" [@d]. Siehe @fig-a, @tbl-a, @eq-a und @thm-a.

![Bild](a.png){#fig-a}

| a |
|---|
| 1 |

: Werte {#tbl-a}

$$x = 1$$ {#eq-a}

::: {#thm-a}
Wahr.
:::

::: proof
Klar.
:::

::: callout-warning
Achtung.
:::
"""


def test_the_language_gives_every_generated_word():
    write(
        {
            "coursework.toml": "lang = 'de'\ndate = 'today'\ntoc = true",
            "own/refs.bib": SOURCE,
            "own/reference.toml": "[own]\n'q01.x' = 1",
        }
    )
    Path("own/a.png").write_bytes(picture())
    words = "Die Lebensversicherungsgesellschaft und die Krankenversicherungen. " * 9
    report = of_text(f"# Eins\n{GERMAN}\n{words}", "def q01(): return {'x': 1}")
    report.has(
        "Er sagt „ja ‚oder‘ nein“ (Dickson und Hardy 2020).",
        "Siehe Abbildung 1, Tabelle 1, Gleichung 1 und Satz 1.",
        "Abbildung 1. Bild",
        "Tabelle 1. Werte",
        "Beweis. Klar.",
        "Warnung Achtung.",
        "Literatur Dickson",
        "Anhang: Vergleich mit den Referenzwerten Innerhalb der Toleranz: 1 von 1.",
        "Erstellt mit",
    )
    report.lacks("Figure", "Table", "Contents", "References", "passed", "Generated")
    for text in report.pdf, report.word, squeezed(page_of(report)):
        assert "Inhaltsverzeichnis" in text and squeezed(today("de")) in text
    assert "\xad" in report.raw_pdf
    assert PdfReader(report.base.with_suffix(".pdf")).root_object["/Lang"] == "de"
    assert re.search('<html[^>]* lang="de"', page_of(report))
    assert 'w:lang w:val="de"' in word_xml(report, "styles")


def test_a_language_without_words_of_ours_has_those_of_typst_and_pandoc():
    Path("a.png").write_bytes(picture())
    report = qmd('"Tak" @fig-a\n\n![Obraz](a.png){#fig-a}', "lang: pl")
    report.has("„Tak” Rysunek 1", "Rysunek 1. Obraz")


def test_quotation_marks_in_a_notebook_s_cells():
    write({"coursework.toml": "lang = 'de-CH'"})
    report = saved(
        md('Er sagt "ja *so* $x$", geht\'s? `"code"` und 5" lang.'),
        code('print("a")', stream('"out"')),
    )
    report.has("«ja so", "», geht's?", '"code"', '5" lang', 'print("a")', '"out"')


def test_contents_can_be_left_out_or_made_deeper():
    text = "\n\n".join(f"# Part{k}\n\n## Sub{k}\n\nText." for k in range(6))
    write({"coursework.toml": "toc = false"})
    report = of_text(text)
    assert "Contents" not in report.pdf + report.word
    assert "<nav" not in page_of(report)
    write(
        {
            "coursework.toml": "toc = true\ntoc-depth = 2\n"
            "toc-title = 'Overview *#1* {{< env A >}}'"
        }
    )
    report = of_text(text)
    for text in report.pdf, report.word:
        assert "Overview*#1*{{<envA>}}" in text and text.count("Sub5") == 2
    assert "Overview *#1* " in page_of(report) and 'href="#sub5"' in page_of(report)


@pytest.mark.parametrize("is_numbered", [True, False])
def test_a_reference_to_a_section_shows_what_its_heading_does(is_numbered):
    write({"coursework.toml": f"number-sections = {str(is_numbered).lower()}"})
    report = of_text("# Data\n\nSee @sec-b.\n\n## Fit^[Note.] {#sec-b}")
    if is_numbered:
        has_first_number(report, "Data")
    report.has("See Section 1.1. 1.1 Fit" if is_numbered else "Data See Fit. Fit")


COVER = """
course = "Life #2"
date = "Spring term"
logo = "crest.png"
declaration = '''It is *my* $work$.

Signed: <me>'''
toc = true
[[authors]]
name = "- Student A"
student_number = "0012"
[[authors]]
student_number = 34
"""


@pytest.mark.parametrize("kind", ["folder", "notebook"])
def test_the_cover_page(kind):
    write({"coursework.toml": COVER})
    Path("crest.png").write_bytes(picture())
    text = "# One\n\nBody.\n\n# Two"
    report = of_text(text) if kind == "folder" else saved(md("# Own"), md(text))
    cover = (
        "Life #2 Own - Student A (0012) 34 Spring term It is *my* $work$. Signed: <me>"
    )
    first, second, *_ = pdf_pages(report.base.with_suffix(".pdf"))
    assert squeezed(first) == squeezed(cover) and second.startswith("Contents")
    assert [page for page, _ in report.pictures_by_page] == [1]
    assert PdfReader(report.base.with_suffix(".pdf")).metadata.title == "Own"
    assert report.word.startswith(squeezed(f"{cover} Contents"))
    before = word_xml(report, "document").partition("Contents")[0]
    assert "<w:drawing>" in before and 'w:br w:type="page"' in before
    assert report.document.find(".//{*}titlePg") is not None
    body = page_of(report).partition("<body")[2]
    assert body.count("Student A") == 1 and "Signed: &lt;me&gt;" in body
    assert re.search(r'cover-logo">\s*<p><img[^>]*src="data:image/png', body)


def test_a_notebook_s_code_in_an_appendix():
    write({"coursework.toml": "show_code = 'appendix'"})
    report = saved(
        md("# Title\n## One"),
        code("first = 1"),
        code("print(2)", stream("two")),
        code("hidden = 3", tags=["remove-input"]),
        md("## Two"),
        code("last = 4"),
    )
    report.has(
        "One → Code 1 → Code 2 two Two → Code 3 Appendix: code Code 1 (One) first = 1 "
        "Code 2 (One) print(2) Code 3 (Two) last = 4 Generated"
    )
    assert report.find("Appendix").page == 2
    assert {"code-listing-3", "code-link-3"} <= set(linked(report))
    assert 'w:anchor="code-listing-3"' in word_xml(report, "document")
    pages = PdfReader(report.base.with_suffix(".pdf")).pages
    assert [len(page["/Annots"]) for page in pages] == [3, 3]


def test_a_template_s_code_in_an_appendix():
    write({"coursework.toml": "show_code = 'appendix'\ntoc = false"})
    report = of_text("# A\n\n{{ code('q01') }}\n\nEnd.", "def q01(): return {}")
    report.has("A → Code 1 End. Appendix: code Code 1 (A) def q01()")


def test_each_question_starts_a_page():
    text = (
        "Intro.\n\n# Part A\n\n## Question 1\n\nOne.\n\n### Hint\n\nH.\n\n"
        "{{< pagebreak >}}\n\n## Question 2\n\nTwo.\n\n## Question 3\n\nThree."
    )
    report = qmd(text, "page-per-question: true")
    places = "Intro", "Part A", "Question 1", "Hint", "Question 2", "Question 3"
    assert [report.find(each).page for each in places] == [1, 2, 2, 2, 3, 4]
    assert word_xml(report, "document").count('w:br w:type="page"') == 3
    assert len(re.findall("break-after: ?(page|always)", report.markup)) == 3


@pytest.mark.parametrize(
    ("end", "pages"),
    [("", 3), ("{{< pagebreak >}}", 3), ("{{< pagebreak >}}\n\nMore", 4)],
)
def test_the_page_limit_counts_the_body_alone(end, pages):
    write({"refs.bib": SOURCE})
    new = "\n\n{{< pagebreak >}}\n\n"
    text = f"# A\n\n@d{new}B{new}C\n\n{end}\n\n# References\n\n# Appendix A{new}D"
    (warning,) = warnings(qmd(text, "cover: true\nmax_pages: 2"))
    assert f"the body has {pages} pages (pages 2 to {pages + 1} of" in warning
    if not by_quarto():
        assert not warnings(qmd(text, f"cover: true\nmax_pages: {pages}"))


@pytest.mark.slow
def test_a_built_in_report_under_a_course_s_rules():
    write(
        {
            "coursework.toml": "lang = 'nl'\nfontsize = 12\nlinestretch = 1.5\n"
            "margin = '3cm'\ncover = true\nshow_code = 'appendix'\ncourse = 'Vak'\n"
            "[makeham]\nquestions = [1, 2, 7]\npage_per_question = true\nmax_pages = 1"
        }
    )
    said = in_every_format("makeham").stderr
    report = Printed(Path("build/makeham/makeham").resolve(), said)
    report.has("Figuur 1", "Bijlage: code")
    pages = pdf_pages("build/makeham/makeham.pdf")
    assert pages[0].startswith("Vak") and "are simulated" in pages[1]
    assert sum(page.startswith("Question ") for page in pages) == 3
    assert report.pdf.index("importnumpy") > report.pdf.rindex("Bijlage:code")
    assert "max_pages is 1" in said


@pytest.mark.parametrize("kind", ["notebook", "folder", "div"])
def test_the_sources_go_under_the_author_s_own_heading(kind):
    write({"refs.bib": SOURCE, "own/refs.bib": SOURCE})
    start, end = "# Frage\n\n@d\n\n# Literaturverzeichnis", "# Anhang\n\nEnde"
    if kind == "notebook":
        report = saved(md(start), md(end))
    elif kind == "folder":
        report = of_text(f"{start}\n\n{end}")
    else:
        report = qmd(f'{start}\n\n<div id="refs"></div>\n\n{end}')
    report.has("Literaturverzeichnis Dickson, D.", "Risks. Anhang Ende")
    report.lacks("References")


def test_a_german_date_an_abstract_and_second_level_headings():
    front = (
        "cover: true\ndate: 15. Januar\nnumber-sections: true\nabstract: |\n  A\n\n  B"
    )
    report = qmd("## Eins\n\nText\n\n# Ende {-}", front)
    has_first_number(report, "Eins Text Ende")
    report.lacks("0.1")
    assert "<p>15. Januar</p>" in re.sub("</?span>", "", page_of(report))
    assert report.find("A").baseline > report.find("B").baseline
    assert report.document.find(".//{*}numPr") is None


@pytest.mark.parametrize("lang", ["zh", "du", "nb-NO", "lt"])
def test_any_language_code_gives_documents(lang):
    report = qmd("Text", f"lang: {lang}\nabstract: Short")
    report.has("Text")
    assert len(warnings(report)) == (lang == "du")


def test_a_page_break_after_the_title_leaves_it_alone_on_its_page():
    assert qmd("{{< pagebreak >}}\n\nText").find("Text").page == 2
