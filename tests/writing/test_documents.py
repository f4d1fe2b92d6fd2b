"""What the built PDF, HTML and Word files hold."""

import json
import re
import zipfile
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

import pytest
import yaml
from pypdf import PdfReader

from report.assignment.outline import read_built_in
from report.bundled import NAMES, TEMPLATES
from report.engines.programs import find_pandoc, run_program
from report.writing.markdown.escaping import escape
from tests.support import (
    REAL,
    browser,
    by_quarto,
    command,
    docx_xml,
    in_every_format,
    pdf_pages,
    prose,
    real,
    small,
    write_long,
)
from tests.writing.printed import Page, squeezed

pytestmark = pytest.mark.printing
HOSTILE = [
    "*a* _b_ `c` [d](e) # f | g @fig-h ^i^ ~~j~~",
    "<b>k</b> &amp; <script>l</script> <!-- m -->",
    r"$n^2$ \textbf{o} \\ 100% #let p = 1 // q /* r */",
    "{{ 7*7 }} {% raw %} {{< env HOME >}} {#s}",
    '1. Zoë d\'Éon-Łukasz "t" -- u --- v... -? ~ ‘w’',
    "- x: y = z + 1",
    "= Žižek; (a) </title> $$ ---",
]


@pytest.fixture(params=[pytest.param(name, marks=pytest.mark.slow) for name in NAMES])
def built(request, store):
    """A report on the example, in every format. It is built once for all the tests."""
    name = request.param
    home = store.folder / name
    if not home.exists():
        assert "SIMULATED" in in_every_format(name).stderr
        store.folder.mkdir(exist_ok=True)
        with suppress(OSError):  # another worker was quicker
            Path("build", name).rename(home)
    return home / name


def test_page_one_says_that_the_data_are_simulated(built):
    first = pdf_pages(built.with_suffix(".pdf"))[0]
    assert "The data in this report are simulated" in first
    assert "Contents" in first


def test_the_pdf_has_no_raw_markup(built):
    text = " ".join(pdf_pages(built.with_suffix(".pdf")))
    assert not re.search(r"\\[a-z]{3}|\{#|@(eq|fig|tbl)-|\$|\{%|:::|\?\?", text)


def test_the_pdf_s_figures_have_alt_text(built):
    def alts(node):
        node = node.get_object()
        if isinstance(node, list):
            return [alt for child in node for alt in alts(child)]
        if not isinstance(node, dict):
            return []
        own = [node.get("/Alt")] if node.get("/S") == "/Figure" else []
        return own + (alts(node["/K"]) if "/K" in node else [])

    found = alts(PdfReader(built.with_suffix(".pdf")).root_object["/StructTreeRoot"])
    assert len(list(filter(None, found))) == len(
        list(built.parent.glob("figures/*.svg"))
    )


def test_the_prose_has_no_holes(built):
    source = re.sub(
        r"```.*?```", "", built.with_suffix(".qmd").read_text("utf-8"), flags=re.S
    )
    assert not re.search(r"\bNone\b|\bnan\b|Undefined", source)
    for label in re.findall(r"\{#((?:fig|tbl)-[\w-]+)", source):
        assert f"@{label}" in source or label == "tbl-comparison"


def test_the_html_is_self_contained_and_its_links_land(built):
    page = Page(built.with_suffix(".html"))
    helpers = page.all("script") + page.all("link")
    if by_quarto():  # which embeds its own scripts and styles
        addresses = [each.get("src") or each.get("href", "data:") for each in helpers]
        assert all(address.startswith("data:") for address in addresses)
        assert "data:font/woff2" in page.text + unquote("".join(addresses))
    else:
        assert not helpers
        assert "data:font/woff2" in page.text
    assert len(page.all("img")) == len(list(built.parent.glob("figures/*.svg")))
    for image in page.all("img"):
        assert image["src"].startswith("data:image/svg+xml")
        assert len(image["alt"]) > 30
    ids = [attributes["id"] for _, attributes in page.tags if "id" in attributes]
    inward = {link["href"][1:] for link in page.all("a") if link["href"][0] == "#"}
    assert len(ids) == len(set(ids))
    assert inward <= set(ids)
    assert page.all("details")
    assert page.all("math")
    assert "\u0302</mo>" not in built.with_suffix(".html").read_text("utf-8")


def test_word_gets_native_equations_and_png_figures(built):
    document = docx_xml(built.with_suffix(".docx"))
    assert len(document.findall(".//{*}oMathPara")) > 9
    with zipfile.ZipFile(built.with_suffix(".docx")) as archive:
        media = [name for name in archive.namelist() if "media/" in name]
    assert len(media) == len(list(built.parent.glob("figures/*.svg")))
    assert all(name.endswith(".png") for name in media)


def test_the_project_holds_all_that_it_refers_to(built):
    settings = yaml.safe_load((built.parent / "_quarto.yml").read_text())
    formats = settings["format"]
    source = built.with_suffix(".qmd").read_text("utf-8")
    needed = [
        *settings["bibliography"],
        settings["csl"],
        formats["docx"]["reference-doc"],
        formats["html"]["css"],
        *(
            name if isinstance(name, str) else name["path"]
            for each in formats.values()
            for name in each["filters"]
        ),
    ]
    for name in needed + re.findall(r"\]\((figures/[^)]+)\)", source):
        assert (built.parent / name).is_file()
    assert ".callout" not in source
    assert "{{<" not in source


def test_results_are_strict_json(built):
    text = (built.parent / "results.json").read_text()
    stored = json.loads(text, parse_constant=pytest.fail)
    assert list(stored) == ["schema", "version", "report", "data", "answers"]
    assert stored["data"]["simulated"] is True


def test_the_course_s_report_has_the_published_headlines(monkeypatch):
    real("course")
    monkeypatch.setenv("MORTALITY_DATA", str(REAL))
    command("build", "lee-carter", "--to", "pdf")
    text = " ".join(pdf_pages("build/lee-carter/lee-carter.pdf"))
    for phrase in "23406.71", "67210.22", "Human Mortality Database":
        assert phrase in text
    assert "simulated" not in text
    # The count is that of the table's rows, and they are all on the last page.
    last_page = pdf_pages("build/lee-carter/lee-carter.pdf")[-1]
    assert "44 of 44" in last_page and last_page.count(" passed") == 44


@pytest.mark.parametrize("name", NAMES)
def test_no_question_refers_to_a_label_of_another(name):
    def labels(part, pattern):
        text = (TEMPLATES / name / f"{part}.qmd.j2").read_text("utf-8")
        return set(re.findall(pattern + r"((?:eq|tbl|sec)-[a-z-]+)", text))

    for part in read_built_in(name).parts:
        assert labels(part, "@") <= labels(part, r"\{#") | labels("setting", r"\{#")


@pytest.mark.slow
@pytest.mark.parametrize("text", HOSTILE)
def test_users_text_prints_as_typed(text):
    quoted = {tag: json.dumps(f"{text} {tag}") for tag in ("T", "C", "A", "N", "L")}
    Path("coursework.toml").write_text(
        "title = {T}\ncourse = {C}\n[[authors]]\nname = {A}\nstudent_number = {N}\n"
        "[data]\nlabel = {L}\npath = 'table.csv'\n[makeham]\nquestions = [4]".format(
            **quoted
        )
    )
    write_long(small())
    in_every_format("makeham")
    base = Path("build/makeham/makeham")
    page = Page(base.with_suffix(".html"))
    for printed in (
        pdf_pages(base.with_suffix(".pdf"))[0],
        page.text,
        "".join(docx_xml(base.with_suffix(".docx")).itertext()),
    ):
        for tag in quoted:
            assert squeezed(f"{text} {tag}") in squeezed(printed)
    assert not page.all("b")
    assert "<script>l" not in base.with_suffix(".html").read_text("utf-8")
    assert by_quarto() or not page.all("script")  # Quarto has scripts of its own
    assert "{{<" not in base.with_suffix(".qmd").read_text("utf-8")


def test_no_shortcode_survives_in_one_run_of_text():
    # Quarto searches the parsed metadata, one Str element at a time.
    Path("t.md").write_text(escape("{{< env HOME >}} {{{< x >}}}"))
    parsed = run_program([find_pandoc(), "t.md", "--to=json"]).stdout
    assert '"env"' in parsed
    assert not re.search(r'"c":"[^"]*(\{\{|\}\})', parsed)


def test_settings_choose_paper_questions_code_and_appendix():
    Path("coursework.toml").write_text(
        'paper = "Letter"\nshow_code = false\nshow_appendix = false\n'
        "date = 2026-01-31\n[makeham]\nquestions = [3, 1]"
    )
    command("build", "makeham", "--to", "pdf")
    text = " ".join(pdf_pages("build/makeham/makeham.pdf"))
    assert set(re.findall(r"Question (\d):", text)) == {"1", "3"}
    assert "2026-01-31" in text
    assert not re.search("def |Appendix", text)
    assert PdfReader("build/makeham/makeham.pdf").pages[0].mediabox.width == 612


def test_cells_of_weight_zero_are_counted_in_the_report():
    lines = Path(write_long(small())).read_text().split("\n")
    Path("table.csv").write_text("\n".join(lines[:40] + lines[42:]))
    assert "Weight 0 is given to 2 cells" in prose("lee-carter", "--data", "table.csv")


def test_the_html_fits_a_phone_and_keeps_its_contents_in_view(built):
    excess = """document.querySelectorAll('details').forEach(e => e.open = true);
        const page = document.documentElement;
        return page.scrollWidth - page.clientWidth"""
    boxes = """scrollTo(0, 3000);
        const box = tag => document.querySelector(tag).getBoundingClientRect();
        return [box('nav'), box('main')]"""
    with browser() as chromium:
        chromium.get(built.with_suffix(".html").as_uri())
        contents, text = chromium.execute_script(boxes)
        if by_quarto():  # which has them on the right
            assert 0 <= contents["top"] < 50 and text["right"] <= contents["left"]
        else:
            assert contents["top"] == 0 < contents["right"] <= text["left"]
        size = {"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": False}
        chromium.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        assert chromium.execute_script(excess) == 0
        captions = """return [...document.querySelectorAll('caption, figcaption')]
            .map(caption => caption.getBoundingClientRect().right)"""
        assert max(chromium.execute_script(captions)) <= 360
