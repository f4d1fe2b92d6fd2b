"""What Quarto is handed. Pandoc runs its filters here, and Typst its header."""

import json
from pathlib import Path

import pytest
import typst
import yaml

from report.bundled import QUARTO_SETTINGS, TEMPLATES
from report.engines.programs import pandoc_path, run
from tests.support import pdf_pages
from tests.writing.printed import TOP, Printed

PROJECT = TEMPLATES / "_project"
FORMATS = yaml.safe_load(QUARTO_SETTINGS.read_text())["format"]


def filtered(text, name, to="typst"):
    """By one of the format's filters, which is told that Quarto runs it."""
    assert name in [
        f if isinstance(f, str) else f["path"] for f in FORMATS[to]["filters"]
    ]
    script = Path("as-quarto.lua").resolve()
    script.write_text(f"quarto = {{}}\nreturn dofile({json.dumps(name)})")
    options = f"--lua-filter={script}", f"--to={'native' if to == 'docx' else to}"
    return run([pandoc_path(), "--wrap=none", *options], PROJECT, text).stdout


def typeset(body):
    parts = FORMATS["typst"]["include-in-header"]
    header = [p.get("text") or (PROJECT / p["file"]).read_text("utf-8") for p in parts]
    source = "\n".join([*header, body]).encode()
    Path("t.pdf").write_bytes(typst.compile(source, root=PROJECT))
    return Printed(Path("t"), "")


def table(rows):
    """As Quarto writes it."""
    cells = ",".join(f"[row{k}.]" for k in range(rows))
    return (
        f'#figure(table(table.header[Head], {cells}), kind: "quarto-float-tbl", '
        "supplement: [Table], caption: figure.caption(position: top)[Caption])"
    )


def test_a_long_table_breaks_and_a_short_one_stays_with_its_caption():
    long = typeset(table(100))
    rows = [long.find(f"row{k}.") for k in range(100)]
    assert len({(row.page, row.baseline) for row in rows}) == 100
    assert long.pdf.count("Head") == long.find("row99.").page > 1
    short = typeset("#v(23cm) Text\n\n" + table(8))
    assert short.find("Caption").page == short.find("row7.").page == 2


def test_a_reference_to_a_heading_without_a_number():
    assert typeset("= Costs <sec-a>\nSee #ref(<sec-a>).").pdf == "CostsSeeCosts."


def test_a_question_stays_with_its_answer():
    out = typeset("#v(23.8cm) #quote(block: true)[Question]\n\nAnswer")
    assert out.find("Question").page == out.find("Answer").page
    assert out.find("Question").baseline > TOP - 30


@pytest.mark.parametrize(("lines", "is_whole"), [(25, True), (26, False)])
def test_a_short_listing_stays_on_one_page(lines, is_whole):
    code = "\n".join(f"line{k}." for k in range(lines))
    out = typeset(f"Before #v(21cm)\n```python\n{code}\n```")
    assert ("line0." in pdf_pages("t.pdf")[1]) == is_whole
    assert out.pdf.count("line") == lines


def test_a_wide_display_shrinks():
    terms = " ".join(["x"] * 110)
    out = typeset(filtered(f"$${terms}$$ {{#eq-a}}", "filters/report.lua"))
    assert out.pdf == "x" * 110 + "(1)"
    assert out.glyphs[109].right < out.find("(1)").left


@pytest.mark.parametrize(
    "block", ["::: callout-note", "::: {.callout-tip}", "::: {#thm-a}", "::: proof"]
)
def test_no_block_is_left_for_which_it_would_download_a_package(block):
    assert FORMATS["html"]["filters"][0]["at"] == "pre-ast"
    page = filtered(f"{block}\nText.\n:::", "filters/report.lua", "html")
    assert "Text." in page
    assert not any(word in page for word in ("callout", '"proof"', '<div id="thm'))


def test_the_contents_set_a_table_s_widths():
    text = f"| a | b |\n|{'-' * 80}|---|\n| 1 | 2 |"
    assert "columns: 2," in filtered(text, "filters/report.lua")


def test_the_mends_of_its_typst():
    text = "# Notes {.unnumbered}\n\nSee @fig-a; then.\n\n::: colophon\nSmall\n:::"
    written = filtered(text, "pdf.lua")
    assert "#heading(level: 1, numbering: none)[Notes] <notes>" in written
    assert ")/**/" in written
    assert "#text(size: 8.5pt" in written


def test_word_s_wrapping_tables_are_taken_off():
    assert "Table" not in filtered("+------+\n| Cell |\n+------+", "unwrap.lua", "docx")
    assert "Table" in filtered("| Head |\n|---|\n| Cell |", "unwrap.lua", "docx")
