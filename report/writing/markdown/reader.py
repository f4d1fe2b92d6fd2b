"""Convert the prose of a template or a .qmd to Markdown that both engines render."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from report.files import suggest_similar
from report.writing.checks.faults import Faults, shorten
from report.writing.figures.gallery import Gallery
from report.writing.html import typed_tags
from report.writing.html.flow import Flow
from report.writing.html.typed_elements import convert_typed_elements
from report.writing.markdown import blocks
from report.writing.markdown.fences import restore_backticks
from report.writing.markdown.masking import Masks
from report.writing.markdown.scanning import Segment, find_segments, split_text
from report.writing.markdown.unclosed import escape_unclosed, protect_intervals
from report.writing.markers import MASK_START
from report.writing.tex import labels, macros, text_commands
from report.writing.tex.grammar import Unreadable
from report.writing.tex.reader import FormulaReader

_CELL = re.compile(r"`{3,}[ \t]*\{[ \t]*[a-zA-Z]\w*[ ,}].*|`\{[a-zA-Z]+\} .*")
_MENTION = re.compile(r"\[[^\[\]]*@[^\[\]]*\]|\\.|(?<![\w/])@(\w(?:[:.#/-]?\w)*|\{)")
_CODE_BELONGS = (
    "Put the code in answers.py or a notebook, and write its values as {{ q.name }}."
)


@dataclass
class ProseReader:
    """Reads prose in pandoc's Markdown, with the LaTeX and HTML that people add."""

    formulas: FormulaReader
    citations: set[str]  # the keys that an @ may cite
    code_advice: str = _CODE_BELONGS  # for code in a place where it is not run

    @property
    def faults(self) -> Faults:
        """The report's faults, located in the sources that are being read."""
        return self.formulas.faults

    def convert_prose(self, text: str) -> str:
        """Convert a text as its author typed it to plain Quarto Markdown."""
        masks, text = Masks[str](), text.replace(MASK_START, "\ufffd")
        prose = "".join(self._mask(self._expand_macros(text), masks))
        paragraphs = (
            self._escape_paragraph(each, masks) for each in prose.split("\n\n")
        )
        prose = text_commands.convert_text_commands("\n\n".join(paragraphs))
        for line in prose.split("\n"):
            self._warn_of_stray_tex(line, masks.restore_typed(line))
        prose = blocks.keep_list_letters(blocks.insert_blank_lines(prose))
        for row in map(masks.restore_typed, blocks.find_overfull_rows(prose)):
            self.faults.warn(
                self.faults.find_place(row, row),
                "this row has more cells than its table has columns, so the extra "
                r"cells are left out. Add columns, or write \| for a bar within a "
                "cell.",
            )
        # Pictures are Markdown by now, so nothing is added to the gallery.
        flow = Flow(self.formulas, Gallery(Path()), self.faults)
        return convert_typed_elements(escape_unclosed(masks.split(prose)), flow)

    def _expand_macros(self, text: str) -> str:
        """Expand the author's macros in the prose, where one may open a formula."""
        if not self.formulas.macros:
            return text
        pieces = []
        for piece in split_text(text):
            if isinstance(piece, str):
                with suppress(Unreadable):  # then it is reported as stray TeX
                    piece = macros.expand_macros(piece, dict(self.formulas.macros))
            pieces.append(piece if isinstance(piece, str) else piece.typed)
        return "".join(pieces)

    def _mask(self, text: str, masks: Masks[str]) -> Iterator[str]:
        """Yield the prose of a text, and a marker for each formula, tag or code."""
        aligned = blocks.find_aligned_tables(text)
        position = 0
        for segment in find_segments(text):
            yield text[position : segment.start]
            written, position = self._convert_segment(segment), segment.end
            if segment.kind in ("inline", "display") and segment.line_start in aligned:
                written = _keep_width(written, segment.typed)
            if written.endswith("$") and text[position : position + 1].isdecimal():
                # Before a digit, pandoc takes the closing sign for money.
                written, position = f"{written}&#{ord(text[position])};", position + 1
            if written:
                yield masks.hide(text[segment.start : position], written)
        yield text[position:]

    def _convert_segment(self, segment: Segment) -> str:
        """Convert a formula, a piece of code or a tag to plain Markdown."""
        if segment.kind in ("listing", "code"):
            return self._check_code(segment.typed, segment.line)
        if segment.kind == "tag":
            return typed_tags.normalise_tag(segment.typed)
        if segment.kind == "other":
            return segment.typed
        if text_commands.is_page_break(segment.body):
            return f"\n\n{text_commands.PAGE_BREAK}\n\n"
        return self.formulas.convert_segment(segment)

    def _check_code(self, code: str, line: str) -> str:
        """Return code to be listed, and report code that expects to be run."""
        if cell := _CELL.match(code):
            self.faults.refuse(
                self.faults.find_place(cell[0], line),
                f"{shorten(cell[0])} starts a code cell, but code in this text is not "
                f"run. {self.code_advice} To show code without running it, write "
                "```python without braces.",
            )
            return ""
        if re.match(r"`r +[\w(].*`$", code):
            self.faults.warn(
                self.faults.find_place(code, line),
                f"{shorten(code)} is printed as text, and is not run. "
                f"{self.code_advice}",
            )
        return restore_backticks(code)

    def _escape_paragraph(self, paragraph: str, masks: Masks[str]) -> str:
        """Escape the signs in a paragraph that pandoc would mistake for markup."""
        if blocks.is_aligned_table(paragraph):  # whose columns must not move
            return paragraph
        lines = protect_intervals(paragraph, lambda sign: f"&#{ord(sign)};").split("\n")
        return "\n".join(self._escape_line(x, masks.restore_typed(x)) for x in lines)

    def _escape_line(self, line: str, typed: str) -> str:
        """Escape a line's stray $, < and @ signs, and convert its references."""

        def escape_mention(found: re.Match[str]) -> str:
            """Escape an @name that is no label or source, and warn of it."""
            key = found[1]
            if not key or key == "{" or key.partition("-")[0].lower() in labels.KINDS:
                return found[0]
            if key in self.citations or suggest_similar(key, self.citations, 0.75):
                return found[0]
            self.faults.warn(
                self.faults.find_place(found[0], typed),
                f"{found[0]} is not in any .bib file, so it is printed as text. Add "
                rf"its entry, or write \{found[0]}.",
            )
            return "\\" + found[0]

        if re.search(r"(?<![\\\d])(?<!\d )\$(\$|[a-zA-Z(]+[_^=])", line):
            self.faults.warn(
                self.faults.find_place("$", typed),
                "a formula is opened by $ and not closed, so it is printed as text. "
                r"Close it, or write \$ for a dollar sign.",
            )
        if not re.match(r"\s*\(?@\w*\)", line):  # which numbers an example
            line = _MENTION.sub(escape_mention, line)
        line = re.sub(
            r"(\\.)|\$|<(?= ?[a-zA-Z/?!])", lambda m: m[1] or "\\" + m[0], line
        )
        line = re.sub(r"~(?=\\(\w*ref|cite))", "\u00a0", line)
        return self.formulas.convert_references(line, typed)

    def _warn_of_stray_tex(self, line: str, typed: str) -> None:
        """Warn of TeX commands that are left in a line of prose."""
        commands = re.findall(r"(\\(?:begin|end)\{\w+\}|\\[a-zA-Z]+)|\\.", line)
        if left := list(dict.fromkeys(filter(None, commands))):
            self.faults.warn(
                self.faults.find_place(left[0], typed),
                f"{', '.join(left[:5])} is outside a formula and is not supported "
                "there, so it is printed as typed. If it is mathematics, put it "
                "between dollar signs. Otherwise use Markdown. For a backslash, write "
                r"\\.",
            )


def _keep_width(written: str, typed: str) -> str:
    """Pad a rewritten formula to its typed length, or keep it as typed if longer."""
    return written.ljust(len(typed)) if len(written) <= len(typed) else typed
