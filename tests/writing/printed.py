"""Read a built report back: the PDF's glyphs with their places, the HTML and Word."""

import re
import unicodedata
import zipfile
from dataclasses import dataclass
from functools import cached_property
from html.parser import HTMLParser
from pathlib import Path

from pdfminer.converter import PDFPageAggregator
from pdfminer.layout import LTChar, LTCurve, LTFigure, LTImage
from pdfminer.pdfinterp import PDFPageInterpreter, PDFResourceManager
from pdfminer.pdfpage import PDFPage

from tests.support import by_quarto, command, docx_xml, folder, in_every_format

LEFT, RIGHT, BOTTOM, TOP = 68, 527.3, 70, 772  # of the text on A4, in points
_NOT_THE_BODY = re.compile(
    r"(?s)\A.*?<main\b[^>]*>|</main>.*|<header.*?</header>|<annotation.*?</annotation>"
)
_FORMATS = ["pdf", "html", "word"]


def squeezed(text):
    """With plain letters for those of formulas, and without spaces."""
    text = unicodedata.normalize("NFKC", text)
    return re.sub(r"[\s\xad\u200b\u2061\ufe00-\ufe0f]", "", text)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(Path(path).read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def all(self, tag):
        return [attributes for name, attributes in self.tags if name == tag]


@dataclass(frozen=True)
class Word:
    text: str
    page: int
    left: float
    right: float
    baseline: float
    size: float
    colour: object


@dataclass
class Printed:
    base: Path
    said: str

    @cached_property
    def _drawn(self):
        """Each thing in the order of drawing, with its page."""

        def within(container):
            for item in container:
                yield from within(item) if isinstance(item, LTFigure) else [item]

        resources, found = PDFResourceManager(), []
        device = PDFPageAggregator(resources)
        with self.base.with_suffix(".pdf").open("rb") as file:
            for number, page in enumerate(PDFPage.get_pages(file), 1):
                PDFPageInterpreter(resources, device).process_page(page)
                found += [(number, item) for item in within(device.get_result())]
        return found

    @cached_property
    def glyphs(self):
        return [
            Word(text, page, c.x0, c.x1, c.matrix[5], c.size, c.graphicstate.ncolor)
            for page, c in self._drawn
            if isinstance(c, LTChar) and (text := squeezed(c.get_text()))
        ]

    @property
    def lines(self):
        return [item for _, item in self._drawn if isinstance(item, LTCurve)]

    @property
    def pictures(self):
        return [item for _, item in self._drawn if isinstance(item, LTImage)]

    @property
    def pictures_by_page(self):
        return [each for each in self._drawn if isinstance(each[1], LTImage)]

    @cached_property
    def pdf(self):
        return "".join(letter for letter, _ in self._letters)

    @property
    def raw_pdf(self):
        """With its spaces, and its characters that have no width."""
        return "".join(c.get_text() for _, c in self._drawn if isinstance(c, LTChar))

    @cached_property
    def _letters(self):
        """Without the numbers of the pages."""
        body = (glyph for glyph in self.glyphs if glyph.baseline > BOTTOM - 15)
        return [(letter, glyph) for glyph in body for letter in glyph.text]

    def find(self, text, after=""):
        """Where the PDF has it first, from the start of `after` on."""
        text = squeezed(text)
        start = self.pdf.index(text, self.pdf.index(squeezed(after)))
        first, last = (self._letters[start + k][1] for k in (0, len(text) - 1))
        place = first.page, first.left, last.right, first.baseline
        return Word(text, *place, first.size, first.colour)

    @cached_property
    def markup(self):
        """The HTML's body, without its title and the TeX beside each formula."""
        page = self.base.with_suffix(".html").read_text("utf-8")
        return _NOT_THE_BODY.sub("", page)

    @cached_property
    def html(self):
        parser, parts = HTMLParser(), []
        parser.handle_data = parts.append
        parser.feed(self.markup)
        return squeezed("".join(parts))

    @cached_property
    def document(self):
        return docx_xml(self.base.with_suffix(".docx"))

    @cached_property
    def word(self):
        """With the brackets of formulas, which Word keeps as attributes."""

        def text(element):
            inner = (element.text or "") + "".join(map(text, element))
            if not element.tag.endswith("}d"):
                return inner
            ends = (element.find(f"{{*}}dPr/{{*}}{e}Chr") for e in ("beg", "end"))
            opening, closing = (next(iter(end.attrib.values())) for end in ends)
            return opening + inner + closing

        return squeezed(text(self.document))

    def in_word(self, tag):
        """The text of each such element."""
        found = self.document.iterfind(f".//{{*}}{tag}")
        return [squeezed("".join(element.itertext())) for element in found]

    def word_file(self, name):
        with zipfile.ZipFile(self.base.with_suffix(".docx")) as archive:
            return archive.read(next(n for n in archive.namelist() if name in n))

    def _with(self, text):
        return [n for n in _FORMATS if squeezed(text) in getattr(self, n)]

    def has(self, *texts):
        for text in texts:
            assert self._with(text) == _FORMATS, f"{text!r} is in {self._with(text)}"

    def refers(self, text, in_quartos_pdf):
        """Like `has`, for a cross-reference that Quarto words differently in a PDF."""
        if by_quarto():
            assert squeezed(in_quartos_pdf) in self.pdf
            assert {"html", "word"} <= set(self._with(text))
        else:
            self.has(text)

    def lacks(self, *texts):
        for text in texts:
            assert not self._with(text), f"{text!r} is in {self._with(text)}"

    def keeps_its_margins(self):
        # Typst lets a hyphen or a stop hang into the margin.
        assert all(g.left > LEFT - 1 and g.right < RIGHT + 4 for g in self.glyphs)
        assert all(30 < g.baseline < TOP for g in self.glyphs)


def printed(name, *arguments):
    done = in_every_format(f"./{name}", *arguments)
    return Printed(Path("build", name, name).resolve(), done.stderr)


def of_text(text, code="", **outline):
    """A folder of this template, in every format."""
    return printed(folder(code, text, **outline))


def markdown(text, code="", status=0, **outline):
    """What the engines are handed for this template, and what was said."""
    Path("coursework.toml").write_text("show_code = false")
    done = command("build", folder(code, text, **outline), "--to=qmd", status=status)
    if status:
        return "", done.stderr
    source = Path("build/own/own.qmd").read_text("utf-8")
    body = source.split("\n---\n", 1)[1].partition("::: colophon")[0]
    return body.strip(), done.stderr
