"""Find the code, the formulas and the HTML in a Markdown text."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from report.writing.html.typed_tags import TAG
from report.writing.tex.grammar import Unreadable
from report.writing.tex.macros import DEFINITION, read_definition

Kind = Literal["listing", "code", "inline", "display", "definition", "tag", "other"]

_ENVIRONMENTS = (
    "equation|align|aligned|alignat|flalign|gather|gathered|multline|split|eqnarray"
    "|displaymath|math|subequations|array|d?cases|[pbBvV]?matrix"
)
LIST_ITEM = r"(?:[-*+:]|\(?(?:\d+|[a-zA-Z]|[ivx]+|#|@\w*)[.)]|\[\^\S+\]:)[ \t]"
_NEXT = re.compile(
    rf"(?P<fence>^[ \t>]*(?:{LIST_ITEM} *)?(?P<rule>`{{3,}}(?=[^`\n]*$)|~{{3,}}))"
    r"|(?P<indented>(?:\A|^[ \t]*\n)(?=(?: {4}|\t)[ \t]*\S))"
    r"|(?P<ticks>`+)"
    r"|(?P<other><!--.*?-->|<(?P<raw>(?i:style|script|pre))\b.*?</(?P=raw)>"
    r"|<[a-z]+://[^\s<>]*>|<[\w.+-]+@[\w.-]+>|\]\((?:[^\s()]|\([^\s()]*\))*\)"
    r"|(?<!\{)\{(?:#[a-zA-Z]|\.[a-zA-Z]|fig-)[^{}\n]*\}|\{\{<[^\n]*?>\}\})"
    rf"|(?P<tag>{TAG})"
    rf"|(?P<definition>{DEFINITION})"
    rf"|(?P<environment>\\begin\s*\{{(?P<name>(?:{_ENVIRONMENTS})\*?)\}})"
    r"|(?P<bracket>\\\\?[(\[])"
    r"|\\."
    r"|(?P<dollars>\$\$?)",
    re.MULTILINE | re.DOTALL,
)
_BLANK_LINE = re.compile(r"\n[ \t>]*\n|\n[ \t]*(?:```|#+ )|\Z")
_NEW_SECTION = re.compile(r"\n[ \t]*(?:```|#+ )|\Z")
_SIGNS = re.compile(r"[\\^_=<>{]")
_AMOUNT = re.compile(r"[-−]?\.?\d|'0|(?:m|bn|k)[ ,.;)]+\w")
_WORD = re.compile(
    r"(?<![\\\w{])(?!log|exp|sin|cos|max|min)(?:[^\W\d_]{3,}|or|to|of|is|in|at)\b"
)


@dataclass(frozen=True)
class Segment:
    kind: Kind
    start: int
    end: int
    body: str = ""  # a formula without its delimiters


def segments(text: str, with_indented: bool = True) -> Iterator[Segment]:
    """All that is not prose, in order. Indented code may be left to the caller."""
    position = 0
    while found := _NEXT.search(text, position):
        is_left = found["indented"] is not None and not with_indented
        segment = None if is_left else _segment(text, found)
        position = segment.end if segment else max(found.end(), found.start() + 1)
        if segment:
            yield segment


def line_at(text: str, position: int) -> str:
    start, end = text.rfind("\n", 0, position) + 1, text.find("\n", position)
    return text[start:end] if end >= 0 else text[start:]


def _segment(text: str, found: re.Match[str]) -> Segment | None:
    start, after = found.span()
    if found["fence"]:
        rule = found["rule"]
        closing = re.compile(rf"(?m)^[ \t>]*{rule}{rule[0]}*[ \t]*$").search(
            text, after
        )
        return closing and Segment("listing", found.start("rule"), closing.end())
    if found["indented"] is not None:
        return _indented(text, after)
    if found["ticks"]:
        closing = re.compile(f"(?<!`){found[0]}(?!`)").search(text, after)
        is_closed = closing and closing.start() < _end(_BLANK_LINE, text, after)
        return Segment("code", start, closing.end()) if closing and is_closed else None
    if found["other"] or found["tag"]:
        return Segment("other" if found["other"] else "tag", start, after)
    if found["definition"]:
        try:
            return Segment("definition", start, read_definition(text, start)[2])
        except Unreadable:
            return None
    if found["environment"]:
        return _environment(text, found)
    if found["bracket"]:
        return _bracketed(text, start, found[0])
    if found[0] == "$$":
        return _display(text, start)
    return _inline(text, start) if found[0] == "$" else None


def _end(pattern: re.Pattern[str], text: str, start: int) -> int:
    found = pattern.search(text, start)
    assert found
    return found.start()


def _indented(text: str, start: int) -> Segment | None:
    """Indented lines are code, unless they go on with a list or with HTML."""
    for paragraph in reversed(re.split(r"\n[ \t]*\n", text[:start][-5000:])):
        if re.search(rf"(?m)^[ \t]*(?:{LIST_ITEM}|</?\w)", paragraph):
            return None
        if paragraph[:1].strip():
            break
    lines = re.compile(r"(?:(?:(?: {4}|\t).*|[ \t]*)(?:\n|\Z))+").match(text, start)
    assert lines
    if re.match(r"\s*(\$|\\begin|\\\[)|.*\n[ -]+\n", lines[0]):  # or a table
        return None
    return Segment("listing", start, start + len(lines[0].rstrip()))


def _environment(text: str, found: re.Match[str]) -> Segment | None:
    depth, name = 0, re.escape(found["name"])
    for mark in re.compile(rf"\\(begin|end)\s*\{{{name}\}}").finditer(
        text, found.start()
    ):
        depth += 1 if mark[1] == "begin" else -1
        if not depth:
            body = text[found.start() : mark.end()]
            return Segment("display", found.start(), mark.end(), body)
    return None


def _bracketed(text: str, start: int, opening: str) -> Segment | None:
    r"""`\(x\)` is a formula, but Markdown also escapes brackets so: `\[2 marks\]`."""
    is_display, after = opening.endswith("["), start + len(opening)
    closing = opening[:-1] + ("]" if is_display else ")")
    limit = _end(_NEW_SECTION if is_display else _BLANK_LINE, text, after)
    marks = re.compile(rf"{re.escape(closing)}|\\.", re.DOTALL).finditer(
        text, after, limit
    )
    if not (mark := next((m for m in marks if m[0] == closing), None)):
        return None
    body, line = text[after : mark.start()], line_at(text, start).strip()
    if "$" in re.sub(r"\\\$|\{[^{}]*\}", "", body):
        return None
    if not _SIGNS.search(body) and body == body.strip():
        whole = text[start : mark.end()]
        is_item = line.startswith(whole) and re.fullmatch(r"\w|[ivx]+", body)
        is_note = is_display and line != whole and not re.search("[+*/]", body)
        if (
            _WORD.search(body)
            or is_note
            or (is_item and line[len(whole) :][:2].istitle())
        ):
            return None
    return Segment("display" if is_display else "inline", start, mark.end(), body)


def _closing_dollar(text: str, start: int, limit: int, mark: str) -> int | None:
    r"""The first outside braces, as `\text{}` may hold a formula; else the first."""
    depth, first = 0, None
    for token in re.compile(r"\\.|[{}$]", re.DOTALL).finditer(text, start, limit):
        depth += {"{": 1, "}": -1}.get(token[0], 0)
        if text.startswith(mark, token.start()):
            if depth <= 0:
                return token.start()
            first = first or token.start()
    return first


def _display(text: str, start: int) -> Segment | None:
    limit = _end(_NEW_SECTION, text, start)
    if (end := _closing_dollar(text, start + 2, limit, "$$")) is None:
        return None
    body = text[start + 2 : end]
    # With one pair forgotten, the next would take in the paragraphs between.
    later = re.split(r"\n[ \t]*\n", body.strip())[1:]
    if any(len(_WORD.findall(re.sub(r"\{[^{}]*\}", "", each))) > 4 for each in later):
        return None
    return Segment("display", start, end + 2, body)


def _inline(text: str, start: int) -> Segment | None:
    has_environment = re.compile(r"\s*\\begin").match(text, start + 1)
    limit = _end(_NEW_SECTION if has_environment else _BLANK_LINE, text, start)
    if (end := _closing_dollar(text, start + 1, limit, "$")) is None:
        return None
    body = text[start + 1 : end]
    if _is_money(text[start - 1 : start], body, text[end + 1 : end + 2]):
        return None
    if line_at(text, start).lstrip().startswith("|") and _leaves_its_cell(body):
        return None
    return Segment("inline", start, end + 1, body)


def _leaves_its_cell(body: str) -> bool:
    """Whether a last bar is the table's, and not that of |x| or of \\right|."""
    is_paired = body.count("|") % 2 == 0 or "\\" in body
    return bool(re.search(r"\n|\|\s+$", body)) or (body.endswith("|") and not is_paired)


def _is_money(before: str, body: str, after: str) -> bool:
    """Whether what lies between two dollar signs is prose."""
    if body.startswith((")", "/")) and "\\" not in body:
        return True
    if _AMOUNT.match(body) or before.isdigit():
        opens_another = re.search(r"[\s(\[]$", body) and re.match(r"[!-~]", after)
        if after.isdigit() or (opens_another and after not in ".,;:?!)]*"):
            return True
    words = len(_WORD.findall(re.sub(r"\{[^{}]*\}", "", body)))
    if re.fullmatch(r"[a-z]\w+ [\w ,.]*[a-z]{2}", before + body + after) and words > 1:
        return True  # as in R: df$age and df$year
    has_a_country = before.isupper() or re.search(r" (US|AU?|CA?|NZ|HK)$", body)
    if has_a_country and _AMOUNT.match(body) and words and not _SIGNS.search(body):
        return True
    if body == body.strip() and not after.isdigit():
        return False
    if (body.lstrip()[:1].isdigit() or before.isdigit()) and "\\" not in body:
        is_open = not _SIGNS.search(body) and body[:1].isdigit()
        return bool(words) or after.isdigit() or (is_open and body[-2:-1] in ",.;")
    return words > 1 and not _SIGNS.search(body)
