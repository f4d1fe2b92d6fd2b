"""Make pandoc read lists, headings and rules as Jupyter does, which is less strict."""

import re
from collections.abc import Iterator
from itertools import pairwise

from report.writing.markdown.scanning import LIST_ITEM
from report.writing.markers import MASK_START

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


def insert_blank_lines(text: str) -> str:
    r"""Insert the blank lines that pandoc needs before lists, headings and tables.

    >>> insert_blank_lines("Steps:\n- one\n- two")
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
        is_outer = _HEADING.match(line) or line.lstrip().startswith(MASK_START)
        if is_outer and line[0].isspace() and not _is_in_a_list(written):
            line = line.lstrip()
        if not block and _RULE.fullmatch(line) and _is_a_rule(lines[number + 1 :]):
            line = "* * *\n"
        written.append(line)
        is_ended = not line.strip() or line.endswith("\n") or _HEADING.match(line)
        block = [] if is_ended or line.startswith(":::") else [*block, line]
    return "\n".join(written)


def keep_list_letters(text: str) -> str:
    """End a lettered list where its typed letters skip, so that pandoc keeps them.

    Pandoc would go on from (b) to (c), whatever is typed. A comment ends a list.
    """
    written, last = [], ""
    for before, line in pairwise(["", *text.split("\n")]):
        if found := _LETTERED.match(line):
            label = found[1].lower()
            if last and label not in (last, *_list_next_labels(last)):
                written.append("\n<!-- -->\n")
            last = label
        elif line[:1].strip() and not before.strip():
            last = ""
        written.append(line)
    return "\n".join(written)


def _list_next_labels(label: str) -> list[str]:
    """List the letter and the Roman numeral that can follow a list item's label."""
    found = [chr(ord(label) + 1)] if len(label) == 1 else []
    return found + [after for numeral, after in pairwise(_ROMAN) if numeral == label]


def find_overfull_rows(text: str) -> Iterator[str]:
    """Yield the rows of pipe tables that have more cells than the table has columns."""

    def count_bars(row: str) -> int:
        return (
            re.sub(r"\\.", "x", row).strip().removeprefix("|").rstrip("| ").count("|")
        )

    for paragraph in text.split("\n\n"):
        rows = paragraph.strip("\n").split("\n")
        if len(rows) > 1 and _TABLE_RULE.fullmatch(rows[1]):
            yield from (row for row in rows if count_bars(row) > count_bars(rows[1]))


def is_aligned_table(paragraph: str) -> bool:
    """Return whether a paragraph is a table whose columns are aligned by spaces."""
    return any(map(_COLUMNS.fullmatch, paragraph.split("\n")))


def find_aligned_tables(text: str) -> set[int]:
    """Return the start of each line that is in a table aligned by spaces."""
    starts, position = set(), 0
    for paragraph in text.split("\n\n"):
        if is_aligned_table(paragraph):
            starts |= {
                position + line.start() for line in re.finditer("(?m)^", paragraph)
            }
        position += len(paragraph) + 2
    return starts


def _starts_a_block(line: str, following: str, block: list[str]) -> bool:
    """Return whether a line starts a new block, although no blank line is before it."""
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
    """Return whether these lines end inside a list."""
    is_at_the_margin = False
    for line in reversed(lines):
        if _ITEM.match(line):
            return True
        if is_at_the_margin and not line.strip():
            break
        is_at_the_margin = bool(line[:1].strip())
    return False


def _is_a_rule(later: list[str]) -> bool:
    """Return whether `---` before these lines is a rule, not settings or a table."""
    block = "\n".join(later[:40]).partition("\n\n")[0].split("\n")
    if not block[0].strip() or any(map(_COLUMNS.fullmatch, block)):
        return False
    return not (re.match(r"[a-z_-]+:", block[0]) and {"---", "..."} & set(block))
