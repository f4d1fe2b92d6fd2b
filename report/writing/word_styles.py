"""Apply a document's paper, margins, font size and line spacing to the Word styles."""

import io
import re
import zipfile
from pathlib import Path

from report.assignment.document import DocumentSettings
from report.assignment.document_keys import PAPER_SIZES

_TWIPS = 20  # to a point
_SINGLE = 240  # Word's measure for single line spacing
_STYLE = re.compile(r'(?s)<w:style [^>]*w:styleId="(\w+)".*?</w:style>')
_SIZE = re.compile(r'(<w:sz(?:Cs)? w:val=")(\d+)')
# As in the PDF, some styles keep their size, and more keep their line spacing.
_FIXED_SIZE = "SourceCode", "SmallCell", "Footer"
_BODY_TEXT = "Compact", "Abstract"  # which are smaller, unless a size is asked for
_SINGLE_SPACED = re.compile(
    r"SourceCode|SmallCell|Footer|Title|Table|FootnoteText|Heading\d|Cover.*|.*Caption.*"
)


def apply_to_word_styles(styles: Path, document: DocumentSettings) -> None:
    """Rewrite the Word file from which a document takes its styles and its page."""
    edits = {"word/document.xml": _set_page, "word/styles.xml": _set_type}
    with (
        zipfile.ZipFile(io.BytesIO(styles.read_bytes())) as old,
        zipfile.ZipFile(styles, "w") as new,
    ):
        for entry in old.infolist():
            xml = old.read(entry.filename)
            if edit := edits.get(entry.filename):
                xml = edit(xml.decode(), document).encode()
            new.writestr(entry, xml)


def _set_page(xml: str, document: DocumentSettings) -> str:
    """Set the paper and the margins, and leave the number off a cover page."""
    width, height = PAPER_SIZES[document.paper]
    lengths = {"w": width, "h": height}
    lengths |= {k: x for k, x in document.margins.items() if getattr(document, k)}
    if document.bottom:
        lengths["footer"] = min(document.bottom / 2, 35.4)
    for name, points in lengths.items():
        xml = re.sub(rf' w:{name}="\d+"', f' w:{name}="{points * _TWIPS:.0f}"', xml)
    if document.has_cover:
        xml = xml.replace("</w:sectPr>", "<w:titlePg/></w:sectPr>")
    return xml


def _set_type(xml: str, document: DocumentSettings) -> str:
    """Set the font sizes, the line spacing, the language and the contents' width."""
    right_edge = f'w:pos="{document.text_size[0] * _TWIPS:.0f}"'
    xml = re.sub(r'w:pos="\d+"', right_edge, xml)
    scale = document.type_scale

    def resize(text: str) -> str:
        """Scale each font size in a piece of XML."""
        return _SIZE.sub(lambda size: f"{size[1]}{int(size[2]) * scale:.0f}", text)

    def edit_style(found: re.Match[str]) -> str:
        """Scale one style, and keep it single-spaced if it is not for body text."""
        style = found[0] if found[1] in _FIXED_SIZE else resize(found[0])
        if document.fontsize and found[1] in _BODY_TEXT:
            style = re.sub(r"<w:sz(Cs)? [^>]*>", "", style)
        if document.linestretch and _SINGLE_SPACED.fullmatch(found[1]):
            return _set_line_spacing(style, _SINGLE)
        return style

    defaults, end, styles = xml.partition("</w:docDefaults>")
    if "lang" in document.origins:  # for spelling and hyphenation
        language = f'<w:lang w:val="{document.lang}"/>'
        defaults = defaults.replace("</w:rPr>", f"{language}</w:rPr>", 1)
    if document.linestretch:
        defaults = _set_line_spacing(defaults, round(_SINGLE * document.linestretch))
    return resize(defaults) + end + _STYLE.sub(edit_style, styles)


def _set_line_spacing(style: str, line: int) -> str:
    """Give a style this line spacing. Word insists on the order of its elements."""
    spacing = f'<w:spacing w:line="{line}" w:lineRule="auto"'
    if "<w:spacing " in style:
        return style.replace("<w:spacing", spacing, 1)
    if "<w:pPr>" in style:
        return re.sub("(?=<w:jc |</w:pPr>)", f"{spacing}/>", style, count=1)
    before = "(?=<w:tblPr>|</w:style>)"
    return re.sub(before, f"<w:pPr>{spacing}/></w:pPr>", style, count=1)
