"""Recognise a table's layout, each by evidence of its own."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import permutations
from typing import NamedTuple

from analysis._errors import InputError
from analysis.data._frame import Frame, frames, is_figure, is_unnamed
from analysis.data._impostors import refuse_cohort_table, refuse_life_table
from analysis.data._labels import (
    Span,
    are_dated,
    are_years,
    counts_from,
    is_axis,
    is_date,
    is_total,
    parse_label,
    spans,
    split_header,
)
from analysis.data._nearest import (
    SEX_OR_QUANTITY,
    advice,
    axis_of,
    nearest,
    no_layout,
    strangers,
    understood,
)
from analysis.data._numbers import is_value
from analysis.data._sheet import Cell, Row, Sheet, shown
from analysis.data._words import axis_in, doubt, meaning, quantity_in, sex_in

_OTHER = {"age": "year", "year": "age"}
_MAX_MELTED_COLUMNS = 12


class Column(NamedTuple):
    """A column of values: the words above it, and in a wide table its label."""

    heading: str = ""
    label: Cell | None = None


@dataclass(frozen=True, eq=False)
class Layout:
    frame: Frame
    axes: dict[str, int]  # the columns of ages and years
    columns: dict[int, Column]
    across: str | None = None  # the axis that the columns of values lie along
    # The axes that are only numbered, each with its first number.
    counted: dict[str, int] = field(default_factory=dict)
    guessed: bool = False  # nothing but habit says which axis is which

    @property
    def others(self) -> list[int]:
        """The columns that hold neither values nor ages or years."""
        taken = {*self.axes.values(), *self.columns}
        return [j for j in self.frame.used if j not in taken]

    @property
    def understood(self) -> str:
        return understood(self.frame, self.axes, self.across)

    def labels(self, axis: str) -> list[Cell]:
        if axis in self.axes:
            return self.frame.column(self.axes[axis], whole=True)
        return [c.label for c in self.columns.values() if c.label is not None]

    def strangers(self, lone: bool = False) -> list[str]:
        return strangers(self.frame, self.axes.values(), lone)


def recognise(sheet: Sheet, rows_are: str | None, loosely: bool = False) -> Layout:
    """If `loosely`, a table that fits no layout gets the nearest, without columns."""
    down = rows_are.removesuffix("s") if rows_are else None
    tried = []
    for frame in frames(sheet):
        # A title over a long table may have a date in it, or be cut into as many words.
        named = ({meaning(cell) for cell in row.cells} for row in frame.subheaders)
        is_title = any({"age", "year"} <= meanings for meanings in named)
        if is_title or not frame.sample:
            continue
        for recogniser in _RECOGNISERS:
            if layout := recogniser(frame, down):
                return layout
        tried.append(frame)
    near = nearest(tried)
    if near and loosely:
        return Layout(near.frame, near.axes, {}, near.across)
    raise no_layout(sheet, near)


def _long(frame: Frame, down: str | None) -> Layout | None:
    """The header names a column of ages and one of years."""
    if any(axis_in(c) == "age" for row in frame.subheaders for c in row.cells):
        return None  # a title, such as "Deaths by age and year"
    axes = {axis: _named(frame, axis) for axis in _OTHER}
    found = {axis: j for axis, j in axes.items() if j is not None}
    if len(found) < 2 or is_axis(_over_values(frame)):
        return None
    return Layout(frame, found, _measures(frame, found))


def _named(frame: Frame, axis: str) -> int | None:
    def is_label(cell: Cell) -> bool:
        return bool(parse_label(cell)) or is_date(cell) or is_total(cell)

    rivals = [
        j
        for j in frame.used
        if axis_in(frame.name(j)) == axis and frame.holds(j, is_label)
    ]

    def rank(j: int) -> tuple[int, int]:
        return doubt(frame.name(j)), -len(set(frame.column(j)))  # ages before groups

    return min(rivals, key=rank, default=None)


def _over_values(frame: Frame) -> list[Cell]:
    return [cell for cell in frame.header if parse_label(cell)]


def _measures(frame: Frame, axes: dict[str, int]) -> dict[int, Column]:
    """The columns that name a quantity or a sex; failing those, the one of values."""
    numeric = [
        j for j in frame.used if j not in axes.values() and frame.holds(j, is_value)
    ]

    def refusal(j: int, problem: str, meanings: str, otherwise: str) -> InputError:
        remedy = advice(frame.sheet, strangers(frame, axes.values()), meanings)
        problem += f" {understood(frame, axes, None)}{remedy or otherwise}"
        return frame.sheet.error(frame.first.number, j + 1, problem)

    best: dict[tuple[str | None, str | None], int] = {}
    for j in sorted(numeric, key=lambda j: doubt(frame.heading(j))):
        text = frame.heading(j)
        key = quantity_in(text), sex_in(text)
        if key == (None, None) or axis_in(text) in ("age", "cohort"):
            continue
        rival = best.setdefault(key, j)
        tied = rival != j and doubt(frame.heading(rival)) == doubt(text)
        if tied and key[0] not in ("rates", "probabilities"):
            problem = f"{text!r} repeats an earlier column."
            raise refusal(j, problem, SEX_OR_QUANTITY, " Remove or rename one.")
    if best:
        return {j: Column(frame.heading(j)) for j in sorted(best.values())}
    values = [j for j in numeric if meaning(frame.header[j]) == "value"] or [
        j for j in numeric if not (j < min(axes.values()) and is_unnamed(frame, j))
    ]
    if len(values) != 1:
        raise refusal(
            min(values, default=0),
            "no header says which column holds the counts.",
            f"value, {SEX_OR_QUANTITY}",
            " Give it a header such as year, age, deaths, exposure.",
        )
    return {values[0]: Column(frame.heading(values[0]))}


def _melted(frame: Frame, down: str | None) -> Layout | None:
    """Two columns run through all pairs of labels, whatever they are called."""
    if frame.subheaders or not 3 <= len(frame.used) <= _MAX_MELTED_COLUMNS:
        return None
    cells = {j: frame.column(j, whole=True) for j in frame.used}
    labels = {j: list(dict.fromkeys(column)) for j, column in cells.items()}
    repeated = [j for j in labels if 2 * len(labels[j]) <= len(cells[j]) + 1]
    candidates = permutations([j for j in repeated if is_axis(labels[j])], 2)
    pairs_of = {
        (a, b): set(zip(cells[a], cells[b], strict=True)) for a, b in candidates
    }

    def rank(columns: tuple[int, int]) -> tuple[int, int]:
        """Codes of sexes make fewer pairs than ages, and years of birth leave holes."""
        age, year = columns
        return -len(pairs_of[columns]), len(labels[age]) * len(labels[year])

    for age, year in sorted(pairs_of, key=rank):
        pairs = pairs_of[age, year]
        dated = are_dated(spans(labels[year])), are_dated(spans(labels[age]))
        crossed = len(pairs) + 1 >= 0.8 * len(labels[age]) * len(labels[year])
        if not crossed or dated[1] or not (dated[0] or len(pairs) == len(cells[age])):
            continue
        top = spans([frame.header[year]])
        if parse_label(frame.header[age]) and top and are_dated(top) == dated[0]:
            frame = _without_header(frame)
        elif dated[0] and are_dated(top):
            return None  # no header, but a row whose age is not understood
        axes = {"age": age, "year": year}
        if not dated[0] and (down == "year" or axis_in(frame.header[year]) == "age"):
            axes = {"age": year, "year": age}
        counted = {
            axis: first
            for axis, j in axes.items()
            if (first := counts_from(dict.fromkeys(frame.column(j, True)))) is not None
            and not _vouches(frame.header[j], axis)
        }
        guessed = not dated[0] and not any(axis_in(frame.header[j]) for j in repeated)
        return Layout(frame, axes, _measures(frame, axes), None, counted, guessed)
    return None


def _without_header(frame: Frame) -> Frame:
    blank = Row(frame.first.number, [""] * frame.width)
    return Frame(frame.sheet, frame.above, blank, [frame.first, *frame.below])


def _vouches(name: Cell, axis: str) -> bool:
    """Whether a name shows 1, 2, 3, ... to be real labels. R calls row names X."""
    return axis_in(name) == axis and name != "X"


def _wide(frame: Frame, down: str | None) -> Layout | None:
    """The header is a run of ages or years."""
    labels = {j: split_header(frame.header[j])[0] for j in frame.used}
    start = next((j for j in labels if parse_label(labels[j])), None)
    if start is None or 2 * sum(label != "" for label in labels.values()) < len(labels):
        return None
    if start == frame.used[0] and _has_numeric_corner(frame):
        start = frame.used[1]
    first = parse_label(labels[start])
    while first and start - 1 in labels and _is_before(frame, start - 1, first):
        start -= 1

    def holds_values(j: int) -> bool:
        """A slip in a header must not turn its column into one that is ignored."""
        if parse_label(labels[j]):
            return True
        is_stub = axis_in(labels[j]) or counts_from(frame.column(j, True)) is not None
        return frame.holds(j, is_value) and not is_stub

    top = {j: label for j, label in labels.items() if j >= start and holds_values(j)}
    stubs = [j for j in labels if j not in top]
    named = any(axis_in(frame.name(j)) for j in stubs)
    distinct = list(dict.fromkeys(top.values()))
    has_side = any(is_axis(dict.fromkeys(frame.column(j, True))) for j in stubs)
    # Small counts can look like ages, but some recur more often than others.
    repeats = set(Counter(spans(top.values())).values())
    is_even = len(repeats) == 1 or (bool(frame.tiers) and max(repeats, default=0) <= 6)
    if not (
        (named and 2 * len(spans(distinct)) >= len(distinct))
        or (has_side and axis_of(distinct) and is_even)
        or (stubs and are_years(distinct))
        or _runs(list(top.values()))
    ):
        return None
    columns = {j: Column(_words_over(frame, j), label) for j, label in top.items()}
    plain_numbers = all(is_value(label) for label in distinct)
    counts = None if named and plain_numbers else counts_from(distinct)
    return _oriented(frame, stubs, columns, counts, down)


def _is_before(frame: Frame, j: int, first: Span) -> bool:
    """Whether a column is of an earlier age or year, whose label is not understood."""
    name, cells = frame.header[j], frame.column(j, whole=True)
    if is_unnamed(frame, j) or meaning(name) or axis_in(name) or is_total(name):
        return False
    if are_dated([first]):
        return frame.holds(j, is_value) and bool(re.search(r"\d{4}", shown(name)))
    is_code = _recur_equally(cells) and first.start != 1
    is_side = counts_from(cells) is not None or are_years(cells)
    return first.start > 0 and frame.holds(j, is_value) and not (is_code or is_side)


def _words_over(frame: Frame, j: int) -> str:
    own = shown(frame.header[j])
    return f"{split_header(frame.header[j])[1]} {frame.heading(j).removeprefix(own)}"


def _has_numeric_corner(frame: Frame) -> bool:
    top, side = [frame.header[j] for j in frame.used], frame.column(frame.used[0], True)
    top = [top[0], *dict.fromkeys(top[1:])]
    continues = is_axis(top) or is_axis([top[0], *side])
    return is_axis(top[1:]) and is_axis(side) and not continues


def _runs(cells: list[Cell]) -> bool:
    """A lone axis must be long and in order, or some counts might pass for one."""
    starts = [label.start for label in spans(cells)]
    in_order = sorted(set(starts)) in (starts, starts[::-1])
    return len(cells) > 4 and is_axis(cells) and in_order


def _matrix(frame: Frame, down: str | None) -> Layout | None:
    """A block of numbers, bare or under names that only count: V1, V2, ..."""
    names = "|".join(shown(frame.header[j]) for j in frame.used)
    counting = re.fullmatch(r"(?:[^|]*\|){0,3}?([^\d|]+)[01](?:\|\1\d+)+", names)
    if not counting:
        cells = frame.first.filled
        numbers = sum(is_figure(cell) or is_value(cell) for cell in cells)
        if 2 * len(cells) <= len(frame.used) or 2 * numbers <= len(cells):
            return None
        over = frame.above[-1] if frame.above else None
        if (
            over
            and len(over.filled) >= max(len(frame.used) - 1, 3)
            and _is_header(frame, over)
        ):
            return None
        frame = _without_header(frame)
    stubs: list[int] = []
    for j in frame.used:
        cells = frame.column(j, whole=True)
        numbered = counting and counts_from(cells) is not None
        if not (numbered or _runs(cells) or not frame.holds(j, is_value)):
            break
        stubs.append(j)
    labelled = [frame.column(j, whole=True) for j in stubs]
    if {"age", "year"} <= {axis_of(c) for c in labelled if counts_from(c) is None}:
        return None  # a long table, with labels that are not understood
    values = frame.used[len(stubs) :]
    if len(values) < 2 or not all(frame.holds(j, is_value) for j in values):
        return None
    if any(_cycles(frame.column(j, whole=True)) for j in values[:_MAX_MELTED_COLUMNS]):
        return None
    columns = {j: Column(label=float(number)) for number, j in enumerate(values)}
    return _oriented(frame, stubs, columns, 0, down, has_header=False)


def _cycles(cells: list[Cell]) -> bool:
    """Whether a column repeats its labels equally often, as in a long table."""
    labels = dict.fromkeys(cells)
    is_long = len(labels) > 3 or are_dated(spans(labels))
    return is_long and _recur_equally(cells) and is_axis(labels)


def _recur_equally(cells: list[Cell]) -> bool:
    repeats = set(Counter(cells).values())
    return len(repeats) == 1 and 1 not in repeats


def _is_header(frame: Frame, row: Row) -> bool:
    """Whether a row is names, not a sentence that blanks have split into as many."""
    text = " ".join(map(shown, row.filled))
    is_sentence = re.search(r"[,:(]| (of|by|and|in|for) ", text)
    return frame.sheet.separator != " " or not is_sentence


def _are_worded(ages: list[Cell]) -> bool:
    """Whether a run is spelt as row numbers never are: "0 years", "Age 0"."""
    texts = list(map(shown, ages))
    counts = all(re.fullmatch(r"\D*\d+([.,]0+)?|", text) for text in texts)
    return not counts or any(re.fullmatch(r"(?i)age\D?0", text) for text in texts)


def _oriented(
    frame: Frame,
    stubs: list[int],
    columns: dict[int, Column],
    first_across: int | None,
    down: str | None,
    has_header: bool = True,
) -> Layout:
    """Find a wide table's column of labels, and which of its axes holds the ages."""
    side = {j: list(dict.fromkeys(frame.column(j, whole=True))) for j in stubs}

    def rank(j: int) -> tuple[bool, bool, bool]:
        name = frame.name(j)
        vouched = any(_vouches(name, axis) for axis in _OTHER)
        return vouched, is_axis(side[j]), counts_from(side[j]) is None

    stub = max(reversed(stubs), key=rank, default=None)
    name = "" if stub is None else frame.name(stub)
    down_cells = [] if stub is None else side[stub]
    labels = spans(down_cells)
    first_down = 0 if stub is None else counts_from(side[stub])
    across_cells = [c.label for c in columns.values() if c.label is not None]
    top = spans(across_cells)

    guessed = False
    if down is None and are_dated(labels) != are_dated(top):
        down = "year" if are_dated(labels) else "age"
    elif down is None and name != "X" and axis_in(name) in _OTHER:
        down = axis_in(name)
    elif down is None and first_down is None and first_across is None:
        raise frame.sheet.error(
            frame.first.number,
            1,
            "the labels do not show which side holds the ages. Say so with --rows "
            "ages or --rows years.",
        )
    if down is None:
        # Labels that are not years are ages; where both sides count, the rows are.
        across_is_age = first_across is None or (has_header and stub is None)
        down, guessed = "year" if across_is_age else "age", True
    if _vouches(name, down):
        first_down = None
    firsts = {down: first_down, _OTHER[down]: first_across}
    counted = {axis: first for axis, first in firsts.items() if first is not None}
    if _are_worded(down_cells if down == "age" else across_cells):
        counted.pop("age", None)
    axes = {} if stub is None else {down: stub}
    return Layout(frame, axes, columns, _OTHER[down], counted, guessed)


# In order: the first to recognise a table, or to refuse it, decides.
_RECOGNISERS = (refuse_life_table, _long, refuse_cohort_table, _melted, _wide, _matrix)
