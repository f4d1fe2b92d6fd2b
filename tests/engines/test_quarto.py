"""The real Quarto: when it is used, how its failures are told, and its own pages."""

import json
import zipfile
from pathlib import Path

import pytest

from report.engines import quarto
from report.files import compute_checksums
from report.messages import Failure
from tests.support import command, folder, pdf_pages, write
from tests.writing.printed import LEFT, TOP, Page, Printed

pytestmark = pytest.mark.quarto
OUT = Path("build/own")


def is_by_quarto(page):
    names = [meta.get("content", "") for meta in Page(page).all("meta")]
    return any(name.startswith("quarto-") for name in names)


@pytest.fixture
def broken_typst(monkeypatch):
    """Quarto then lists its settings, and fails at its last step."""
    script = '[ "$1" = --version ] && exec echo typst 0.14.2\n'
    script += "echo 'error: out of order' >&2; exit 1"
    write({"typst": f"#!/bin/sh\n{script}"})
    Path("typst").chmod(0o755)
    monkeypatch.setenv("QUARTO_TYPST", str(Path("typst").resolve()))


def test_auto_prefers_quarto_and_publishes_none_of_its_debris():
    command("build", folder("", "Words."), "--to", "qmd")
    project = compute_checksums(OUT).keys()
    assert "Warning" not in command("build", "own", "--to", "pdf,html,docx").stderr
    assert is_by_quarto(OUT / "own.html")
    Printed(OUT / "own", "").has("Words.")
    assert compute_checksums(OUT).keys() - project == {
        "own.pdf",
        "own.html",
        "own.docx",
    }
    assert not (OUT / ".quarto").exists()


def test_the_manifest_names_quarto_and_its_version():
    command("submit", folder(""))
    with zipfile.ZipFile("build/submission.zip") as archive:
        manifest = json.loads(archive.read("manifest.json"))
    assert manifest["reports"]["own"]["engine"] == "quarto"
    assert manifest["versions"]["quarto"].startswith("1.")


def test_auto_falls_back_with_a_warning(broken_typst):
    said = command("build", folder("", "Words."), "--to", "pdf").stderr
    assert "out of order" in said
    assert "Falling back" in said
    assert "Words." in pdf_pages(OUT / "own.pdf")[0]


def test_a_named_engine_is_obeyed(broken_typst):
    assert "Warning" not in command("build", folder(""), "--engine", "pandoc").stderr
    assert not is_by_quarto(OUT / "own.html")
    said = command("build", "own", "--engine", "quarto", status=1).stderr
    assert "quarto failed: error: out of order" in said
    assert "papersize" not in said


def test_an_error_of_quarto_itself_comes_without_its_settings(broken_typst):
    write({"typst": "#!/bin/sh\nexit 1"})
    said = command("build", folder(""), "--engine", "quarto", status=1).stderr
    assert "quarto failed: ERROR: You need to install the Typst CLI" in said


def test_quarto_is_given_nothing_to_run(monkeypatch):
    started = []
    monkeypatch.setattr(quarto, "run_program", lambda *line: started.append(line))
    said = command("build", folder("", "```{python}\n1\n```"), status=2).stderr
    assert "starts a code cell" in said
    said = command("build", folder("", "<!--\n---\na: b\n-->"), "--to=html").stderr
    assert "Falling back" in said
    assert not started


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("See @fig-x.", "Unable to resolve crossref @fig-x"),
        ("See [@x].", "citation x not found"),
        (r"$\nonsense{x}$", "Could not convert TeX math"),
    ],
)
def test_quarto_s_warnings_of_a_broken_document_are_failures(text, warning):
    """A build finds these faults earlier, so the project is spoilt after its build."""
    command("build", folder("", "Words."), "--to", "qmd")
    source = OUT / "own.qmd"
    source.write_text(source.read_text().replace("Words.", text))
    write({OUT / "_typesetting/filters/report.lua": ""})
    with pytest.raises(Failure, match=warning):
        quarto.render(source, ["html"])


def rendered(text, to="pdf"):
    done = command("build", folder("", text), "--to", to, "--engine", "quarto")
    return Printed(OUT / "own", done.stderr)


def space(centimetres):
    """Start a page, and leave so much of it empty."""
    return f"```{{=typst}}\n#pagebreak()\n#v({centimetres}cm)\n```\n\n"


def table(rows):
    cells = "".join(f"| row{k}. |\n" for k in range(rows))
    return f"| Head |\n|--|\n{cells}\n: Caption {{#tbl-a}}"


def test_a_long_table_breaks_and_a_short_one_stays_with_its_caption():
    long = rendered(table(100))
    rows = [long.find(f"row{k}.") for k in range(100)]
    assert len({(row.page, row.baseline) for row in rows}) == 100
    assert long.pdf.count("Head") == long.find("row99.").page > 1
    short = rendered(f"{space(23)}Text\n\n{table(8)}")
    assert short.find("Text").page == 2
    assert short.find("Caption").page == short.find("row7.").page == 3


def test_a_reference_to_a_heading_without_a_number():
    assert "CostsSeeCosts." in rendered("# Costs {#sec-a}\n\nSee @sec-a.").pdf


def test_a_question_stays_with_its_answer():
    out = rendered(f"{space(23.8)}> Question\n\nAnswer")
    assert out.find("Question").page == out.find("Answer").page
    assert out.find("Question").baseline > TOP - 30


@pytest.mark.parametrize(("lines", "is_whole"), [(25, True), (26, False)])
def test_a_short_listing_stays_on_one_page(lines, is_whole):
    code = "\n".join(f"line{k}." for k in range(lines))
    out = rendered(f"{space(21)}Before\n\n```python\n{code}\n```")
    assert (out.find("line0.").page > out.find("Before").page) == is_whole
    assert out.pdf.count("line") == lines


def test_a_wide_display_shrinks():
    out = rendered(f"$${' '.join(['x'] * 110)}$$ {{#eq-a}}")
    assert "x" * 110 + "(1)" in out.pdf
    assert out.find("x" * 110).right < out.find("(1)").left


def test_no_block_is_left_for_which_it_would_download_a_package():
    blocks = "callout-note", "{.callout-tip}", "{#thm-a}", "proof"
    out = rendered("\n\n".join(f"::: {b}\nText.\n:::" for b in blocks), "html")
    assert out.html.count("Text.") == len(blocks)
    assert not [w for w in ("callout", '"proof"', '<div id="thm') if w in out.markup]


def test_the_contents_set_a_table_s_widths():
    out = rendered(f"| a | b |\n|{'-' * 80}|---|\n| One | Two |")
    assert out.find("Two").left - out.find("One").right < 30


def test_the_mends_of_its_typst():
    out = rendered("# Notes {.unnumbered}\n\nSee @eq-a; then.\n\n$$x$$ {#eq-a}")
    assert out.find("Notes").left == pytest.approx(LEFT, abs=1)
    assert "SeeEquation1;then." in out.pdf
    assert out.find("Generated").size == pytest.approx(8.5)


def test_word_s_wrapping_tables_are_taken_off():
    assert len(rendered(table(1), "docx").in_word("tbl")) == 1
