"""The one step from what an author typed to the Markdown that both engines render."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from report.files import suggestion
from report.writing.checks.faults import Faults, Source, shortened
from report.writing.html import typed_tags
from report.writing.markdown import blocks
from report.writing.markdown.scanning import Segment, line_at, segments
from report.writing.templates.strings import BACKTICK
from report.writing.tex import formulas, labels, macros, text_commands
from report.writing.tex.grammar import Unreadable

_KEPT = re.compile(f"{blocks.MARK}(\\d+)\ufdd2")
_CELL = re.compile(r"`{3,}[ \t]*\{[ \t]*[a-zA-Z]\w*[ ,}].*|`\{[a-zA-Z]+\} .*")
_MENTION = re.compile(r"\[[^\[\]]*@[^\[\]]*\]|\\.|(?<![\w/])@(\w(?:[:.#/-]?\w)*|\{)")
_CODE_BELONGS = (
    "Put the code in answers.py or a notebook, and write its values as {{ q.name }}."
)


class Reader:
    """Reads a report's sections in turn. Macros and labels hold for all of them."""

    def __init__(
        self, texts: list[str], others: list[str], citations: set[str], faults: Faults
    ) -> None:
        """`others` are texts that are not printed, but may define macros."""
        self.formulas: dict[str, Callable[[], str]] = {}  # with what finds the place
        self._faults, self._citations = faults, citations
        self._labels, self._used = labels.defined_in(texts), set[str]()
        self._headings = labels.headings_in(texts)
        self._macros: macros.Macros = {}
        # A macro may be used before it is defined.
        for text in reversed(texts + others):
            self._macros |= _defined_in(text)

    def turn_to(self, sources: Sequence[Source]) -> None:
        """The places of faults are sought in these from now on."""
        self._faults = self._faults.within(sources)

    def plain(self, text: str, sources: Sequence[Source]) -> str:
        self.turn_to(sources)
        text = self._expanded(text)
        prose_alone, kept = _masked(text, lambda found: self.segment(text, found))

        def as_typed(line: str) -> str:
            return _KEPT.sub(lambda mark: kept[int(mark[1])][0], line)

        paragraphs = []
        for paragraph in prose_alone.split("\n\n"):
            if not blocks.has_columns(paragraph, 0):
                lines = (self._signs(x, as_typed(x)) for x in paragraph.split("\n"))
                paragraph = "\n".join(lines)
            paragraphs.append(paragraph)
        prose_alone = text_commands.as_markdown("\n\n".join(paragraphs))
        for line in prose_alone.split("\n"):
            self._tell_of_tex(line, as_typed(line))
        prose_alone = blocks.with_their_labels(blocks.spaced(prose_alone))
        for row in map(as_typed, blocks.overfull_rows(prose_alone)):
            self._faults.warn(
                self._faults.place_of(row, row),
                "this row has more cells than its table has columns, and the rest are "
                r"left out. Add columns, or write \| for a bar within a cell.",
            )
        return _KEPT.sub(lambda mark: kept[int(mark[1])][1], prose_alone)

    def _expanded(self, text: str) -> str:
        """With the author's macros expanded in the prose, where one may open maths."""
        if not self._macros:
            return text
        position, written = 0, ""
        spans = [(segment.start, segment.end) for segment in segments(text)]
        for start, end in [*spans, (len(text), len(text))]:
            words = text[position:start]
            with suppress(Unreadable):  # then it is told of as TeX that was left
                words = macros.expand(words, dict(self._macros))
            written += words + text[start:end]
            position = end
        return written

    def segment(self, text: str, segment: Segment) -> str:
        """A formula, a piece of code or a tag, made plain."""
        typed, line = text[segment.start : segment.end], line_at(text, segment.start)
        if segment.kind in ("listing", "code"):
            return self._code(typed, line)
        if segment.kind == "tag":
            return typed_tags.regular(typed)
        if segment.kind == "other":
            return typed
        if segment.kind == "definition":
            macros.define(self._macros, *macros.read_definition(typed, 0)[:2])
            return ""
        body = segment.body
        if line.lstrip().startswith(">"):
            body = re.sub(r"\n[ \t]*>[ >]*", "\n", body)
        try:
            written = self._formula(body, segment.kind == "display", line)
        except (Unreadable, RecursionError) as error:
            problem = error if isinstance(error, Unreadable) else "it nests too deeply"
            return self._unread(
                typed, body, line, f"cannot be read: {problem}. Correct it"
            )
        if len(written) != len(typed) and blocks.has_columns(text, segment.start):
            return written.ljust(len(typed)) if len(written) < len(typed) else typed
        return written

    def _unread(self, typed: str, body: str, line: str, problem: str) -> str:
        """What stands for a formula that cannot be printed."""
        place = self._faults.place_of(body, line)
        self._faults.fail(place, f"the formula {shortened(body)} {problem}.")
        return ""

    def _code(self, code: str, line: str) -> str:
        if cell := _CELL.match(code):
            self._faults.refuse(
                self._faults.place_of(cell[0], line),
                f"{shortened(cell[0])} is code to run, and a template runs none. "
                f"{_CODE_BELONGS} To list code, write ```python without braces.",
            )
            return ""
        if re.match(r"`r +[\w(].*`$", code):
            self._faults.warn(
                self._faults.place_of(code, line),
                f"{shortened(code)} is printed as it stands, not run. {_CODE_BELONGS}",
            )
        if BACKTICK not in code:
            return code
        # A value holds backticks, so the fence must be longer than they are.
        more = "`" * max(map(len, re.findall(f"{BACKTICK}+", code)))
        if code.startswith("`") and not code.startswith("```"):
            code = re.sub(r"(?s)^(`+)(.*?)(`+)$", r"\1 \2 \3", code)
        if code.startswith("`"):
            code = more + code + more
        return code.replace(BACKTICK, "`")

    def _formula(self, typed: str, is_display: bool, line: str) -> str:
        formula = labels.BOOKDOWN_LABEL.sub(r"\\label{\1}", typed)
        formula = macros.expand(formulas.without_comments(formula), self._macros)
        if labels.REFERENCE.fullmatch(formula.strip()):
            return self.references(formula.strip(), line)
        formula = labels.LABEL.sub(lambda found: self._label(found[1], line), formula)
        formula = self.references(formula, line, in_formula=True)
        if digits := re.search(r"(?<!\\)[_^](\d\d+)", typed):
            self._faults.warn(
                self._faults.place_of(digits[0], line),
                f"{digits[0]} is set with all its digits, where LaTeX would take the "
                f"first alone. Write {digits[0][0]}{{{digits[1]}}}, or add a space.",
            )
        formula, label = labels.placed(formulas.plain(formula))
        if not formula:
            return ""
        formula = self._to_try(formula, typed, line)
        is_table = re.match(r"\\begin\{(aligned|gathered)\}", formula)
        if is_display or is_table or label or r"\tag" in formula:
            return f"$${formula}$$" + (f" {{#{label}}}" if label else "")
        return f"${formula}$"

    def _to_try(self, formula: str, typed: str, line: str) -> str:
        self.formulas.setdefault(formula, partial(self._faults.place_of, typed, line))
        return formula

    def _label(self, name: str, line: str) -> str:
        if (label := labels.equation_label(name)) not in self._used:
            self._used.add(label)
            return rf"\label{{{label}}}"
        self._faults.warn(
            self._faults.place_of(f"{{{name}}}", line),
            f"the label {name} is taken already, and references go to its first "
            "formula. Rename one of them.",
        )
        return ""

    def references(self, text: str, line: str, in_formula: bool = False) -> str:
        def written(found: re.Match[str]) -> str:
            command, name = found[1] or found[3], found[2] or found[4] or ""
            label = labels.target(name, self._labels)
            if not label and name in self._headings and not in_formula:
                return f"[{self._headings[name]}](#{name})"
            if not label:
                self._faults.warn(
                    self._faults.place_of(found[0], line),
                    f"{found[0]} refers to no label, and is printed as ??. Put "
                    rf"\label{{{name}}} in the formula that it means; for a figure, a "
                    "table or a section, write @fig-, @tbl- or @sec- and its label.",
                )
            elif command not in ("ref", "eqref") and not in_formula:
                return f"[@{label}]"
            number = rf"\ref{{{label}}}" if in_formula else f"[-@{label}]"
            number = number if label else "??"
            return f"({number})" if command == "eqref" else number

        return labels.REFERENCE.sub(written, text)

    def _signs(self, line: str, typed: str) -> str:
        """Escape the signs that are left in prose, so that pandoc reads no more."""

        def mention(found: re.Match[str]) -> str:
            key = found[1]
            if not key or key == "{" or key.partition("-")[0].lower() in labels.KINDS:
                return found[0]
            if key in self._citations or suggestion(key, self._citations, 0.75):
                return found[0]
            self._faults.warn(
                self._faults.place_of(found[0], typed),
                f"{found[0]} is in no .bib file, and is printed as it stands. Add its "
                f"entry, or write \\{found[0]}.",
            )
            return "\\" + found[0]

        if re.search(r"(?<![\\\d])(?<!\d )\$(\$|[a-zA-Z(]+[_^=])", line):
            self._faults.warn(
                self._faults.place_of("$", typed),
                "a formula is opened by $ and not closed, so it is printed as text. "
                r"Close it, or write \$ for a dollar.",
            )
        if not re.match(r"\s*\(?@\w*\)", line):  # which numbers an example
            line = _MENTION.sub(mention, line)
        line = re.sub(r"(\\.)|\$|<(?=[a-zA-Z/?!])", lambda m: m[1] or "\\" + m[0], line)
        return self.references(re.sub(r"~(?=\\(\w*ref|cite))", "\u00a0", line), typed)

    def _tell_of_tex(self, line: str, typed: str) -> None:
        commands = re.findall(r"(\\(?:begin|end)\{\w+\}|\\[a-zA-Z]+)|\\.", line)
        if left := list(dict.fromkeys(filter(None, commands))):
            self._faults.warn(
                self._faults.place_of(left[0], typed),
                f"{', '.join(left[:5])} stands outside any formula, and is printed as "
                r"text. Put it between dollar signs, or write \\ for a backslash.",
            )


def _masked(
    text: str, rewrite: Callable[[Segment], str]
) -> tuple[str, list[tuple[str, str]]]:
    """The prose, with a mark for all else; and each of those as typed and rewritten."""
    masked, position, kept = "", 0, list[tuple[str, str]]()
    for segment in segments(text):
        masked += text[position : segment.start]
        written, position = rewrite(segment), segment.end
        if written.endswith("$") and text[position : position + 1].isdecimal():
            # Before a digit, pandoc takes the closing sign for money.
            written, position = f"{written}&#{ord(text[position])};", position + 1
        if written:
            masked += f"{blocks.MARK}{len(kept)}\ufdd2"
            kept.append((text[segment.start : position], written))
    return masked + text[position:], kept


def _defined_in(text: str) -> macros.Macros:
    found: macros.Macros = {}
    if re.search(macros.DEFINITION, text):
        for segment in reversed(list(segments(text))):
            if segment.kind in ("definition", "inline", "display"):
                tex = segment.body or text[segment.start : segment.end]
                own: macros.Macros = {}
                with suppress(Unreadable):  # which is told when the text is read
                    macros.expand(formulas.without_comments(tex), own)
                    found |= own
    return found
