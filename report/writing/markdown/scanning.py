"""Find the code, the formulas and the HTML in a Markdown text."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Literal

from report.writing.html.typed_tags import TAG
from report.writing.markdown.dollars import (
    WORD,
    is_money,
    leaves_its_cell,
    leaves_its_element,
)
from report.writing.markdown.masking import Masks
from report.writing.markers import MASK_START
from report.writing.tex.grammar import DEEPEST, GROUP, Unreadable
from report.writing.tex.macros import DEFINITION, read_definition

# A "definition" is that of a macro, and a "reference" is one such as \eqref{...}.
Kind = Literal[
    "listing", "code", "inline", "display", "definition", "reference", "tag", "other"
]
MATHS = ("inline", "display", "definition")

_ENVIRONMENTS = (
    "equation|align|aligned|alignat|flalign|gather|gathered|multline|split|eqnarray"
    "|displaymath|math|subequations|array|d?cases|[pbBvV]?matrix"
)
LIST_ITEM = r"(?:[-*+:]|\(?(?:\d+|[a-zA-Z]|[ivx]+|#|@\w*)[.)]|\[\^\S+\]:)[ \t]"
_OPENING = re.compile(
    rf"(?P<fence>^[ \t>]*(?:{LIST_ITEM} *)?(?P<rule>`{{3,}}+(?=[^`\n]*$)|~{{3,}}))"
    r"|(?P<indented>(?:\A|^[ \t]*\n)(?=(?: {4}|\t)[ \t]*\S))"
    r"|(?P<ticks>`+)"
    r"|(?P<raw><!--|<(?i:style|script|pre)\b|\{\{<)"
    r"|(?P<other><[a-z]+://[^\s<>]*>|<[\w.+-]+@[\w.-]+>"
    r"|\]\((?:[^\s()]|\([^\s()]*\))*+\)"
    r"|(?<!\{)\{(?:#[a-zA-Z]|\.[a-zA-Z]|fig-)[^{}\n]*\})"
    rf"|(?P<tag>{TAG})"
    rf"|(?P<definition>{DEFINITION})"
    rf"|(?P<environment>\\begin\s*\{{(?P<name>(?:{_ENVIRONMENTS})\*?)\}})"
    rf"|\\ensuremath(?P<ensured>{GROUP})"
    r"|(?P<bracket>\\\\?[(\[])"
    r"|\\."
    r"|(?P<dollars>\$\$?)",
    re.MULTILINE | re.DOTALL,
)
_ENSURED = re.compile(rf"\\ensuremath{GROUP}")
_BLANK_LINE = r"\n[ \t>]*\n|\n[ \t]*(?:```|#+ )|\Z"
_NEW_SECTION = r"\n[ \t]*(?:```|#+ )|\Z"
_CONTEXT = 300  # characters of a long line that are enough to find it again


@dataclass(frozen=True)
class Segment:
    """A piece of a text that is not prose: a formula, some code or a tag."""

    kind: Kind
    start: int
    end: int
    source: str = field(repr=False)  # the whole text
    body: str = ""  # a formula without its delimiters
    line_start: int = 0

    @classmethod
    def from_whole(cls, kind: Kind, typed: str, body: str = "") -> "Segment":
        """Make a segment that covers the whole of a short text."""
        return cls(kind, 0, len(typed), typed, body)

    @property
    def typed(self) -> str:
        """The segment's text, exactly as it was typed."""
        return self.source[self.start : self.end]

    @property
    def is_markup(self) -> bool:
        """Whether it is a tag, an address or attributes, and not a comment."""
        return self.kind in ("tag", "other") and not self.typed.startswith("<!--")

    @property
    def line(self) -> str:
        """The beginning of the line on which the segment starts."""
        return _read_line(self.source, self.line_start)


def find_segments(text: str, with_indented: bool = True) -> Iterator[Segment]:
    """Yield the code, formulas and HTML tags of a Markdown text, in order.

    Without `with_indented`, indented code counts as prose.
    """
    return _Scanner(text, with_indented).scan()


def split_text(text: str, with_indented: bool = True) -> Iterator[str | Segment]:
    """Split a Markdown text into its prose, as strings, and its other segments."""
    position = 0
    for segment in find_segments(text, with_indented):
        yield text[position : segment.start]
        yield segment
        position = segment.end
    yield text[position:]


def edit_prose(text: str, edit: Callable[[str], str]) -> str:
    """Apply `edit` to a text, while its code, formulas and comments are hidden."""
    masks = Masks[str]()

    def mask(piece: str | Segment) -> str:
        """Hide anything but prose, tags and attributes behind a marker."""
        if isinstance(piece, str):
            return piece
        return piece.typed if piece.is_markup else masks.hide(piece.typed, piece.typed)

    masked = "".join(map(mask, split_text(text.replace(MASK_START, "\ufffd"))))
    return masks.restore_typed(edit(masked))


def _read_line(text: str, start: int) -> str:
    """Return the line that begins at `start`, cut if it is very long."""
    return text[start : start + _CONTEXT].partition("\n")[0]


class _Scanner:
    """Finds the segments of one text, in a time that grows only with its length."""

    def __init__(self, text: str, with_indented: bool) -> None:
        self.text, self.with_indented = text, with_indented
        self._line_start = 0
        self._searches: dict[str, re.Match[str] | None] = {}

    def scan(self) -> Iterator[Segment]:
        """Yield the segments of the text, in order."""
        position = last_start = 0
        while opening := _OPENING.search(self.text, position):
            line_end = self.text.rfind("\n", last_start, opening.start())
            self._line_start = max(self._line_start, line_end + 1)
            last_start = opening.start()
            if segment := self._read_segment(opening):
                yield segment
                position = segment.end
            else:
                position = max(opening.end(), opening.start() + 1)

    def _search(self, pattern: str, start: int) -> re.Match[str] | None:
        """Find a pattern from `start` on, reusing the last search if it still holds.

        Otherwise each of many unclosed openings would search the rest of the text.
        """
        last = self._searches.get(pattern)
        if pattern not in self._searches or (last and last.start() < start):
            self._searches[pattern] = re.compile(pattern).search(self.text, start)
        return self._searches[pattern]

    def _find_limit(self, pattern: str, start: int) -> int:
        """Return where the paragraph or the section that contains `start` ends."""
        found = self._search(pattern, start)
        return found.start() if found else len(self.text)

    def _make(self, kind: Kind, start: int, end: int, body: str = "") -> Segment:
        """Make a segment of the text, on the current line."""
        return Segment(kind, start, end, self.text, body, self._line_start)

    def _read_segment(self, opening: re.Match[str]) -> Segment | None:
        """Return the segment that starts with this opening, or None if it is prose."""
        start, after = opening.span()
        if rule := opening["rule"]:
            closing = self._search(rf"(?m)^[ \t>]*{rule}{rule[0]}*[ \t]*$", after)
            start = opening.start("rule")
            return self._make("listing", start, closing.end()) if closing else None
        if opening["indented"] is not None:
            return self._read_indented(after) if self.with_indented else None
        if opening["ticks"]:
            closing = self._search(f"(?<!`){opening[0]}(?!`)", after)
            if closing and closing.start() < self._find_limit(_BLANK_LINE, after):
                return self._make("code", start, closing.end())
            return None
        if opening["raw"]:
            return self._read_raw(start, opening[0])
        if opening["other"] or opening["tag"]:
            return self._make("other" if opening["other"] else "tag", start, after)
        if opening["definition"]:
            try:
                end = read_definition(self.text, start)[2]
            except Unreadable:
                return None
            return self._make("definition", start, end)
        if opening["environment"]:
            return self._read_environment(start, opening["name"])
        if opening["ensured"]:
            return self._make("inline", start, after, opening["ensured"][1:-1])
        if opening["bracket"]:
            return self._read_bracketed(start, opening[0])
        if opening[0] == "$$":
            return self._read_display(start)
        return self._read_inline(start) if opening[0] == "$" else None

    def _read_raw(self, start: int, opening: str) -> Segment | None:
        """Read a comment, a shortcode, or an element whose content is not Markdown."""
        closings = {"<!--": "-->", "{{<": r">\}\}|\n"}
        pattern = closings.get(opening, f"</{opening[1:]}>")
        closing = self._search(pattern, start + len(opening))
        if closing and closing[0] != "\n":
            return self._make("other", start, closing.end())
        tag = re.compile(TAG).match(self.text, start)
        return self._make("tag", start, tag.end()) if tag else None

    def _read_indented(self, start: int) -> Segment | None:
        """Read indented lines as code, unless they continue a list or some HTML."""
        before = self.text[max(start - 5000, 0) : start]
        for paragraph in reversed(re.split(r"\n[ \t]*\n", before)):
            if re.search(rf"(?m)^[ \t]*(?:{LIST_ITEM}|</?\w)", paragraph):
                return None
            if paragraph[:1].strip():
                break
        formula_or_table = re.compile(r"\s*(\$|\\begin|\\\[)|.*\n(?= {4}| *\n)[ -]+\n")
        if formula_or_table.match(self.text, start):
            return None
        indented = re.compile(r"(?:(?:(?: {4}|\t).*|[ \t]*)(?:\n|\Z))+")
        lines = indented.match(self.text, start)
        assert lines
        end = start + len(lines[0].rstrip())
        return Segment("listing", start, end, self.text, line_start=start)

    def _read_environment(self, start: int, name: str) -> Segment | None:
        r"""Read a formula from `\begin{name}` to the matching `\end{name}`."""
        marks = re.compile(rf"\\(begin|end)\s*\{{{re.escape(name)}\}}")
        depth = 0
        for mark in marks.finditer(self.text, start):
            depth += 1 if mark[1] == "begin" else -1
            if not depth:
                body = self.text[start : mark.end()]
                return self._make("display", start, mark.end(), body)
            if depth > DEEPEST:
                break
        return None

    def _read_bracketed(self, start: int, opening: str) -> Segment | None:
        r"""Read `\(x\)` or `\[x\]` as a formula, unless it is like `\[2 marks\]`."""
        is_display, after = opening.endswith("["), start + len(opening)
        closing = opening[:-1] + ("]" if is_display else ")")
        limit = self._find_limit(_NEW_SECTION if is_display else _BLANK_LINE, after)
        if not (mark := self._find_closing_bracket(after, limit, opening, closing)):
            return None
        body = self.text[after : mark.start()]
        line = _read_line(self.text, self._line_start).strip()
        if "$" in re.sub(r"\\\$|\{[^{}]*\}", "", body):
            return None
        if not re.search(r"[\\^_=<>{]", body) and body == body.strip():
            whole = self.text[start : mark.end()]
            is_item = line.startswith(whole) and re.fullmatch(r"\w|[ivx]+", body)
            opens_a_sentence = is_item and line[len(whole) :][:2].istitle()
            is_note = is_display and line != whole and not re.search("[+*/]", body)
            if WORD.search(body) or is_note or opens_a_sentence:
                return None
        kind: Kind = "display" if is_display else "inline"
        return self._make(kind, start, mark.end(), body)

    def _find_closing_bracket(
        self, start: int, limit: int, opening: str, closing: str
    ) -> re.Match[str] | None:
        """Find the first closing bracket, unless many more openings come before it."""
        marks = re.compile(rf"{re.escape(closing)}|\\.", re.DOTALL)
        openings = 0
        for mark in marks.finditer(self.text, start, limit):
            if mark[0] == closing:
                return mark
            if self.text.startswith(opening, mark.start()):
                openings += 1
            if openings > DEEPEST:
                break
        return None

    def _find_closing_dollar(self, start: int, limit: int, sign: str) -> int | None:
        r"""Find the first `$` or `$$` outside braces, or else the first of all.

        Inside braces, `\text{}` may hold a formula of its own.
        """
        depth, first = 0, None
        tokens = re.compile(r"\\.|[{}$]", re.DOTALL)
        for token in tokens.finditer(self.text, start, limit):
            depth += {"{": 1, "}": -1}.get(token[0], 0)
            if self.text.startswith(sign, token.start()):
                if depth <= 0:
                    return token.start()
                first = first or token.start()
            if first and depth > DEEPEST:
                break
        return first

    def _read_display(self, start: int) -> Segment | None:
        """Read a formula between double dollar signs."""
        limit = self._find_limit(_NEW_SECTION, start)
        if (end := self._find_closing_dollar(start + 2, limit, "$$")) is None:
            return None
        body = self.text[start + 2 : end]
        # With one pair forgotten, the next would take in the paragraphs between.
        for paragraph in re.split(r"\n[ \t]*\n", body.strip())[1:]:
            if len(WORD.findall(re.sub(r"\{[^{}]*\}", "", paragraph))) > 4:
                return None
        return self._make("display", start, end + 2, body)

    def _read_inline(self, start: int) -> Segment | None:
        """Read a formula between single dollar signs, unless they mean money."""
        text = self.text
        has_environment = re.compile(r"\s*\\begin").match(text, start + 1)
        ending = _NEW_SECTION if has_environment else _BLANK_LINE
        limit = self._find_limit(ending, start)
        if (end := self._find_closing_dollar(start + 1, limit, "$")) is None:
            return None
        body = text[start + 1 : end]
        # knitr writes a large amount as a power of ten, inside \ensuremath.
        after = (
            "1" if text.startswith(r"\ensuremath", end + 1) else text[end + 1 : end + 2]
        )
        if is_money(text[max(start - 2, 0) : start], _ENSURED.sub("1", body), after):
            return None
        is_in_a_table = _read_line(text, self._line_start).lstrip().startswith("|")
        if leaves_its_element(body) or (is_in_a_table and leaves_its_cell(body)):
            return None
        return self._make("inline", start, end + 1, body)
