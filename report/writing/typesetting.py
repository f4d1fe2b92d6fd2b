"""Apply the document settings to a project: to Quarto, the filters, CSS and Word."""

import math
from pathlib import Path
from typing import Any

from defusedxml import ElementTree

from analysis import InputError
from analysis._door import read_bytes
from report.assignment.document import DocumentSettings
from report.assignment.document_keys import SIDES
from report.assignment.model import Assignment
from report.bundled import QUARTO_SETTINGS, TEMPLATES, TYPESETTING
from report.engines.settings import read_quarto_settings, write_quarto_settings
from report.files import copy_files, format_json, write_text
from report.writing.headings import Heading, choose_question_level
from report.writing.markdown.escaping import escape
from report.writing.word_styles import apply_to_word_styles
from report.writing.words import Words, read_words, split_language

# In ems. A line of the PDF is its capitals' height and the leading between two lines.
_LEADING, _LINE, _QUARTO_S_LEADING = 0.62, 1.28, 0.65
_SINGLE = 1.2  # single spacing, as in LaTeX


def write_typesetting(
    assignment: Assignment, project: Path, headings: list[Heading], sources: str
) -> None:
    """Write _quarto.yml, and the folder of filters and styles that it refers to.

    `sources` has the user's bibliography as CSL JSON, if there is one.
    """
    document, folder = assignment.layout.document, project / TYPESETTING
    words = read_words(document.lang)
    copy_files(TEMPLATES / TYPESETTING, folder)
    settings = read_quarto_settings(QUARTO_SETTINGS)
    if sources:
        write_text(folder / "bibliography/own.json", sources)
        settings["bibliography"].append(f"{TYPESETTING}/bibliography/own.json")
    if style := document.find_files().get("csl"):
        (folder / "own.csl").write_bytes(_read_citation_style(style))
        settings["csl"] = f"{TYPESETTING}/own.csl"
    _set_language(settings, document, words)
    if not document.is_english:  # pandoc stops if it has no such file of its own
        (folder / "translations").mkdir()
        terms = {
            "Abstract": words["abstract"],
            "Figure": words["figure"],
            "Table": words["table"],
        }
        write_quarto_settings(folder / f"translations/{settings['lang']}.yaml", terms)
    _set_page(settings["format"], document)
    depth = _set_contents(settings["format"], assignment, headings)
    write_quarto_settings(project / "_quarto.yml", settings)

    width, height = document.text_size
    for_filters = {
        "language": split_language(document.lang),
        "words": words.texts | {"contents": document.toc_title or words["contents"]},
        "quotes": words.quotes,
        "text_width": math.ceil(width),
        "text_height": math.floor(height),
        "type_scale": document.type_scale,
        "has_font_size": bool(document.fontsize),
        "extra_leading": _compute_extra_leading(document),
        "numbers_sections": document.number_sections,
        "numbers_captions": assignment.layout.numbers_captions,
        "contents_depth": depth if document.toc and headings else 0,
        "gathers_code": document.show_code == "appendix",
        "question_level": choose_question_level(headings, words)
        if document.page_per_question
        else 0,
    }
    write_text(folder / "settings.json", format_json(for_filters))
    with (folder / "report.css").open("a", encoding="utf-8", newline="\n") as css:
        css.write(_write_css(document))
    if document.origins:  # without any setting, the styles are right as they are
        apply_to_word_styles(folder / "styles.docx", document)


def _read_citation_style(path: Path) -> bytes:
    """Read a CSL style, or raise InputError if pandoc could not use it offline."""
    content = read_bytes(path)
    try:
        style = ElementTree.fromstring(content)
    except (ValueError, ElementTree.ParseError):
        style = None
    if style is None or not style.tag.endswith("}style"):
        raise InputError(
            f"{path} is not a citation style. Download the .csl file itself, and not "
            "the web page that shows it."
        )
    parent = style.find(".//{*}link[@rel='independent-parent']")
    if parent is not None or style.find("{*}citation") is None:
        address = "a complete style" if parent is None else parent.get("href")
        raise InputError(
            f"{path} has no rules of its own for citations, and nothing is downloaded. "
            f"Save {address} as {path.name}."
        )
    return content


def _set_language(
    settings: dict[str, Any], document: DocumentSettings, words: Words
) -> None:
    """Give Quarto the language and our words, so that both engines print the same."""
    settings["lang"] = document.lang if words.is_known else settings["lang"]
    settings["toc-title"] = escape(document.toc_title) or words["contents"]
    if document.is_english:
        return
    for kind, key in ("fig", "figure"), ("tbl", "table"):
        settings["crossref"] |= {
            f"{kind}-title": words[key],
            f"{kind}-prefix": words[key],
        }
    settings["crossref"]["sec-prefix"] = words["section"]


def _compute_extra_leading(document: DocumentSettings) -> float:
    """Return the space in ems that `linestretch` adds between two lines of the PDF."""
    return (
        round(document.linestretch * _SINGLE - _LINE, 3) if document.linestretch else 0
    )


def _set_page(formats: dict[str, Any], document: DocumentSettings) -> None:
    """Set the PDF's paper, margins, font size and line spacing, and any cover page."""
    pdf = formats["typst"]
    pdf["papersize"] = document.papersize
    for side in SIDES:
        if points := getattr(document, side):
            pdf["margin"][side] = f"{points:.2f}pt"
    if document.fontsize:
        pdf["fontsize"] = f"{document.fontsize:g}pt"
    # Quarto stretches only the gap between lines, so its 1.5 would be Word's 1.25.
    if extra := _compute_extra_leading(document):
        pdf["linestretch"] = round((_LEADING + extra) / _QUARTO_S_LEADING, 3)
    if document.has_cover:
        pdf["template-partials"] = [f"{TYPESETTING}/cover/page.typ"]
        formats["html"]["template-partials"] = [f"{TYPESETTING}/cover/title-block.html"]


def _set_contents(
    formats: dict[str, Any], assignment: Assignment, headings: list[Heading]
) -> int:
    """Say which formats have a table of contents, and return its depth."""
    document, notebook = assignment.layout.document, assignment.notebook
    usual = 1
    if notebook and notebook.is_knitted:
        usual = 2  # as in R Markdown
    elif notebook and document.toc:
        usual = 3  # as in Quarto
    # Headings may start at the second level, and the list must not be empty.
    largest = min((heading.level for heading in headings), default=1)
    depth = max(document.toc_depth or usual, largest)
    in_pdf = not notebook if document.toc is None else document.toc
    formats["typst"] |= {"toc": in_pdf and bool(headings), "toc-depth": depth}
    formats["html"] |= {"toc": document.toc is not False, "toc-depth": depth}
    return depth


def _write_css(document: DocumentSettings) -> str:
    """Write the CSS for the settings that were given, or "" if none needs any."""
    rules = []
    if document.fontsize:
        rules.append(f"html body {{ font-size: {document.fontsize:g}pt; }}")
    if document.linestretch:
        height = f"{_SINGLE * document.linestretch:.3g}"
        rules.append(f"html body {{ line-height: {height}; }}")
        rules.append("table, figcaption, nav { line-height: 1.4; }")
    if any(getattr(document, side) for side in SIDES):
        margins = " ".join(f"{points:.1f}pt" for points in document.margins.values())
        rules.append(f"@page {{ margin: {margins}; }}")
    return "".join(f"{rule}\n" for rule in rules)
