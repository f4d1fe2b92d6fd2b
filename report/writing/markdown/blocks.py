"""Make pandoc read lists, headings and rules as Jupyter does, which is less strict."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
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


@dataclass
class _Block:
    """What is known of the lines since the last blank one."""

    first_line: str = ""
    has_columns: bool = False  # that are aligned by spaces
    has_table_rule: bool = False
    has_item: bool = False

    def add(self, line: str) -> None:
        """Take note of the block's next line."""
        self.first_line = self.first_line or line
        self.has_columns |= bool(_COLUMNS.fullmatch(line))
        self.has_table_rule |= bool(_TABLE_RULE.fullmatch(line))
        self.has_item |= bool(_ITEM.match(line))


def insert_blank_lines(text: str) -> str:
    r"""Insert the blank lines that pandoc needs before lists, headings and tables.

    >>> insert_blank_lines("Steps:\n- one\n- two")
    'Steps:\n\n- one\n- two'
    """
    lines, written = text.split("\n"), list[str]()
    block, is_in_a_list = _Block(), False
    for number, line in enumerate(lines):
        following = "".join(lines[number + 1 : number + 2])
        if block.first_line and _starts_a_block(line, following, block):
            written.append("")
            block = _Block()
        # Indented code is a mark by now, so no other indentation is meant as code.
        is_outer = _HEADING.match(line) or line.lstrip().startswith(MASK_START)
        if is_outer and line[0].isspace() and not is_in_a_list:
            line = line.lstrip()
        may_be_a_rule = not block.first_line and _RULE.fullmatch(line)
        if may_be_a_rule and _is_a_rule(lines[number + 1 : number + 41]):
            line = "* * *\n"
        if _ITEM.match(line):
            is_in_a_list = True
        elif line[:1].strip() and written and not written[-1].strip():
            is_in_a_list = False
        written.append(line)
        block.add(line)
        is_ended = not line.strip() or line.endswith("\n") or _HEADING.match(line)
        if is_ended or line.startswith(":::"):
            block = _Block()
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


def fit_indent_to_list(before: str, typed: str) -> str:
    r"""Return the indentation that keeps a block in the list item where it was typed.

    `before` is the text above it. Pandoc reads a ::: line only at that exact column.

    >>> fit_indent_to_list("1. Fit it.\n\n", "    ")
    '   '
    """
    if ">" in typed:
        return typed
    room = len(typed.expandtabs(4))
    for line, above in pairwise([*reversed(before.expandtabs(4).split("\n")), ""]):
        if not room:
            break
        if item := re.match(rf"{_ITEM.pattern} {{0,3}}", line):
            if item.end() <= room:
                return " " * item.end()
        elif line.strip() and not above.strip():  # the start of a paragraph
            room = min(room, len(line) - len(line.lstrip()))
    return ""


def find_overfull_rows(text: str) -> Iterator[str]:
    """Yield the rows of pipe tables that have more cells than the table has columns."""

    def count_bars(row: str) -> int:
        """Count the bars between the cells of a table's row."""
        return (
            re.sub(r"\\.", "x", row).strip().removeprefix("|").rstrip("| ").count("|")
        )

    for paragraph in text.split("\n\n"):
        rows = paragraph.strip("\n").split("\n")
        if len(rows) > 1 and _TABLE_RULE.fullmatch(rows[1]):
            most = count_bars(rows[1])
            yield from (row for row in rows if count_bars(row) > most)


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


def _starts_a_block(line: str, following: str, block: _Block) -> bool:
    """Return whether a line starts a new block, although no blank line is before it."""
    if block.has_columns:
        return False
    if _HEADING.match(line) or re.match(r":::+ *[{\w]", line):
        return True
    if block.has_table_rule:
        return bool(line.strip()) and "|" not in line and not line.startswith(":")
    if "|" in line and _TABLE_RULE.fullmatch(following):
        return True
    if line.startswith(">"):
        return not block.first_line.lstrip().startswith(">")
    is_listed = block.has_item or block.first_line.startswith(("  ", "\t"))
    return bool(_FIRST_ITEM.match(line)) and not is_listed


def _is_a_rule(later: list[str]) -> bool:
    """Return whether `---` before these lines is a rule, not settings or a table."""
    block = "\n".join(later).partition("\n\n")[0].split("\n")
    if not block[0].strip() or any(map(_COLUMNS.fullmatch, block)):
        return False
    return not (re.match(r"[a-z_-]+:", block[0]) and {"---", "..."} & set(block))
