"""Lists, headings and rules as Jupyter reads them, where pandoc is stricter."""

import re
from collections.abc import Iterator
from itertools import pairwise

from report.writing.markdown.scanning import LIST_ITEM

MARK = "\ufdd1"  # opens what stands for code, a formula or a tag: a noncharacter
_ITEM = re.compile(rf"[ \t]*{LIST_ITEM}")
_FIRST_ITEM = re.compile(r" {0,3}(?:[-*+]|1[.)])[ \t]+\S")
_LETTERED = re.compile(r"\(?([a-zA-Z]|[ivx]+)\)[ \t]")
_ROMAN = (
    "i ii iii iv v vi vii viii ix x xi xii xiii xiv xv xvi xvii xviii xix xx".split()
)
_HEADING = re.compile(r" {0,3}#{1,6}[ \t]")
_RULE = re.compile(r" {0,3}-{3,}[ \t]*")
_TABLE_RULE = re.compile(r"(?=.*\|)(?=.*-)[ \t|:-]+")
_COLUMNS = re.compile(r"[ \t]*-{2,}(?: +-{2,})+[ \t]*|[ \t]*\+[-=:+]+\+[ \t]*")


def spaced(text: str) -> str:
    r"""With the blank lines that pandoc needs.

    >>> spaced("Steps:\n- one\n- two")
    'Steps:\n\n- one\n- two'
    """
    lines, written = text.split("\n"), list[str]()
    block: list[str] = []  # the lines since the last blank one
    for number, line in enumerate(lines):
        following = lines[number + 1 : number + 2]
        if block and _starts_a_block(line, "".join(following), block):
            written.append("")
            block = []
        # Indented code is a mark by now, so no other indentation is meant as code.
        is_outer = _HEADING.match(line) or line.lstrip().startswith(MARK)
        if is_outer and line[0].isspace() and not _is_in_a_list(written):
            line = line.lstrip()
        if not block and _RULE.fullmatch(line) and _is_a_rule(lines[number + 1 :]):
            line = "* * *\n"
        written.append(line)
        is_ended = not line.strip() or line.endswith("\n") or _HEADING.match(line)
        block = [] if is_ended or line.startswith(":::") else [*block, line]
    return "\n".join(written)


def with_their_labels(text: str) -> str:
    """Pandoc would go on from (b) to (c), whatever is typed. A comment ends a list."""
    written, last = [], ""
    for before, line in pairwise(["", *text.split("\n")]):
        if found := _LETTERED.match(line):
            label = found[1].lower()
            if last and label not in (last, *_successors(last)):
                written.append("\n<!-- -->\n")
            last = label
        elif line[:1].strip() and not before.strip():
            last = ""
        written.append(line)
    return "\n".join(written)


def _successors(label: str) -> list[str]:
    found = [chr(ord(label) + 1)] if len(label) == 1 else []
    return found + [after for numeral, after in pairwise(_ROMAN) if numeral == label]


def overfull_rows(text: str) -> Iterator[str]:
    """Those of pipe tables that have more cells than the rule under the header."""

    def cells(row: str) -> int:
        return (
            re.sub(r"\\.", "x", row).strip().removeprefix("|").rstrip("| ").count("|")
        )

    for paragraph in text.split("\n\n"):
        rows = paragraph.strip("\n").split("\n")
        if rows[1:] and _TABLE_RULE.fullmatch(rows[1]):
            yield from (row for row in rows if cells(row) > cells(rows[1]))


def has_columns(text: str, position: int) -> bool:
    """Whether it lies in a table whose columns are told by their places."""
    start = max(text.rfind("\n\n", 0, position), 0)
    paragraph = text[start:position] + text[position:].partition("\n\n")[0]
    return any(map(_COLUMNS.fullmatch, paragraph.split("\n")))


def _starts_a_block(line: str, following: str, block: list[str]) -> bool:
    if any(map(_COLUMNS.fullmatch, block)):
        return False
    if _HEADING.match(line) or re.match(r":::+ *[{\w]", line):
        return True
    if any(map(_TABLE_RULE.fullmatch, block)):
        return bool(line.strip()) and "|" not in line and not line.startswith(":")
    if "|" in line and _TABLE_RULE.fullmatch(following):
        return True
    if line.startswith(">"):
        return not block[0].lstrip().startswith(">")
    is_listed = any(map(_ITEM.match, block)) or block[0].startswith(("  ", "\t"))
    return bool(_FIRST_ITEM.match(line)) and not is_listed


def _is_in_a_list(lines: list[str]) -> bool:
    is_at_the_margin = False
    for line in reversed(lines):
        if _ITEM.match(line):
            return True
        if is_at_the_margin and not line.strip():
            break
        is_at_the_margin = bool(line[:1].strip())
    return False


def _is_a_rule(later: list[str]) -> bool:
    """Directly before text, three dashes could also open settings or a table."""
    block = "\n".join(later[:40]).partition("\n\n")[0].split("\n")
    if not block[0].strip() or any(map(_COLUMNS.fullmatch, block)):
        return False
    return not (re.match(r"[a-z_-]+:", block[0]) and {"---", "..."} & set(block))
