"""Recognise a sheet's layout and list its cells by age and year."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

from analysis._errors import InputError
from analysis.data._labels import SEXES, Span, meaning, mentions, parse_label
from analysis.data._numbers import Placed, is_value
from analysis.data._sheet import Cell, Row, Sheet

_QUANTITIES = ("deaths", "exposures", "rates")
_MAX_TITLE_ROWS = 50

Key = tuple[str | None, str | None]  # quantity and sex, where the sheet names them


@dataclass
class Contents:
    sheet: Sheet
    title: str = ""
    series: dict[Key, dict[tuple[Span, Span], Placed]] = field(default_factory=dict)
    numbered: set[str] = field(default_factory=set)  # the axes that have no labels

    def add(self, key: Key, age: Span, year: Span, placed: Placed) -> None:
        earlier = self.series.setdefault(key, {}).setdefault((age, year), placed)
        if earlier is not placed:
            raise self.sheet.error(
                placed.row,
                placed.column,
                f"age {age.start} in {year.start} was already given in row "
                f"{earlier.row}, column {earlier.column}. Keep one value for each "
                "age, year and sex.",
            )

    def values(self) -> list[Placed]:
        return [placed for cells in self.series.values() for placed in cells.values()]


def read_layout(sheet: Sheet, rows_are: str | None) -> Contents:
    for start, row in enumerate(sheet.rows[:_MAX_TITLE_ROWS]):
        # A title such as "Deaths by age and year" is followed by another header.
        rest = sheet.rows[start + 1 : start + 5]
        if _names_columns(row) and not any(map(_is_header, rest)):
            return _read_long(*_table(sheet, start))
    return _read_wide(*_table(sheet, _first_wide_row(sheet)), rows_are)


def _is_header(row: Row) -> bool:
    return any(meaning(cell) in ("age", "year") for cell in row.cells)


def _names_columns(row: Row) -> bool:
    return {"age", "year"} <= {meaning(cell) for cell in row.cells}


def _filled(row: Row) -> list[Cell]:
    return [cell for cell in row.cells if cell != ""]


def _is_figure(cell: Cell) -> bool:
    return is_value(cell) or parse_label(cell) is not None


def _first_wide_row(sheet: Sheet) -> int:
    width = Counter(len(_filled(row)) for row in sheet.rows).most_common(1)[0][0]
    for index, row in enumerate(sheet.rows[:_MAX_TITLE_ROWS]):
        filled = _filled(row)
        figures = sum(map(_is_figure, filled))
        if (
            filled[0] == "V1"
            or figures == len(filled) > 1
            or (figures > 0 and 2 * figures >= width > 1)
        ):
            return index
    raise sheet.error(
        sheet.rows[0].number,
        1,
        "no table was found. Give a matrix of ages by years, or a long table with a "
        "header such as year, age, deaths, exposure.",
    )


def _table(sheet: Sheet, start: int) -> tuple[Contents, list[Row], list[int]]:
    """The table's rows without title and footnotes, and its non-empty columns."""
    rows = sheet.rows[start:]
    while len(rows) > 1 and _is_footnote(rows[-1]):
        sheet.notes.append(
            f"Row {rows.pop().number} is text and was read as a footnote."
        )
    if len(rows) < 2:
        raise sheet.error(
            rows[0].number, 1, "the table has only this row. Save or download it again."
        )
    width = Counter(len(row.cells) for row in rows[1:]).most_common(1)[0][0]
    first = rows[0].cells
    short = len(first) == width - 1 and any(row.cells[-1] != "" for row in rows[1:])
    if short and first[0] != "" and (_is_axis(first) or _has_row_names(rows)):
        rows[0] = Row(rows[0].number, ["", *first])  # R writes no corner cell
    used = [
        j
        for j in range(width)
        if any(j < len(row.cells) and row.cells[j] != "" for row in rows)
    ]
    last = used[-1] + 1
    for row in rows:
        if len(row.cells) < last or any(cell != "" for cell in row.cells[last:]):
            raise sheet.error(
                row.number,
                min(len(row.cells), last) + 1,
                f"this row has {len(row.cells)} cells and most have {last}. Give "
                "every row the same number, with . for a missing value.",
            )
    joiner = ", " if sheet.separator == "," else " "
    title = joiner.join(map(str, _filled(sheet.rows[0]))) if start else ""
    return Contents(sheet, title), rows, used


def _has_row_names(rows: list[Row]) -> bool:
    leads = [row.cells[0] for row in rows[1:]]
    return _names_columns(rows[0]) and len(set(leads)) == len(leads)


def _is_footnote(row: Row) -> bool:
    filled = _filled(row)
    lead = str(filled[0]).lower()
    if lead.startswith(("#", "source", "note")) and not is_value(lead):
        return True
    return not any(map(_is_figure, filled))


def _label(contents: Contents, cell: Cell, row: int, column: int) -> Span | None:
    """A cell as an age or year; None for a total, which is announced and left out."""
    if label := parse_label(cell):
        return label
    if meaning(cell) != "total":
        raise contents.sheet.error(
            row,
            column + 1,
            f"{str(cell)[:40]!r} is not an age or a year. Write it like 65, 65-69, "
            "110+, 1950 or 1950-1954.",
        )
    note = "Totals over ages or years were left out."
    if note not in contents.sheet.notes:
        contents.sheet.notes.append(note)
    return None


def _read_long(contents: Contents, rows: list[Row], used: list[int]) -> Contents:
    sheet, header = contents.sheet, rows[0]
    axes: dict[str, int] = {}
    measures: dict[int, Key] = {}
    for j in used:
        name = meaning(header.cells[j])
        words = [name] if name else mentions(header.cells[j])
        quantities = [word for word in words if word in _QUANTITIES]
        quantity = "rates" if "rates" in words else next(iter(quantities), None)
        sex = next((word for word in words if word in SEXES), None)
        if name in axes or (quantity, sex) in measures.values():
            raise sheet.error(
                header.number,
                j + 1,
                f"{header.cells[j]!r} repeats an earlier column. Remove or rename one.",
            )
        if name in ("age", "year", "sex"):
            axes[name] = j
        elif quantity or sex:
            measures[j] = (quantity, sex)
    others = [j for j in used if j not in axes.values() and header.cells[j] != ""]
    if not measures and len(others) == 1:
        measures[others[0]] = (None, None)
    counts = {j: key for j, key in measures.items() if key[0] != "rates"}
    if not measures:
        raise sheet.error(
            header.number,
            1,
            "no column is named deaths, exposure, female, male or total. Rename the "
            "columns that hold the counts.",
        )

    for number, cells in rows[1:]:
        age = _label(contents, cells[axes["age"]], number, axes["age"])
        year = _label(contents, cells[axes["year"]], number, axes["year"])
        row_sex = meaning(cells[axes["sex"]]) if "sex" in axes else None
        if "sex" in axes and row_sex not in SEXES:
            raise sheet.error(
                number,
                axes["sex"] + 1,
                f"{cells[axes['sex']]!r} is not a sex. Write male, female or total.",
            )
        if age and year:
            for j, (quantity, sex) in (counts or measures).items():
                placed = Placed(cells[j], number, j + 1)
                contents.add((quantity, row_sex or sex), age, year, placed)
    return contents


def _is_axis(cells: list[Cell]) -> bool:
    """Whether cells look like labels, evenly spread, rather than counts."""
    labels = [parse_label(cell) for cell in cells if meaning(cell) != "total"]
    starts = sorted(label.start for label in labels if label)
    if len(starts) < max(len(labels), 2):
        return False
    if any(label.width > 1 or label.suffix for label in labels if label):
        return True
    steps = [b - a for a, b in pairwise(starts)]
    step, count = Counter(steps).most_common(1)[0]
    plausible = starts[-1] <= 130 or 1500 <= starts[0] <= starts[-1] < 2500
    return plausible and step in (1, 5, 10) and count >= 0.8 * (len(steps) - 1)


def _has_labels(top: list[Cell], side: list[Cell]) -> tuple[bool, bool]:
    """Whether the first row, and the first column, hold labels."""
    corner = top[0]
    if {"age", "year"} & {meaning(corner), *mentions(corner)}:
        return True, True
    if _is_axis(top[1:]) and _is_axis(side[1:]):
        continues = _is_axis(top) or _is_axis(side)
        if corner == "" or not is_value(corner) or not continues:
            return True, True

    def runs(cells: list[Cell]) -> bool:
        # A lone axis must be in order, or a short row of counts might pass for one.
        starts = [label.start for label in map(parse_label, cells) if label]
        return len(cells) > 4 and _is_axis(cells) and starts == sorted(set(starts))

    return runs(top), runs(side) and not runs(top)


def _read_wide(
    contents: Contents, rows: list[Row], used: list[int], rows_are: str | None
) -> Contents:
    top = [rows[0].cells[j] for j in used]
    if top[-1] == f"V{len(top) - (top[0] == '')}":  # R's names for a bare matrix
        rows, used = rows[1:], used[top[0] == "" :]
        header = stub = False
    else:
        header, stub = _has_labels(top, [row.cells[used[0]] for row in rows])
    body, columns = rows[header:], used[stub:]
    across: list[Span | None] = [Span(j) for j in range(len(columns))]
    down: list[Span | None] = [Span(i) for i in range(len(body))]
    if header:
        across = [
            _label(contents, rows[0].cells[j], rows[0].number, j) for j in columns
        ]
    if stub:
        down = [_label(contents, r.cells[used[0]], r.number, used[0]) for r in body]

    rows_are = rows_are or _orientation(
        contents.sheet, rows[0], top[0], down if stub else [], across if header else []
    )
    row_axis, column_axis = (
        ("ages", "years") if rows_are == "ages" else ("years", "ages")
    )
    contents.numbered = {
        axis for axis, named in ((row_axis, stub), (column_axis, header)) if not named
    }
    for row, vertical in zip(body, down, strict=True):
        for j, horizontal in zip(columns, across, strict=True):
            if vertical and horizontal:
                pair = (vertical, horizontal)
                age, year = pair if rows_are == "ages" else pair[::-1]
                placed = Placed(row.cells[j], row.number, j + 1)
                contents.add((None, None), age, year, placed)
    return contents


def _orientation(
    sheet: Sheet,
    first: Row,
    corner: Cell,
    down: list[Span | None],
    across: list[Span | None],
) -> str:
    def dated(labels: list[Span | None]) -> bool:
        return any(label.start >= 1000 for label in labels if label)

    if dated(down) != dated(across):
        return "years" if dated(down) else "ages"
    if not down or not across:
        return "years" if across else "ages"
    for word in [meaning(corner), *mentions(corner)]:
        if word in ("age", "year"):
            return f"{word}s"
    raise InputError(
        f"{sheet.name}, row {first.number}, column 1: the labels do not show which "
        "side holds the ages. Say so with --rows ages or --rows years."
    )
