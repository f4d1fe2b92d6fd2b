"""Lay an HTML table out on a grid of rows and columns, and write it as Markdown."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from report.writing.html.nodes import Node
from report.writing.html.styles import Style
from report.writing.markdown.tables import write_cell_settings, write_table

_NUMBER = re.compile(
    r"[-+−$€£(]*\.?\d[\d,.]*(e[-+]?\d+)?[%)*]*|-?(inf|nan|na|\.\.\.)", re.I
)
_RULES = {"left": ":{}", "right": "{}:", "center": ":{}:"}
_WIDEST_SPAN = 200


@dataclass
class _Cell:
    """One place of the grid. It has no element where another cell covers it."""

    node: Node | None = None
    style: Style = field(default_factory=Style)  # that it inherits from its row
    across: int = 1
    down: int = 1

    @property
    def text(self) -> str:
        """The plain text in the cell."""
        return self.node.text.strip() if self.node else ""


Row = list[_Cell]


class Grid:
    """An HTML table as rows of equal length, divided into its head and its body."""

    def __init__(self, table: Node, style: Style) -> None:
        head: list[Row] = []
        body: list[Row] = []
        for group in table.elements:
            inner = style.apply_element(group)
            rows = [(row, inner.apply_element(row)) for row in group.elements]
            rows = [pair for pair in rows if pair[0].tag == "tr" and pair[0].elements]
            (head if group.tag == "thead" else body).extend(_lay_out(rows))
        _pad_rows([*head, *body])
        if not head and len(body) > 1 and _is_of_headings(body[0]):
            height = min(max(cell.down for cell in body[0]), len(body) - 1)
            head, body = body[:height], body[height:]
        self.head, self.body = _tidy_head(head), body

    def to_markdown(self, write: Callable[[Node, Style], str]) -> str:
        """Write the table as Markdown. `write` gives the line of text of one cell."""
        rows = self.head + self.body
        if not rows or not rows[0]:
            return ""
        has_settings = False

        def write_cell(cell: _Cell, is_body: bool) -> str:
            """Write one cell as Markdown, with a mark for its span or its fill."""
            nonlocal has_settings
            if not cell.node:
                return ""
            style = cell.style
            if is_body and cell.node.tag == "th":
                style = replace(style, looks=style.looks | {"bold"})
            style = style.apply_element(cell.node)
            settings = write_cell_settings(cell.across, cell.down, style.fill)
            has_settings = has_settings or bool(settings)
            return write(cell.node, style) + settings

        head = [[write_cell(cell, False) for cell in row] for row in self.head]
        body = [[write_cell(cell, True) for cell in row] for row in self.body]
        rules = list(map(self._write_rule, range(len(rows[0]))))
        return write_table(head, rules, body, self._count_labels(), has_settings)

    def _count_labels(self) -> int:
        """Count the leading columns that name the rows, as a pandas index does."""
        for row in self.body:
            for place, cell in enumerate(row):
                if cell.node and cell.node.tag == "td":
                    return place
        return 0

    def _write_rule(self, column: int) -> str:
        """Write the dashes under a column's heading, which give its alignment.

        Numbers go to the right and words to the left, unless the author chose.
        """
        cells = [row[column] for row in self.body or self.head if row[column].text]
        first = cells[0].node if cells else None
        side = first and (first.get_setting("text-align") or first.get_setting("align"))
        if (side := str(side).lower()) not in _RULES:
            numbers = sum(1 for cell in cells if _NUMBER.fullmatch(cell.text[:50]))
            side = "right" if 2 * numbers >= len(cells) else "left"
        longest = max((len(cell.text) for cell in cells), default=0)
        return _RULES[side].format("-" * min(max(longest, 6), 30))


def repeat_spanning_cells(rows: list[Node]) -> None:
    """Replace each cell that spans several rows with a copy in each of those rows."""
    above: dict[int, tuple[Node, int]] = {}  # by place: the cell, and its last row
    for y, row in enumerate(rows):
        cells = row.elements
        for place, (cell, last) in sorted(above.items()):
            if y <= last:
                cells.insert(place, cell)
        for place, cell in enumerate(cells):
            if (down := _read_span(cell, "rowspan")) > 1:
                above[place] = cell, y + down - 1
                del cell.attributes["rowspan"]
        row.children = list(cells)


def _is_of_headings(row: Row) -> bool:
    """Return whether all the filled cells of a row are <th> elements."""
    filled = [cell.node for cell in row if cell.node and cell.text]
    return bool(filled) and all(node.tag == "th" for node in filled)


def _lay_out(rows: list[tuple[Node, Style]]) -> list[Row]:
    """Place the cells of one group of rows, with an empty cell under each span."""
    laid: list[Row] = []
    covered_until: dict[int, int] = {}  # for each column, the row that is free again
    for y, (row, style) in enumerate(rows):
        cells: Row = []
        for node in (each for each in row.elements if each.tag in ("td", "th")):
            while covered_until.get(len(cells), 0) > y:
                cells.append(_Cell())
            x = len(cells)
            across = min(_read_span(node, "colspan"), max(_WIDEST_SPAN - x, 1))
            # In invalid HTML, two spans can cross.
            crossed = (k for k in range(across) if covered_until.get(x + k, 0) > y)
            across = next(crossed, across)
            down = min(_read_span(node, "rowspan"), len(rows) - y)
            covered_until |= dict.fromkeys(range(x, x + across), y + down)
            is_shown = bool(node.children)
            cells += [
                _Cell(node, style, across, down) if is_shown else _Cell(node, style)
            ]
            cells += [_Cell() for _ in range(across - 1)]
        laid.append(cells)
    return laid


def _pad_rows(rows: list[Row]) -> None:
    """Make all rows equally long, and cut the spans that pass the last column."""
    width = max((k + 1 for row in rows for k, c in enumerate(row) if c.node), default=0)
    for cells in rows:
        cells[:] = (cells + [_Cell() for _ in range(width - len(cells))])[:width]
        for k, cell in enumerate(cells):
            cell.across = min(cell.across, width - k)


def _tidy_head(head: list[Row]) -> list[Row]:
    """Remove a head's empty rows, and move pandas' index names up beside the others."""
    kept = [row for row in head if any(cell.text or _has_picture(cell) for cell in row)]
    if len(kept) > 1:
        *_, above, last = kept
        named = max((k + 1 for k, cell in enumerate(last) if cell.text), default=0)
        is_free = all(c.node and not c.text and c.across == 1 for c in above[:1])
        if named and is_free and not any(cell.text for cell in above[:named]):
            above[:named] = last[:named]
            kept.pop()
    for y, row in enumerate(kept):
        for cell in row:
            cell.down = min(cell.down, len(kept) - y) if len(kept) == len(head) else 1
    return kept


def _has_picture(cell: _Cell) -> bool:
    """Return whether a cell contains a picture."""
    return bool(cell.node and any(cell.node.find_all("img", "svg")))


def _read_span(node: Node, name: str) -> int:
    """Return a cell's "colspan" or "rowspan", or 1 if that is missing or invalid."""
    given = node.attributes.get(name, "").strip()
    return max(int(given), 1) if re.fullmatch(r"[0-9]{1,6}", given) else 1
