"""For a table that cannot be read: what was understood, and which word was not."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from analysis._errors import InputError
from analysis.data._frame import Frame, is_remark, is_unnamed, is_wordy
from analysis.data._labels import (
    are_dated,
    is_axis,
    is_date,
    is_total,
    is_unknown,
    parse_label,
    spans,
    split_header,
    wording,
)
from analysis.data._numbers import Placed, is_value
from analysis.data._sheet import Cell, Sheet, shown
from analysis.data._words import axis_in, meaning, quantity_in, sex_in

SEX_OR_QUANTITY = "male, female, total, deaths, exposure or population"
_LABELS = {
    "age": "an age such as 65, 65-69 or 110+, or else total or unknown",
    "year": "a year such as 1950 or 1950-1954, or else total",
}
_GIVE = (
    "Give a long table with a header such as year, age, deaths, exposure, or a wide "
    "one with ages and years along its edges."
)
_FEW = 3  # labels in a column of sexes or quantities


def understood(frame: Frame, axes: Mapping[str, int], across: str | None) -> str:
    def place(j: int) -> str:
        name = frame.name(j)
        return f"column {j + 1}" if is_value(name) or _is_label(name) else repr(name)

    places = [f"{axis}s in {place(j)}" for axis, j in axes.items()]
    if across:
        places.append(f"{across}s across")
    else:
        headings = (frame.heading(j) for j in frame.used if j not in axes.values())
        places += [
            f"{quantity_in(text) or sex_in(text)} in {text!r}"
            for text in headings
            if quantity_in(text) or sex_in(text)
        ]
    return f"Understood: a {'wide' if across else 'long'} table, {', '.join(places)}."


def strangers(frame: Frame, axes: Collection[int], lone: bool = False) -> list[str]:
    """The unknown words that tell columns or rows apart; if `lone`, those on all."""
    columns = [j for j in frame.used if j not in axes]
    columns = [j for j in columns if meaning(frame.header[j]) not in ("place", "unit")]
    numeric = [j for j in columns if frame.holds(j, is_value)]
    numeric = [j for j in numeric if not (frame.header[j] and is_unnamed(frame, j))]
    tiers = [row for row in frame.above if frame.is_as_wide(row)] + frame.subheaders
    groups = [[row.cells[j] for j in numeric if j < len(row.cells)] for row in tiers]
    groups += [frame.column(j, whole=True) for j in columns if j not in numeric]

    cells = [frame.header[j] for j in numeric]
    for group in groups:
        if (1 if lone else 2) <= len(set(group) - {""}) <= _FEW:
            cells += group
    if remarks := [row for row in frame.below if is_remark(row)]:
        cells += [r.filled[0] for r in frame.above[-1:] + remarks if is_remark(r)]
    unknown = [cell for cell in dict.fromkeys(cells) if not _is_known(cell)]
    return _words_of(unknown)


def _is_known(cell: Cell) -> bool:
    said = meaning(cell) or axis_in(cell) or quantity_in(cell) or sex_in(cell)
    return bool(said) or is_value(cell) or _is_label(cell)


def _is_label(cell: Cell) -> bool:
    label = split_header(cell)[0]
    return bool(parse_label(label)) or is_total(label) or is_unknown(label)


def _words_of(cells: Sequence[Cell]) -> list[str]:
    """What to rename: a word that stands beside several numbers, else a whole cell."""
    counts = Counter(word for cell in cells for word in wording(cell))
    words = []
    for cell in cells:
        shared = [w for w in wording(cell) if counts[w] > 1 and not _is_known(w)]
        words += shared or [shown(cell)]
    return list(dict.fromkeys(words))


def advice(sheet: Sheet, words: Sequence[str], meanings: str, likely: str = "") -> str:
    """A --rename for the user to complete; a whole one if its end is `likely`."""
    if not words:
        return ""
    listed = ", ".join(repr(word[:40]) for word in words[:8])
    listed += f" and {len(words) - 8} more" if words[8:] else ""
    return f" Not understood: {listed}.{_asking(sheet, words[0], meanings, likely)}"


def _asking(sheet: Sheet, word: str, meanings: str, likely: str) -> str:
    say = "say which" if " or " in meanings else "say so"
    flag = sheet.rename_flag(word, likely or "NEW")
    return f" If {word[:40]!r} stands for {meanings}, {say} with {flag}."


def not_a_label(
    sheet: Sheet, axis: str, cell: Cell, labels: Sequence[Cell], layout: str
) -> str:
    """Why a cell among these labels is no age or year, and what to do."""
    distinct = [label for label in dict.fromkeys(labels) if label != ""]
    unread = [label for label in distinct if not _is_label(label)]
    words = _words_of(list(dict.fromkeys([cell, *unread])))
    meanings, likely = _LABELS[axis], ""
    problem = f"{shown(cell)[:40]!r} is not {'an age' if axis == 'age' else 'a year'}."
    if axis == "age" and is_date(cell):
        problem = (
            f"{shown(cell)!r} is a date: a spreadsheet has probably taken an age group "
            "such as 1-4 for one."
        )
    elif words[0] != shown(cell):
        meanings = f"years, to, under, over, {SEX_OR_QUANTITY}"
        with_it = sum(wording(label) == words[:1] for label in unread)
        if axis == "age" and 2 * with_it > len(distinct):
            meanings = likely = "years"
    elif axis == "age" and cell in distinct[:-1]:
        after = parse_label(distinct[distinct.index(cell) + 1])
        if after and after.start == 1 == min(spans(distinct)).start:
            meanings, likely = "age 0", "0"
    if words == [shown(cell)]:
        return f"{problem} {layout}{_asking(sheet, words[0], meanings, likely)}"
    return f"{problem} {layout}{advice(sheet, words, meanings, likely)}"


class Near(NamedTuple):
    frame: Frame
    axes: dict[str, int]
    across: str | None


def nearest(frames: Sequence[Frame]) -> Near | None:
    """Judge by the numbers within the labels, whatever words stand beside them."""
    if not frames:
        return None
    wide = [f for f in frames if f.is_as_wide(f.first) and axis_of(_top(f).values())]
    headed = [f for f in frames if f.is_as_wide(f.first) and is_wordy(f.first)]
    frame = wide[0] if wide else (headed or frames)[-1]
    top = _top(frame) if wide else {}
    across = axis_of(top.values())

    axes: dict[str, int] = {}
    stubs = [j for j in frame.used if j < min(top, default=frame.width)]
    for j in sorted(stubs, key=lambda j: axis_in(frame.name(j)) is None):
        axis = axis_in(frame.name(j)) or axis_of(frame.column(j, whole=True))
        if axis in _LABELS and axis != across:
            axes.setdefault(axis, j)
    return Near(frame, axes, across) if axes or across else None


def no_layout(sheet: Sheet, near: Near | None) -> InputError:
    if near is None:
        return _no_table(sheet)
    frame, axes, across = near
    layout = understood(frame, axes, across)
    body = [row.number for row in frame.below if not is_wordy(row)]
    edges: dict[str, list[Placed]] = {}
    for axis, j in axes.items():
        column = zip(frame.column(j, whole=True), body, strict=True)
        edges[axis] = [Placed(cell, row, j + 1) for cell, row in column]
    if across:
        top = _top(frame).items()
        edges[across] = [Placed(cell, frame.first.number, j + 1) for j, cell in top]
    for axis, edge in edges.items():
        for cell, row, j in edge:
            if cell != "" and not _is_label(cell):
                labels = [placed.cell for placed in edge]
                return sheet.error(
                    row, j, not_a_label(sheet, axis, cell, labels, layout)
                )

    if missing := [axis for axis in _LABELS if axis not in edges]:
        problem = (
            f"the table has no {missing[0]}s, or only one, and the models need "
            f"several. {layout} Export it with a row or a column for each {missing[0]}."
        )
        return sheet.error(frame.first.number, 1, problem)
    names = [frame.name(j) for j in axes.values()]
    words = strangers(frame, axes.values())
    words += [shown(name) for name in names if not _is_known(name)]
    problem = f"the headers do not say what each column holds. {layout}"
    remedy = advice(sheet, words, f"age, year, {SEX_OR_QUANTITY}")
    return sheet.error(frame.first.number, 1, problem + (remedy or f" {_GIVE}"))


def _top(frame: Frame) -> dict[int, Cell]:
    """The header, from its first cell with a number in it."""
    header = {j: frame.header[j] for j in frame.used if frame.header[j] != ""}
    start = next((j for j in header if _number_in(header[j])), frame.width)
    return {j: cell for j, cell in header.items() if j >= start}


def _number_in(cell: Cell) -> Cell:
    if parse_label(cell):
        return cell
    number = re.search(r"(?<!\d)\d{1,4}(?!\d)", str(cell))
    return number[0] if number and wording(cell) else ""


def axis_of(cells: Collection[Cell]) -> str | None:
    """Whether most cells have the numbers of a run of ages, or of years."""
    numbers = [_number_in(cell) for cell in dict.fromkeys(cells) if cell != ""]
    found = [number for number in numbers if number != ""]
    if 2 * len(found) <= len(numbers) or not is_axis(dict.fromkeys(found)):
        return None
    middle = sorted(spans(found))[len(found) // 2]
    return "year" if are_dated([middle]) else "age"


def _no_table(sheet: Sheet) -> InputError:
    first = sheet.rows[0]
    if len(sheet.rows) == 1 and len(first.filled) > 1:
        problem = "the table has only this row. Save or download it again."
    else:
        problem = f"no table was found. {_GIVE}"
    return sheet.error(first.number, 1, problem)
