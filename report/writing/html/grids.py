"""An HTML table as a pipe table."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from report.writing.html.nodes import Node

_NUMBER = re.compile(
    r"[-+−$€£(]*\.?\d[\d,.]*(e[-+]?\d+)?[%)*]*|-?(inf|nan|na|\.\.\.)", re.I
)
_RULES = {"left": ":{}", "right": "{}:", "center": ":{}:"}
_WIDEST_SPAN = 200


@dataclass
class _Cell:
    node: Node | None = None  # None where another covers it
    across: int = 1

    @property
    def words(self) -> str:
        return self.node.words().strip() if self.node else ""


Row = list[_Cell]


class Grid:
    def __init__(self, table: Node) -> None:
        listed = [
            (group.tag == "thead", row)
            for group in table.nodes()
            for row in group.nodes()
            if row.tag == "tr" and row.nodes()
        ]
        rows = _laid_out([row for _, row in listed])
        count = sum(is_head for is_head, _ in listed)
        if not count and rows[1:] and _is_of_headings(rows[0]):
            count = 1
        self.head = [row for row in rows[:count] if any(c.words for c in row)]
        self.body = rows[count:]
        self._lift_index_names()

    def _lift_index_names(self) -> None:
        """pandas gives them a row of their own, under the columns' names."""
        if len(self.head) < 2:
            return
        *_, above, last = self.head
        named = [k for k, cell in enumerate(last) if cell.words]
        is_free = not any(
            cell.words or cell.across > 1 for cell in above[: named[-1] + 1]
        )
        if is_free:
            above[: named[-1] + 1] = last[: named[-1] + 1]
            self.head.pop()

    def markdown(self, write: Callable[[Node, bool], str], caption: str = "") -> str:
        """`write` gives a cell's line, and is told whether that is to be bold."""
        if not (rows := self.head + self.body):
            return ""

        def line(row: Row, is_body: bool) -> str:
            cells = [
                (
                    write(cell.node, is_body and cell.node.tag == "th")
                    if cell.node
                    else ""
                )
                + (f"[]{{colspan={cell.across}}}" if cell.across > 1 else "")
                for cell in row
            ]
            return f"| {' | '.join(cells)} |"

        head = [line(row, False) for row in self.head]
        body = [line(row, True) for row in self.body]
        rule = f"|{'|'.join(map(self._rule, range(len(rows[0]))))}|"
        blank, ending = "|" + " |" * len(rows[0]), ["", f": {caption}"] * bool(caption)
        if len(head) < 2 and all(cell.across == 1 for row in rows for cell in row):
            return "\n".join([*(head or [blank]), rule, *body, *ending])
        # The filter spans.lua completes it.
        opening = f"::: {{head-rows={len(head)}}}"
        return "\n".join([opening, blank, rule, *head, *body, *ending, "", ":::"])

    def _rule(self, column: int) -> str:
        """Numbers go to the right and words to the left, unless the author chose."""
        cells = [row[column] for row in self.body or self.head if row[column].words]
        first = cells[0].node if cells else None
        side = first and (first.get("text-align") or first.get("align")).lower()
        if side not in _RULES:
            numbers = sum(bool(_NUMBER.fullmatch(cell.words)) for cell in cells)
            side = "right" if 2 * numbers >= len(cells) else "left"
        longest = max((len(cell.words) for cell in cells), default=0)
        return _RULES[str(side)].format("-" * min(max(longest, 6), 30))


def _is_of_headings(row: Row) -> bool:
    filled = [cell.node for cell in row if cell.node and cell.words]
    return bool(filled) and all(node.tag == "th" for node in filled)


def _laid_out(rows: list[Node]) -> list[Row]:
    """Rows of equal length, with a cell for every place."""
    laid: list[Row] = []
    covered_until: dict[int, int] = {}  # for each column, the row that is free again
    for y, row in enumerate(rows):
        cells: Row = []
        for node in (each for each in row.nodes() if each.tag in ("td", "th")):
            while covered_until.get(len(cells), 0) > y:
                cells.append(_Cell())
            across, down = _span(node, "colspan"), _span(node, "rowspan")
            across = min(across, max(_WIDEST_SPAN - len(cells), 1))
            covered_until |= dict.fromkeys(
                range(len(cells), len(cells) + across), y + down
            )
            is_shown = bool(node.children)
            cells += [_Cell(node, across if is_shown else 1)]
            cells += [_Cell() for _ in range(across - 1)]
        laid.append(cells)
    # A span may reach past the last column, as that of a footnote often does.
    width = max((k + 1 for row in laid for k, c in enumerate(row) if c.node), default=0)
    for cells in laid:
        cells[:] = (cells + [_Cell() for _ in range(width)])[:width]
        for k, cell in enumerate(cells):
            cell.across = min(cell.across, width - k)
    return laid if width else []


def _span(node: Node, name: str) -> int:
    given = node.attributes.get(name, "").strip()
    return max(int(given), 1) if re.fullmatch(r"[0-9]{1,6}", given) else 1
