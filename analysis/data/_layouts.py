"""Recognise a table's layout: long, wide, or a bare matrix of numbers."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import permutations
from typing import NamedTuple

from analysis.data._frame import (
    Frame,
    generate_frames,
    is_number_or_label,
    is_unnamed_column,
)
from analysis.data._impostors import (
    find_life_table_functions,
    refuse_cohort_table,
    refuse_life_table,
)
from analysis.data._labels import (
    Span,
    find_numbering_start,
    has_calendar_year,
    is_axis,
    is_date,
    is_total,
    is_year_axis,
    parse_label,
    parse_labels,
    split_label_from_words,
)
from analysis.data._nearest import (
    SEX_OR_QUANTITY,
    advise_on_unknown_words,
    describe_layout,
    find_nearest_layout,
    find_unknown_words,
    guess_axis_from_numbers,
    list_data_columns,
    make_layout_error,
)
from analysis.data._numbers import is_number_or_missing
from analysis.data._sheet import Cell, Row, Sheet, format_cell
from analysis.data._words import (
    find_axis_in,
    find_quantity_in,
    find_sex_in,
    look_up_meaning,
    rate_header_ambiguity,
)

_OTHER = {"age": "year", "year": "age"}
_MAX_MELTED_COLUMNS = 12


class ValueColumn(NamedTuple):
    """A column of values: its heading and, in a wide table, its age or year."""

    heading: str = ""
    label: Cell | None = None


@dataclass(frozen=True, eq=False)
class Layout:
    """A description of where a table keeps its ages, years and values."""

    frame: Frame
    axes: dict[str, int]  # the columns of ages and years
    columns: dict[int, ValueColumn]
    across: str | None = None  # in a wide table, the axis that runs along the header
    # The axes that are only numbered, each with its first number.
    counted: dict[str, int] = field(default_factory=dict)
    guessed: bool = False  # the table does not show which axis holds the ages

    @property
    def other_columns(self) -> list[int]:
        """Return the indices of the columns that hold no values, ages or years."""
        taken = {*self.axes.values(), *self.columns}
        return [j for j in self.frame.used_columns if j not in taken]

    @property
    def description(self) -> str:
        """Return a sentence that describes this layout, for use in error messages."""
        return describe_layout(self.frame, self.axes, self.across)

    @property
    def names_quantity(self) -> bool:
        """Return whether the heading of any value column names a quantity."""
        return any(find_quantity_in(c.heading) for c in self.columns.values())

    def get_label_cells(self, axis: str) -> list[Cell]:
        """Return the cells that hold the labels of the "age" or the "year" axis."""
        if axis in self.axes:
            return self.frame.get_column(self.axes[axis], whole=True)
        return [c.label for c in self.columns.values() if c.label is not None]

    def list_unknown_words(self, lone: bool = False) -> list[str]:
        """Return this table's headings and category words that were not recognised."""
        return find_unknown_words(self.frame, self.axes.values(), lone)

    def explain(self, otherwise: str, meanings: str = SEX_OR_QUANTITY) -> str:
        """Return the description, with advice on unknown words or else `otherwise`."""
        words = self.list_unknown_words()
        advice = advise_on_unknown_words(self.frame.sheet, words, meanings)
        return self.description + (advice or f" {otherwise}")


def recognise_layout(
    sheet: Sheet, rows_are: str | None, loosely: bool = False
) -> Layout:
    """Return a sheet's layout, or raise InputError if no known layout fits.

    If `loosely`, a table that fits no layout gets the nearest layout, without any value
    columns.
    """
    down = rows_are.removesuffix("s") if rows_are else None
    tried = []
    for frame in generate_frames(sheet):
        # Skip a long table's title. It can look like a header if it contains a date,
        # or if it splits into as many words as there are columns.
        named = (
            {look_up_meaning(cell) for cell in row.cells} for row in frame.subheaders
        )
        is_title = any({"age", "year"} <= meanings for meanings in named)
        if is_title or not frame.sample_rows:
            continue
        for recogniser in _RECOGNISERS:
            if layout := recogniser(frame, down):
                return layout
        tried.append(frame)
    near = find_nearest_layout(tried)
    if near and loosely:
        return Layout(near.frame, near.axes, {}, near.across)
    raise make_layout_error(sheet, near)


def _recognise_long_table(frame: Frame, down: str | None) -> Layout | None:
    """Return the layout if the header names an age and a year column, else None."""
    if any(find_axis_in(c) == "age" for row in frame.subheaders for c in row.cells):
        return None  # a title, such as "Deaths by age and year"
    axes = {axis: _find_axis_column(frame, axis) for axis in _OTHER}
    found = {axis: j for axis, j in axes.items() if j is not None}
    if len(found) < 2 or is_axis(filter(parse_label, frame.header)):
        return None
    return Layout(frame, found, _find_value_columns(frame, found))


def _find_axis_column(frame: Frame, axis: str) -> int | None:
    """Return the index of the column whose header best names this axis, or None."""

    def could_be_label(cell: Cell) -> bool:
        """Return whether a cell is an age, a year, a date or a total."""
        return bool(parse_label(cell)) or is_date(cell) or is_total(cell)

    rivals = [
        j
        for j in frame.used_columns
        if frame.find_axis(j) == axis and frame.is_column_mostly(j, could_be_label)
    ]

    def rank_axis_column(j: int) -> tuple[int, int]:
        """Return a sort key that puts clear names and detailed labels first."""
        distinct = len(set(frame.get_column(j)))  # more for ages than for age groups
        return rate_header_ambiguity(frame.get_column_name(j)), -distinct

    return min(rivals, key=rank_axis_column, default=None)


def _find_value_columns(frame: Frame, axes: dict[str, int]) -> dict[int, ValueColumn]:
    """Return the columns of a long table that hold the values.

    These are the columns that name a quantity or a sex. If none does, there must be
    exactly one column of values.
    """
    life_table = find_life_table_functions(frame.header)
    numeric = list(filter(frame.is_numeric, list_data_columns(frame, axes.values())))
    values = [j for j in numeric if look_up_meaning(frame.header[j]) == "value"]
    ambiguity = {j: rate_header_ambiguity(frame.get_full_heading(j)) for j in numeric}
    explain = Layout(frame, axes, {}).explain
    best: dict[tuple[str | None, str | None], int] = {}
    for j in sorted(numeric, key=ambiguity.__getitem__):
        text = frame.get_full_heading(j)
        key = find_quantity_in(text), find_sex_in(text)
        if key == (None, None) or find_axis_in(text) in ("age", "cohort"):
            continue
        if values and ambiguity[j] and len(set(frame.get_column(j, whole=True))) == 1:
            continue  # a constant code, under a header such as "Cause of death"
        rival = best.setdefault(key, j)
        tied = rival != j and (life_table or ambiguity[rival] == ambiguity[j])
        if tied and key[0] not in ("rates", "probabilities"):
            remedy = explain("Remove or rename one.")
            if life_table:
                both = f"{frame.get_full_heading(rival)!r} and {text!r}"
                remedy = f"Of {both}, remove the one that belongs to the life table."
            raise frame.make_error(f"{text!r} repeats an earlier column. {remedy}", j)
    values = values or [
        j
        for j in numeric
        if not (j < min(axes.values()) and is_unnamed_column(frame, j))
    ]
    if not best and len(values) != 1:
        remedy = "Give it a header such as year, age, deaths, exposure."
        raise frame.make_error(
            "no header says which column holds the counts. "
            + explain(remedy, f"value, {SEX_OR_QUANTITY}"),
            min(values, default=0),
        )
    chosen = sorted(best.values()) or values
    return {j: ValueColumn(frame.get_full_heading(j)) for j in chosen}


def _recognise_unnamed_long_table(frame: Frame, down: str | None) -> Layout | None:
    """Return the layout if two columns list all age and year pairs, else None.

    The two columns are found by their contents, whatever their headers say.
    """
    if frame.subheaders or not 3 <= len(frame.used_columns) <= _MAX_MELTED_COLUMNS:
        return None
    cells = {j: frame.get_column(j, whole=True) for j in frame.used_columns}
    labels = {j: list(dict.fromkeys(column)) for j, column in cells.items()}
    repeated = [j for j in labels if 2 * len(labels[j]) <= len(cells[j]) + 1]
    candidates = permutations([j for j in repeated if is_axis(labels[j])], 2)
    pairs_of = {
        (a, b): set(zip(cells[a], cells[b], strict=True)) for a, b in candidates
    }

    def rank_column_pair(columns: tuple[int, int]) -> tuple[int, int]:
        """Return a sort key that puts the likeliest age and year columns first.

        Codes for sexes make fewer pairs than ages do, and years of birth leave some
        pairs out.
        """
        age, year = columns
        return -len(pairs_of[columns]), len(labels[age]) * len(labels[year])

    for age, year in sorted(pairs_of, key=rank_column_pair):
        pairs = pairs_of[age, year]
        dated = [has_calendar_year(parse_labels(labels[j])) for j in (year, age)]
        crossed = len(pairs) + 1 >= 0.8 * len(labels[age]) * len(labels[year])
        if not crossed or dated[1] or not (dated[0] or len(pairs) == len(cells[age])):
            continue
        top = parse_labels([frame.header[year]])
        if (
            parse_label(frame.header[age])
            and top
            and has_calendar_year(top) == dated[0]
        ):
            frame = _treat_header_as_data(frame)
        elif dated[0] and has_calendar_year(top):
            return None  # no header, but a row whose age is not understood
        axes = {"age": age, "year": year}
        if not dated[0] and (
            down == "year" or find_axis_in(frame.header[year]) == "age"
        ):
            axes = {"age": year, "year": age}
        counted = {
            axis: first
            for axis, j in axes.items()
            if (first := find_numbering_start(dict.fromkeys(frame.get_column(j, True))))
            is not None
            and not _is_axis_name(frame.header[j], axis)
        }
        guessed = not dated[0] and not any(
            find_axis_in(frame.header[j]) for j in repeated
        )
        return Layout(
            frame, axes, _find_value_columns(frame, axes), None, counted, guessed
        )
    return None


def _treat_header_as_data(frame: Frame) -> Frame:
    """Return a frame with a blank header, and the old header as its first data row."""
    blank = Row(frame.first.number, [""] * frame.width)
    return Frame(frame.sheet, frame.above, blank, [frame.first, *frame.below])


def _is_axis_name(name: Cell, axis: str) -> bool:
    """Return whether a header names this axis, so that 1, 2, 3 are real labels.

    "X" does not count, because R gives that name to row names.
    """
    return find_axis_in(name) == axis and name != "X"


def _recognise_wide_table(frame: Frame, down: str | None) -> Layout | None:
    """Return the layout if the header is a sequence of ages or years, else None."""
    labels = {j: split_label_from_words(frame.header[j])[0] for j in frame.used_columns}
    start = next((j for j in labels if parse_label(labels[j])), None)
    if start is None or 2 * sum(label != "" for label in labels.values()) < len(labels):
        return None
    if start == frame.used_columns[0] and _has_numeric_corner(frame):
        start = frame.used_columns[1]
    first = parse_label(labels[start])
    while (
        first
        and start - 1 in labels
        and _is_earlier_value_column(frame, start - 1, first)
    ):
        start -= 1

    def is_value_column(j: int) -> bool:
        """Return whether column j holds values, even if its header is mistyped.

        A typing error in a header must not cause the column to be ignored.
        """
        if parse_label(labels[j]):
            return True
        is_stub = (
            find_axis_in(labels[j])
            or find_numbering_start(frame.get_column(j, True)) is not None
        )
        return frame.is_numeric(j) and not is_stub

    top = {j: label for j, label in labels.items() if j >= start and is_value_column(j)}
    stubs = [j for j in labels if j not in top]
    named = any(frame.find_axis(j) for j in stubs)
    distinct = list(dict.fromkeys(top.values()))
    has_side = any(is_axis(dict.fromkeys(frame.get_column(j, True))) for j in stubs)
    # Small counts can look like ages, but some recur more often than others.
    repeats = set(Counter(parse_labels(top.values())).values())
    is_even = len(repeats) == 1 or (
        bool(frame.group_headers) and max(repeats, default=0) <= 6
    )
    if not (
        (named and 2 * len(parse_labels(distinct)) >= len(distinct))
        or (has_side and guess_axis_from_numbers(distinct) and is_even)
        or (stubs and is_year_axis(distinct))
        or _is_long_sorted_axis(list(top.values()))
    ):
        return None
    columns = {
        j: ValueColumn(_get_words_above_column(frame, j), label)
        for j, label in top.items()
    }
    plain_numbers = all(is_number_or_missing(label) for label in distinct)
    counts = None if named and plain_numbers else find_numbering_start(distinct)
    return _orient_wide_table(frame, stubs, columns, counts, down)


def _is_earlier_value_column(frame: Frame, j: int, first: Span) -> bool:
    """Return whether column j holds values for an age or year before `first`.

    This finds a column whose own label was not understood.
    """
    name, cells = frame.header[j], frame.get_column(j, whole=True)
    if (
        is_unnamed_column(frame, j)
        or look_up_meaning(name)
        or find_axis_in(name)
        or is_total(name)
    ):
        return False
    if has_calendar_year([first]):
        return frame.is_numeric(j) and bool(re.search(r"\d{4}", format_cell(name)))
    is_code = _has_equal_repeats(cells) and first.start != 1
    is_side = find_numbering_start(cells) is not None or is_year_axis(cells)
    return first.start > 0 and frame.is_numeric(j) and not (is_code or is_side)


def _get_words_above_column(frame: Frame, j: int) -> str:
    """Return the words in column j's headings, without its age or year label."""
    own = format_cell(frame.header[j])
    _, own_words = split_label_from_words(frame.header[j])
    return f"{own_words} {frame.get_full_heading(j).removeprefix(own)}"


def _has_numeric_corner(frame: Frame) -> bool:
    """Return whether the top left cell belongs to neither axis, even if a number."""
    top, side = (
        [frame.header[j] for j in frame.used_columns],
        frame.get_column(frame.used_columns[0], True),
    )
    top = [top[0], *dict.fromkeys(top[1:])]
    continues = is_axis(top) or is_axis([top[0], *side])
    return is_axis(top[1:]) and is_axis(side) and not continues


def _is_long_sorted_axis(cells: list[Cell]) -> bool:
    """Return whether cells are five or more ages or years in sorted order.

    If a table has only one axis, a weaker test could mistake counts for labels.
    """
    starts = [label.start for label in parse_labels(cells)]
    in_order = sorted(set(starts)) in (starts, starts[::-1])
    return len(cells) > 4 and is_axis(cells) and in_order


def _recognise_bare_matrix(frame: Frame, down: str | None) -> Layout | None:
    """Return the layout if the table is numbers without a real header, else None.

    Automatic column names such as V1, V2, ... are not a real header.
    """
    names = "|".join(format_cell(frame.header[j]) for j in frame.used_columns)
    counting = re.fullmatch(r"(?:[^|]*\|){0,3}?([^\d|]+)[01](?:\|\1\d+)+", names)
    if not counting:
        cells = frame.first.filled_cells
        numbers = sum(
            is_number_or_label(cell) or is_number_or_missing(cell) for cell in cells
        )
        if 2 * len(cells) <= len(frame.used_columns) or 2 * numbers <= len(cells):
            return None
        over = frame.above[-1] if frame.above else None
        if (
            over
            and len(over.filled_cells) >= max(len(frame.used_columns) - 1, 3)
            and _is_header_row(frame, over)
        ):
            return None
        frame = _treat_header_as_data(frame)
    stubs: list[int] = []
    for j in frame.used_columns:
        cells = frame.get_column(j, whole=True)
        numbered = counting and find_numbering_start(cells) is not None
        if not (numbered or _is_long_sorted_axis(cells) or not frame.is_numeric(j)):
            break
        stubs.append(j)
    labelled = [frame.get_column(j, whole=True) for j in stubs]
    if {"age", "year"} <= {
        guess_axis_from_numbers(c) for c in labelled if find_numbering_start(c) is None
    }:
        return None  # a long table, with labels that are not understood
    values = frame.used_columns[len(stubs) :]
    if len(values) < 2 or not all(frame.is_numeric(j) for j in values):
        return None
    if any(
        _has_repeating_labels(frame.get_column(j, whole=True))
        for j in values[:_MAX_MELTED_COLUMNS]
    ):
        return None
    columns = {j: ValueColumn(label=float(number)) for number, j in enumerate(values)}
    return _orient_wide_table(frame, stubs, columns, 0, down, has_header=False)


def _has_repeating_labels(cells: list[Cell]) -> bool:
    """Return whether a column repeats its labels equally often, as in a long table."""
    labels = dict.fromkeys(cells)
    is_long = len(labels) > 3 or has_calendar_year(parse_labels(labels))
    return is_long and _has_equal_repeats(cells) and is_axis(labels)


def _has_equal_repeats(cells: list[Cell]) -> bool:
    """Return whether all distinct cells occur equally often, and more than once."""
    repeats = set(Counter(cells).values())
    return len(repeats) == 1 and 1 not in repeats


def _is_header_row(frame: Frame, row: Row) -> bool:
    """Return whether a row is column names, and not a sentence split at its spaces."""
    text = " ".join(map(format_cell, row.filled_cells))
    is_sentence = re.search(r"[,:(]| (of|by|and|in|for) ", text)
    return frame.sheet.separator != " " or not is_sentence


def _has_age_wording(ages: list[Cell]) -> bool:
    """Return whether ages are written unlike row numbers: "0 years" or "Age 0"."""
    texts = list(map(format_cell, ages))
    counts = all(re.fullmatch(r"\D*\d+([.,]0+)?|", text) for text in texts)
    return not counts or any(re.fullmatch(r"(?i)age\D?0", text) for text in texts)


def _orient_wide_table(
    frame: Frame,
    stubs: list[int],
    columns: dict[int, ValueColumn],
    first_across: int | None,
    down: str | None,
    has_header: bool = True,
) -> Layout:
    """Return a wide table's layout, deciding whether its rows are ages or years."""
    side = {j: list(dict.fromkeys(frame.get_column(j, whole=True))) for j in stubs}

    def rank_label_column(j: int) -> tuple[bool, bool, bool]:
        """Return a key that is largest for the likeliest column of row labels."""
        name = frame.get_column_name(j)
        vouched = any(_is_axis_name(name, axis) for axis in _OTHER)
        return vouched, is_axis(side[j]), find_numbering_start(side[j]) is None

    stub = max(reversed(stubs), key=rank_label_column, default=None)
    name = "" if stub is None else frame.get_column_name(stub)
    down_cells = [] if stub is None else side[stub]
    labels = parse_labels(down_cells)
    first_down = 0 if stub is None else find_numbering_start(side[stub])
    across_cells = [c.label for c in columns.values() if c.label is not None]
    top = parse_labels(across_cells)

    guessed = False
    if down is None and has_calendar_year(labels) != has_calendar_year(top):
        down = "year" if has_calendar_year(labels) else "age"
    elif down is None and name != "X" and find_axis_in(name) in _OTHER:
        down = find_axis_in(name)
    elif down is None and first_down is None and first_across is None:
        raise frame.make_error(
            "the labels do not show whether the rows are ages or years. Pass --rows "
            "ages or --rows years."
        )
    if down is None:
        # Labels that are not years are ages. If both sides are only numbered,
        # the rows are ages.
        across_is_age = first_across is None or (has_header and stub is None)
        down, guessed = "year" if across_is_age else "age", True
    if _is_axis_name(name, down):
        first_down = None
    firsts = {down: first_down, _OTHER[down]: first_across}
    counted = {axis: first for axis, first in firsts.items() if first is not None}
    if _has_age_wording(down_cells if down == "age" else across_cells):
        counted.pop("age", None)
    axes = {} if stub is None else {down: stub}
    return Layout(frame, axes, columns, _OTHER[down], counted, guessed)


# These are tried in order, until one returns a layout or raises an error.
_RECOGNISERS = (
    refuse_life_table,
    _recognise_long_table,
    refuse_cohort_table,
    _recognise_unnamed_long_table,
    _recognise_wide_table,
    _recognise_bare_matrix,
)
