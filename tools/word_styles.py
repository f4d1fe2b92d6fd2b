"""python -m tools.word_styles: write the Word styles, starting from pandoc's own."""

import io
import re
import subprocess
import zipfile

from report.bundled import TEMPLATES
from report.engines.programs import find_pandoc

MONO = '<w:rFonts w:ascii="Consolas" w:hAnsi="Consolas" w:cs="Consolas"/>'
SERIF = '<w:rFonts w:ascii="Cambria" w:hAnsi="Cambria" w:cs="Cambria"/>'
ACCENT = '<w:b/><w:color w:val="12467A"/>'
# A4, with the margins of the PDF: 88 characters of code fit at 8 points.
PAGE = (
    '<w:sectPr><w:footerReference w:type="default" r:id="rIdFooter"/>'
    '<w:pgSz w:w="11906" w:h="16838"/><w:pgMar w:top="1417" w:right="1360" '
    'w:bottom="1417" w:left="1360" w:header="708" w:footer="708" w:gutter="0"/>'
    "</w:sectPr>"
)
_MAIN = "http://schemas.openxmlformats.org/wordprocessingml/2006/main"
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
FOOTER = (
    f'<w:ftr xmlns:w="{_MAIN}"><w:p><w:pPr><w:pStyle w:val="Footer"/></w:pPr>'
    '<w:fldSimple w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple></w:p></w:ftr>'
)
# What tells Word of the footer: each goes at the end of its file's list.
ENTRIES = {
    "word/_rels/document.xml.rels": f'<Relationship Id="rIdFooter" '
    f'Type="{_RELATIONS}/footer" Target="footer1.xml"/>',
    "[Content_Types].xml": '<Override PartName="/word/footer1.xml" ContentType='
    '"application/vnd.openxmlformats-officedocument.wordprocessingml.footer+xml"/>',
}


def size(points: float) -> str:
    return f'<w:sz w:val="{2 * points:.0f}"/>'


def spacing(before: int, after: int) -> str:
    return f'<w:spacing w:before="{20 * before}" w:after="{20 * after}"/>'


def paragraph(name: str, layout: str = "", text: str = "") -> tuple[str, str]:
    key = name.title().replace(" ", "").replace("Toc", "TOC")
    return key, (
        f'<w:style w:type="paragraph" w:styleId="{key}"><w:name w:val="{name}"/>'
        f'<w:basedOn w:val="Normal"/><w:qFormat/><w:pPr>{layout}</w:pPr>'
        f"<w:rPr>{text}</w:rPr></w:style>"
    )


def rule(side: str, eighths: int, colour: str = "000000", gap: int = 0) -> str:
    look = f'w:sz="{eighths}" w:space="{gap}" w:color="{colour}"'
    return f'<w:{side} w:val="single" {look}/>'


def heading(level: int, points: float) -> tuple[str, str]:
    layout = f'<w:keepNext/>{spacing(18, 6)}<w:outlineLvl w:val="{level - 1}"/>'
    return paragraph(f"heading {level}", layout, ACCENT + size(points))


def contents_entry(level: int) -> tuple[str, str]:
    tab = '<w:tabs><w:tab w:val="right" w:leader="dot" w:pos="9180"/></w:tabs>'
    indent = f'<w:ind w:left="{240 * (level - 1)}"/>'
    return paragraph(f"toc {level}", tab + spacing(0, 4) + indent)


CENTRED, SHADED = '<w:jc w:val="center"/>', '<w:shd w:val="clear" w:fill="F5F6F8"/>'
STYLES = dict(
    [
        paragraph("Title", spacing(36, 12) + CENTRED, ACCENT + size(22)),
        heading(1, 14),
        heading(2, 12),
        heading(3, 11),
        paragraph("Source Code", SHADED + spacing(6, 8), MONO + size(8)),
        paragraph(
            "Block Text",
            f"<w:keepNext/><w:pBdr>{rule('left', 12, '12467A', 8)}</w:pBdr>"
            f'{spacing(4, 8)}<w:ind w:left="200"/>',
            '<w:color w:val="3A3A3A"/>',
        ),
        paragraph("Table Caption", "<w:keepNext/>" + spacing(10, 4), size(9.5)),
        paragraph("Image Caption", spacing(2, 12), size(9.5)),
        paragraph("Captioned Figure", "<w:keepNext/>" + CENTRED),
        paragraph("Compact", spacing(2, 2), size(10)),
        paragraph("Small Cell", spacing(1, 1), size(8)),
        paragraph("Centred", spacing(4, 4) + CENTRED),
        paragraph("Equation Number", spacing(0, 0) + '<w:jc w:val="right"/>'),
        paragraph("Footer", CENTRED, size(9)),
        paragraph("TOC Heading", "<w:keepNext/>" + spacing(18, 6), ACCENT + size(14)),
        *(contents_entry(level) for level in (1, 2, 3)),
        paragraph("Cover Logo", CENTRED),
        paragraph("Cover Course", spacing(90, 0) + CENTRED, size(14)),
        paragraph("Cover Title", spacing(36, 36) + CENTRED, ACCENT + size(24)),
        paragraph("Cover Subtitle", spacing(0, 36) + CENTRED, size(15)),
        paragraph("Cover Authors", spacing(0, 4) + CENTRED, size(12)),
        paragraph("Cover Date", spacing(24, 0) + CENTRED, size(12)),
        paragraph("Cover Declaration", spacing(120, 0) + "<w:contextualSpacing/>"),
        paragraph(
            "Callout",
            f"<w:pBdr>{rule('left', 18, '12467A', 8)}</w:pBdr>{SHADED}"
            f'{spacing(4, 4)}<w:ind w:left="200"/>',
        ),
    ]
) | {
    # No size of its own, so that in a listing it takes the paragraph's.
    "VerbatimChar": '<w:style w:type="character" w:styleId="VerbatimChar">'
    f'<w:name w:val="Verbatim Char"/><w:rPr>{MONO}</w:rPr></w:style>',
    "Layout": '<w:style w:type="table" w:styleId="Layout"><w:name w:val="Layout"/>'
    '<w:tblPr><w:tblCellMar><w:left w:w="20" w:type="dxa"/>'
    '<w:right w:w="20" w:type="dxa"/></w:tblCellMar></w:tblPr></w:style>',
    "Table": '<w:style w:type="table" w:default="1" w:styleId="Table">'
    f'<w:name w:val="Table"/><w:tblPr>{CENTRED}<w:tblBorders>{rule("top", 8)}'
    f'{rule("bottom", 8)}</w:tblBorders><w:tblCellMar><w:left w:w="90" w:type="dxa"/>'
    '<w:right w:w="90" w:type="dxa"/></w:tblCellMar></w:tblPr>'
    f'<w:tblStylePr w:type="firstRow"><w:tcPr><w:tcBorders>{rule("bottom", 4)}'
    "</w:tcBorders></w:tcPr></w:tblStylePr></w:style>",
}


def restyled(xml: str) -> str:
    for key in STYLES:
        xml = re.sub(rf'(?s)<w:style [^>]*w:styleId="{key}".*?</w:style>', "", xml)
    default = f"<w:rPrDefault><w:rPr>{SERIF}{size(11)}</w:rPr></w:rPrDefault>"
    xml = re.sub(r"(?s)<w:rPrDefault>.*?</w:rPrDefault>", default, xml)
    return xml.replace("</w:styles>", "".join(STYLES.values()) + "</w:styles>")


def main() -> None:
    line = [find_pandoc(), "--print-default-data-file", "reference.docx"]
    default = io.BytesIO(subprocess.run(line, capture_output=True, check=True).stdout)
    target = TEMPLATES / "_typesetting/styles.docx"
    with zipfile.ZipFile(default) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            xml = old.read(name).decode()
            if name == "word/styles.xml":
                xml = restyled(xml)
            if name == "word/document.xml":
                xml = re.sub(
                    r"(?s)<w:body>.*</w:body>", f"<w:body>{PAGE}</w:body>", xml
                )
            if name in ENTRIES:
                xml = f"{ENTRIES[name]}</".join(xml.rsplit("</", 1))
            new.writestr(zipfile.ZipInfo(name), xml, zipfile.ZIP_DEFLATED)
        new.writestr(zipfile.ZipInfo("word/footer1.xml"), FOOTER, zipfile.ZIP_DEFLATED)


if __name__ == "__main__":
    main()
