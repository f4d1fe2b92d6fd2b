"""Explain an unreadable table: which parts were recognised, and which were not."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from analysis._errors import InputError
from analysis.data._frame import Frame, is_remark, is_text_row, is_unnamed_column
from analysis.data._impostors import find_life_table_functions
from analysis.data._labels import (
    find_words_beside_numbers,
    has_calendar_year,
    is_axis,
    is_date,
    is_total,
    is_unknown_label,
    parse_label,
    parse_labels,
    split_label_from_words,
)
from analysis.data._numbers import PlacedCell, is_number_or_missing
from analysis.data._sheet import Cell, Sheet, format_cell
from analysis.data._words import (
    find_axis_in,
    find_quantity_in,
    find_sex_in,
    look_up_meaning,
)

SEX_OR_QUANTITY = "male, female, total, deaths, exposure or population"
_LABELS = {
    "age": "an age such as 65, 65-69 or 110+, or else total or unknown",
    "year": "a year such as 1950 or 1950-1954, or else total",
}
_GIVE = (
    "Give a long table with a header such as year, age, deaths, exposure, or a wide "
    "one with ages and years along its edges."
)
_FEW = 3  # the most distinct labels in a column of sexes or quantities


def list_data_columns(frame: Frame, axes: Collection[int]) -> list[int]:
    """Return the columns that hold no ages, years or functions of a life table."""
    own = find_life_table_functions(frame.header)
    used = frame.used_columns
    return [j for j in used if j not in axes and frame.header[j] not in own]


def describe_layout(frame: Frame, axes: Mapping[str, int], across: str | None) -> str:
    """Return a sentence that says which columns were recognised, and as what."""

    def describe_column(j: int) -> str:
        """Return column j's quoted name, or "column N" if it has no real name."""
        name = frame.get_column_name(j)
        return (
            f"column {j + 1}"
            if is_number_or_missing(name) or _is_label(name)
            else repr(name)
        )

    places = [f"{axis}s in {describe_column(j)}" for axis, j in axes.items()]
    if across:
        places.append(f"{across}s across")
    else:
        headings = map(frame.get_full_heading, list_data_columns(frame, axes.values()))
        places += [
            f"{find_quantity_in(text) or find_sex_in(text)} in {text!r}"
            for text in headings
            if find_quantity_in(text) or find_sex_in(text)
        ]
    return f"Understood: a {'wide' if across else 'long'} table, {', '.join(places)}."


def find_unknown_words(
    frame: Frame, axes: Collection[int], lone: bool = False
) -> list[str]:
    """Return the unrecognised words that distinguish a table's columns or rows.

    If `lone`, also return a word that is the same on all columns or all rows.
    """
    columns = list_data_columns(frame, axes)
    columns = [
        j for j in columns if look_up_meaning(frame.header[j]) not in ("place", "unit")
    ]
    numeric = [j for j in columns if frame.is_numeric(j)]
    numeric = [
        j for j in numeric if not (frame.header[j] and is_unnamed_column(frame, j))
    ]
    tiers = [row for row in frame.above if frame.is_full_width(row)] + frame.subheaders
    groups = [[row.cells[j] for j in numeric if j < len(row.cells)] for row in tiers]
    groups += [frame.get_column(j, whole=True) for j in columns if j not in numeric]

    cells = [frame.header[j] for j in numeric]
    for group in groups:
        if (1 if lone else 2) <= len(set(group) - {""}) <= _FEW:
            cells += group
    if remarks := [row for row in frame.below if is_remark(row)]:
        cells += [r.filled_cells[0] for r in frame.above[-1:] + remarks if is_remark(r)]
    unknown = [cell for cell in dict.fromkeys(cells) if not _is_recognised(cell)]
    return _choose_words_to_rename(unknown)


def _is_recognised(cell: Cell) -> bool:
    """Return whether a cell is a known word, a number, a missing value or a label."""
    said = (
        look_up_meaning(cell)
        or find_axis_in(cell)
        or find_quantity_in(cell)
        or find_sex_in(cell)
    )
    return bool(said) or is_number_or_missing(cell) or _is_label(cell)


def _is_label(cell: Cell) -> bool:
    """Return whether a cell is an age, a year, a total or an "unknown" label."""
    label = split_label_from_words(cell)[0]
    return bool(parse_label(label)) or is_total(label) or is_unknown_label(label)


def _choose_words_to_rename(cells: Sequence[Cell]) -> list[str]:
    """Return the words or whole cells to suggest for --rename.

    A word is suggested if it appears next to several numbers; otherwise the whole cell
    is.
    """
    counts = Counter(word for cell in cells for word in find_words_beside_numbers(cell))
    words = []
    for cell in cells:
        shared = [
            w
            for w in find_words_beside_numbers(cell)
            if counts[w] > 1 and not _is_recognised(w)
        ]
        words += shared or [format_cell(cell)]
    return list(dict.fromkeys(words))


def advise_on_unknown_words(
    sheet: Sheet, words: Sequence[str], meanings: str, likely: str = ""
) -> str:
    """Return sentences that list unknown words and suggest a --rename option.

    The option ends in `likely` if that is given, and otherwise in NEW for the user to
    replace. With no words, the result is empty.
    """
    if not words:
        return ""
    listed = ", ".join(repr(word[:40]) for word in words[:8])
    if len(words) > 8:
        listed += f" and {len(words) - 8} more"
    suggestion = _suggest_rename(sheet, words[0], meanings, likely)
    return f" Not understood: {listed}.{suggestion}"


def _suggest_rename(sheet: Sheet, word: str, meanings: str, likely: str) -> str:
    """Return a sentence that shows the --rename option for one unknown word."""
    say = "say which" if " or " in meanings else "say so"
    flag = sheet.format_rename_option(word, likely or "NEW")
    return f" If {word[:40]!r} stands for {meanings}, {say} with {flag}."


def explain_bad_label(
    sheet: Sheet, axis: str, cell: Cell, labels: Sequence[Cell], layout: str
) -> str:
    """Return a message that says why a cell is no age or year, and how to fix it."""
    distinct = [label for label in dict.fromkeys(labels) if label != ""]
    unread = [label for label in distinct if not _is_label(label)]
    words = _choose_words_to_rename(list(dict.fromkeys([cell, *unread])))
    meanings, likely = _LABELS[axis], ""
    problem = (
        f"{format_cell(cell)[:40]!r} is not {'an age' if axis == 'age' else 'a year'}."
    )
    if axis == "age" and is_date(cell):
        problem = (
            f"{format_cell(cell)!r} is a date: a spreadsheet has probably changed an "
            "age group such as 1-4 into a date."
        )
    elif words[0] != format_cell(cell):
        meanings = f"years, to, under, over, {SEX_OR_QUANTITY}"
        with_it = sum(
            find_words_beside_numbers(label) == [words[0]] for label in unread
        )
        if axis == "age" and 2 * with_it > len(distinct):
            meanings = likely = "years"
    elif axis == "age" and cell in distinct[:-1]:
        after = parse_label(distinct[distinct.index(cell) + 1])
        if after and after.start == 1 == min(parse_labels(distinct)).start:
            meanings, likely = "age 0", "0"
    advice = advise_on_unknown_words(sheet, words, meanings, likely)
    if words == [format_cell(cell)]:
        advice = _suggest_rename(sheet, words[0], meanings, likely)
    return f"{problem} {layout}{advice}"


class NearestLayout(NamedTuple):
    """The best guess at the axes of a table that fits no known layout."""

    frame: Frame
    axes: dict[str, int]
    across: str | None


def find_nearest_layout(frames: Sequence[Frame]) -> NearestLayout | None:
    """Return the best guess at an unreadable table's axes, or None.

    The guess uses the numbers in the labels, and ignores the words next to them.
    """
    if not frames:
        return None
    full = [f for f in frames if f.is_full_width(f.first)]
    wide = [
        f
        for f in full
        if guess_axis_from_numbers(_get_header_from_first_number(f).values())
    ]
    headed = [f for f in full if is_text_row(f.first)]
    frame = wide[0] if wide else (headed or frames)[-1]
    top = _get_header_from_first_number(frame) if wide else {}
    across = guess_axis_from_numbers(top.values())

    axes: dict[str, int] = {}
    stubs = [j for j in frame.used_columns if j < min(top, default=frame.width)]
    for j in sorted(stubs, key=lambda j: frame.find_axis(j) is None):
        axis = frame.find_axis(j) or guess_axis_from_numbers(
            frame.get_column(j, whole=True)
        )
        if axis in _LABELS and axis != across:
            axes.setdefault(axis, j)
    return NearestLayout(frame, axes, across) if axes or across else None


def make_layout_error(sheet: Sheet, near: NearestLayout | None) -> InputError:
    """Return the InputError that explains why a sheet fits no known layout."""
    if near is None:
        return _make_no_table_error(sheet)
    frame, axes, across = near
    layout = describe_layout(frame, axes, across)
    body = [row.number for row in frame.below if not is_text_row(row)]
    edges: dict[str, list[PlacedCell]] = {}
    for axis, j in axes.items():
        column = zip(frame.get_column(j, whole=True), body, strict=True)
        edges[axis] = [PlacedCell(cell, row, j + 1) for cell, row in column]
    if across:
        top = _get_header_from_first_number(frame).items()
        edges[across] = [PlacedCell(cell, frame.first.number, j + 1) for j, cell in top]
    for axis, edge in edges.items():
        for cell, row, j in edge:
            if cell != "" and not _is_label(cell):
                labels = [placed.cell for placed in edge]
                return sheet.make_error(
                    row, j, explain_bad_label(sheet, axis, cell, labels, layout)
                )

    if missing := [axis for axis in _LABELS if axis not in edges]:
        problem = (
            f"the table has no {missing[0]}s, or only one, and the models need "
            f"several. {layout} Export it with a row or a column for each {missing[0]}."
        )
        return frame.make_error(problem)
    names = [frame.get_column_name(j) for j in axes.values()]
    words = find_unknown_words(frame, axes.values())
    words += [format_cell(name) for name in names if not _is_recognised(name)]
    problem = f"the headers do not say what each column holds. {layout}"
    remedy = advise_on_unknown_words(sheet, words, f"age, year, {SEX_OR_QUANTITY}")
    return frame.make_error(problem + (remedy or f" {_GIVE}"))


def _get_header_from_first_number(frame: Frame) -> dict[int, Cell]:
    """Return the header cells by column, from the first that contains a number."""
    header = {j: frame.header[j] for j in frame.used_columns if frame.header[j] != ""}
    start = next((j for j in header if _extract_label_number(header[j])), frame.width)
    return {j: cell for j, cell in header.items() if j >= start}


def _extract_label_number(cell: Cell) -> Cell:
    """Return a cell if it is a label, else the number among its words, else ""."""
    if parse_label(cell):
        return cell
    number = re.search(r"(?<!\d)\d{1,4}(?!\d)", str(cell))
    return number[0] if number and find_words_beside_numbers(cell) else ""


def guess_axis_from_numbers(cells: Collection[Cell]) -> str | None:
    """Return "age" or "year" if most cells contain such a sequence, else None."""
    numbers = [
        _extract_label_number(cell) for cell in dict.fromkeys(cells) if cell != ""
    ]
    found = [number for number in numbers if number != ""]
    if 2 * len(found) <= len(numbers) or not is_axis(dict.fromkeys(found)):
        return None
    middle = sorted(parse_labels(found))[len(found) // 2]
    return "year" if has_calendar_year([middle]) else "age"


def _make_no_table_error(sheet: Sheet) -> InputError:
    """Return the InputError for a sheet in which no table was found."""
    if len(sheet.rows) == 1 and len(sheet.rows[0].filled_cells) > 1:
        problem = "the table has only this row. Save or download it again."
    else:
        problem = f"no table was found. {_GIVE}"
    return sheet.make_error_at_top(problem)
