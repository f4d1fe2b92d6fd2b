"""Choose a table's rows, and read the labels of each."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from analysis._errors import InputError, quoted
from analysis.data._frame import Frame, is_remark, is_text_row
from analysis.data._impostors import find_life_table_functions, require_observed_counts
from analysis.data._labels import (
    TOTALS_NOTE,
    Span,
    is_total,
    is_unknown_label,
    parse_label,
)
from analysis.data._layouts import Layout
from analysis.data._nearest import (
    SEX_OR_QUANTITY,
    advise_on_unknown_words,
    explain_bad_label,
)
from analysis.data._notes import Cause
from analysis.data._numbers import is_number_or_missing
from analysis.data._sheet import Cell, Row, format_cell
from analysis.data._words import (
    find_axis_in,
    find_quantity_in,
    find_sex_in,
    list_word_meanings,
    look_up_meaning,
    rate_header_ambiguity,
    split_code_from_label,
)

Where = Sequence[tuple[str, str]]

_TRIANGLES = {"tl", "tu", "l", "u", "lower", "upper", "0", "1", "2", ".", ""}


class RowKey(NamedTuple):
    """The age, year, sex, quantity and Lexis triangle that a row's labels give."""

    age: Span | None
    year: Span | None
    sex: str | None
    kind: Cell  # the quantity's name, if a column gives it for each row
    triangle: Cell | None


def read_label(
    layout: Layout, axis: str, cell: Cell, row: int, j: int, at: Cause
) -> Span | None:
    """Parse a cell as an age or year; raise InputError if it is not a valid label.

    For a total or an unknown age, add a note to the sheet and return None.
    """
    if label := parse_label(cell):
        return label
    sheet = layout.frame.sheet
    if is_total(cell):
        sheet.add_note(TOTALS_NOTE, at)
    elif is_unknown_label(cell):
        sheet.add_note(
            f"Numbers for {format_cell(cell)!r}, which gives no {axis}, were left out.",
            at,
        )
    elif cell == "":
        problem = f"the {axis} is missing here. {layout.explain('Fill it in.')}"
        raise sheet.make_error(row, j + 1, problem)
    else:
        problem = explain_bad_label(
            sheet, axis, cell, layout.get_label_cells(axis), layout.description
        )
        raise sheet.make_error(row, j + 1, problem)
    return None


def _locate_row(layout: Layout, row: Row, detail: object = None) -> Cause:
    """Return a row's age and year, as far as it has them, as the cause of a note."""
    labels = {axis: parse_label(row.cells[j]) for axis, j in layout.axes.items()}
    starts = {axis: label.start for axis, label in labels.items() if label}
    return Cause(starts.get("age"), starts.get("year"), detail)


def _is_written_as(cell: Cell, text: str) -> bool:
    """Return whether a text is the whole cell, its code or its label, in any case."""
    code, label = split_code_from_label(cell)
    forms = format_cell(cell), label, code or label
    return text.casefold() in map(str.casefold, forms)


def find_where_column(frame: Frame, name: str, value: str) -> int | None:
    """Return the index of the column that a --where condition names, or None.

    A column without a header matches "unnamed" only if it contains the value.
    """
    for j in frame.used_columns:
        header = frame.header[j]
        if _is_written_as(header, name) or _is_written_as(
            _get_where_name(frame, j), name
        ):
            cells = frame.get_column(j, whole=True)
            if header != "" or any(_is_written_as(cell, value) for cell in cells):
                return j
    return None


def _get_where_name(frame: Frame, j: int) -> str:
    """Return the name by which a --where option refers to column j.

    Eurostat's last label column also names the header: geo\\TIME_PERIOD is geo.
    """
    return format_cell(frame.header[j]).split("\\")[0] or "unnamed"


def index_rows_by_key(layout: Layout, where: Where) -> dict[RowKey, Row]:
    """Return the data rows that meet the --where conditions, each by a unique key."""
    frame, others = layout.frame, layout.other_columns
    rows = _filter_rows(
        frame, _fill_labels_down(layout, others, _clean_body_rows(frame)), where
    )
    keyed = list(_generate_row_keys(layout, others, rows, where))
    unique = dict(keyed)
    if len(unique) < len(keyed):
        raise _make_repeated_rows_error(layout, others, keyed)
    for j in others:
        values = {row.cells[j] for row in unique.values()}
        if look_up_meaning(frame.header[j]) == "place" and len(values) > 1:
            causes = (_locate_row(layout, row, row.cells[j]) for row in unique.values())
            frame.sheet.add_note(_describe_places, *causes)
            break
    return unique


def _describe_places(places: list[Cell]) -> str:
    """Return the note on rows of several places, or "" if there is only one place."""
    if len(set(places)) == 1:
        return ""
    return (
        f"The rows are of several places ({_format_some_values(set(places))}), and "
        "were read as one population (see --where)."
    )


def _clean_body_rows(frame: Frame) -> list[Row]:
    """Return the body's rows at full width, without remarks, units or extra headers.

    Raise InputError if a data row has too few or too many cells.
    """
    last = frame.used_columns[-1] + 1
    rows = [
        row
        for row in frame.below
        if not is_remark(row) or find_sex_in(row.filled_cells[0])
    ]
    if len(rows) < len(frame.below):
        frame.sheet.add_note("Rows with nothing but a remark were left out.")
    for row in [Row(frame.first.number, frame.header), *rows]:
        ragged = len(row.cells) < last or any(c != "" for c in row.cells[last:])
        if ragged and not is_text_row(row):
            raise frame.sheet.make_error(
                row.number,
                min(len(row.cells), last) + 1,
                f"this row has {len(row.cells)} cells and most have {last}. Give "
                "every row the same number, with . for a missing value.",
            )
    units = frame.subheaders
    if any(len(row.filled_cells) > 1 for row in units) and not frame.group_headers:
        frame.sheet.add_note(f"Row {units[0].number} was read as the columns' units.")
    skipped = {row.number for row in units if len(row.filled_cells) > 1}
    # Each block of rows may repeat the header.
    is_header = not all(map(is_number_or_missing, frame.first.filled_cells))
    return [
        Row(row.number, row.cells + [""] * (last - len(row.cells)))
        for row in rows
        if row.number not in skipped
        and not (is_header and row.cells == frame.first.cells)
    ]


def _fill_labels_down(layout: Layout, others: list[int], rows: list[Row]) -> list[Row]:
    """Fill empty label cells from the row above, as merged cells need.

    This applies to a column whose label is written only where it changes.
    """
    innermost = max(layout.axes.values(), default=0)
    figures = [row for row in rows if not is_text_row(row)]
    for j in (*others, *layout.axes.values()):
        cells = [row.cells[j] for row in figures]
        sparse = cells and cells[0] != "" and 2 * cells.count("") >= len(cells)
        if (
            j < innermost
            and sparse
            and all(a != b or a == "" for a, b in pairwise(cells))
        ):
            for before, row in pairwise(rows):
                row.cells[j] = before.cells[j] if row.cells[j] == "" else row.cells[j]
    return rows


def _filter_rows(frame: Frame, rows: list[Row], where: Where) -> list[Row]:
    """Return the rows that meet the --where conditions; raise InputError if none do."""
    for name, value in where:
        if (j := find_where_column(frame, name, value)) is None:
            continue
        kept = [row for row in rows if _is_written_as(row.cells[j], value)]
        if not kept:
            raise frame.make_error(
                f"no row has {name} {value!r}; there are "
                f"{_format_some_values({row.cells[j] for row in rows})}. Choose "
                f"one, such as {_format_where_option(name, rows[0].cells[j])}.",
                j,
            )
        rows = kept
    return rows


def _generate_row_keys(
    layout: Layout, others: list[int], rows: list[Row], where: Where
) -> Iterator[tuple[RowKey, Row]]:
    """Yield the key and the row for each data row, skipping totals and headings."""
    frame, sheet = layout.frame, layout.frame.sheet
    values = {j: {row.cells[j] for row in rows} - {""} for j in others}
    sexes, kinds = (
        _find_sex_column(frame, values),
        _find_quantity_column(layout, values),
    )
    life_table = set() if kinds is None else find_life_table_functions(values[kinds])
    triangles = _find_triangle_column(layout, values, rows)
    is_chosen = sexes in [find_where_column(frame, *condition) for condition in where]
    down = None if layout.axes else "age" if layout.across == "year" else "year"
    # The first block's sex may be written above the header.
    in_blocks = frame.above and any(map(is_remark, rows))
    section, count = (
        find_sex_in(frame.above[-1].filled_cells[0]) if in_blocks else None,
        0,
    )
    for row in rows:
        number, cells = row
        if is_remark(row):  # a heading such as "Males" above a block of rows
            section, count = find_sex_in(row.filled_cells[0]), 0
            continue
        at = _locate_row(layout, row)
        marks = [cells[j] for j in (*layout.axes.values(), sexes) if j is not None]
        if "" in marks and any(
            is_total(cells[j]) for j in (*values, *layout.axes.values())
        ):
            sheet.add_note(TOTALS_NOTE, at)
            continue
        if "" in marks and all(cells[j] == "" for j in layout.columns):
            continue  # a heading such as "Asia", which holds no count
        labels: dict[str | None, Span | None] = {down: Span(count)}
        count += 1
        totals = [(a, j) for a, j in layout.axes.items() if is_total(cells[j])]
        for axis, j in totals or layout.axes.items():
            if not (label := read_label(layout, axis, cells[j], number, j, at)):
                break
            labels[axis] = label
        else:
            sex = section
            if sexes is not None:
                sex = _parse_sex_cell(cells[sexes])
                if not sex and not is_chosen:
                    raise _make_unknown_sex_error(frame, row, sexes)
            kind = "" if kinds is None else cells[kinds]
            if kind != "" and (kind in life_table or not find_quantity_in(kind)):
                sheet.add_note(f"The rows of {format_cell(kind)!r} were left out.", at)
                continue
            triangle = None if triangles is None else cells[triangles]
            yield (
                RowKey(labels.get("age"), labels.get("year"), sex, kind, triangle),
                row,
            )


def _parse_sex_cell(cell: Cell) -> str | None:
    """Return the sex that a cell in a column of sexes names, or None."""
    both = split_code_from_label(cell)[1].lower() in (
        "t",
        "b",
        "persons",
        "ambos sexos",
    )
    return "total" if both else find_sex_in(cell)


def _make_unknown_sex_error(frame: Frame, row: Row, j: int) -> InputError:
    """Return the InputError for an unrecognised value in the column of sexes."""
    cell, cells = row.cells[j], dict.fromkeys(frame.get_column(j, whole=True))
    known = next(filter(_parse_sex_cell, cells), cell)
    words = [
        format_cell(other)
        for other in cells
        if other != "" and not _parse_sex_cell(other)
    ]
    option = _format_where_option(_get_where_name(frame, j), known)
    return frame.sheet.make_error(
        row.number,
        j + 1,
        f"{format_cell(cell)!r} is not a sex."
        + (
            advise_on_unknown_words(frame.sheet, words, "male, female or total")
            or " Fill it in."
        )
        + f" Or keep only the rows of one sex, with {option}.",
    )


def _find_sex_column(frame: Frame, values: dict[int, set[Cell]]) -> int | None:
    """Return the index of the column that gives each row's sex, or None."""

    def has_only_sexes(j: int) -> bool:
        """Return whether all of column j's values clearly name sexes."""
        found = set(map(_parse_sex_cell, values[j]))
        spelt = any(len(format_cell(cell)) > 1 for cell in values[j]) or len(found) > 1
        return None not in found and bool(found - {"total"}) and spelt

    named = [
        j
        for j in values
        if look_up_meaning(frame.header[j]) == "sex"
        or (
            "sex" in list_word_meanings(frame.header[j])
            and any(map(_parse_sex_cell, values[j]))
        )
    ]
    found = [*filter(has_only_sexes, values)]
    return min([j for j in named if j in found] or named or found, default=None)


def _find_quantity_column(layout: Layout, values: dict[int, set[Cell]]) -> int | None:
    """Return the index of the column that names each row's quantity, or None.

    The result is always None if a heading already names a quantity. A constant
    column is the last choice, above all if it is the name of the data set.
    """
    if layout.names_quantity:
        return None
    ranks = {}
    for j, cells in values.items():
        require_observed_counts(layout.frame, cells)
        named = [
            cell
            for cell in cells - find_life_table_functions(cells)
            if find_quantity_in(cell) and len(format_cell(cell)) > 1
        ]
        kinds = {(find_quantity_in(cell), find_sex_in(cell)) for cell in named}
        sure = len(named) == len(cells) or any(
            rate_header_ambiguity(split_code_from_label(cell)[1]) == 0 for cell in named
        )
        if named and sure and len(kinds) == len(named):
            is_name = look_up_meaning(layout.frame.header[j]) == "dataset"
            ranks[j] = len(cells) == 1, is_name
    return min(ranks, key=ranks.__getitem__, default=None)


def _find_triangle_column(
    layout: Layout, values: dict[int, set[Cell]], rows: list[Row]
) -> int | None:
    """Return the index of the column that gives each row's Lexis triangle, or None.

    That column splits each age and year in two, by year of birth.
    """
    if len(layout.axes) != 2:
        return None
    for j, cells in values.items():
        name = layout.frame.header[j]
        if (
            look_up_meaning(name) == "triangle"
            and len(cells) > 1
            and {format_cell(c).lower() for c in cells} <= _TRIANGLES
        ):
            return j
        if find_axis_in(name) == "cohort":
            columns = layout.axes["year"], layout.axes["age"], j
            labels = ([parse_label(row.cells[k]) for k in columns] for row in rows)
            lags = {t.start - x.start - c.start for t, x, c in labels if t and x and c}
            if lags == {0, 1}:
                return j
    return None


def _make_repeated_rows_error(
    layout: Layout, others: list[int], keyed: list[tuple[RowKey, Row]]
) -> InputError:
    """Return the InputError for rows that have the same age, year and sex.

    It names the columns that distinguish those rows, or else the repeated row.
    """
    frame, sheet = layout.frame, layout.frame.sheet
    choices: dict[int, set[Cell]] = {}
    while pair := _find_first_duplicate(keyed):
        key, first, second = pair
        values = {j: {row.cells[j] for _, row in keyed} for j in others}
        apart = [
            j
            for j in others
            if first.cells[j] != second.cells[j]
            and (
                2 * len(values[j]) <= len(keyed)
                or look_up_meaning(frame.header[j]) == "place"
            )
        ]
        if not apart:
            what = " in ".join(
                f"{word}{label.start}"
                for word, label in (("age ", key.age), ("", key.year))
                if label
            )
            problem = f"{what} was already given in row {first.number}"
            return make_duplicate_error(
                layout, second.number, min(layout.columns), problem
            )
        j = min(
            apart,
            key=lambda j: (len(values[j]), any(map(is_number_or_missing, values[j]))),
        )
        choices[j] = values[j]
        # If the column has a total among its values, suggest the total.
        cell = next(
            filter(is_total, sorted(values[j], key=format_cell)), first.cells[j]
        )
        keyed = [(key, row) for key, row in keyed if row.cells[j] == cell]
    names = {j: _get_where_name(frame, j) for j in choices}
    held = "; ".join(
        f"{names[j]} ({_format_some_values(cells)})" for j, cells in choices.items()
    )
    flags = " ".join(
        _format_where_option(names[j], keyed[0][1].cells[j]) for j in choices
    )
    doubtful = [choices[j] for j in choices if look_up_meaning(names[j]) != "place"]
    if keyed[0][0].sex and layout.names_quantity:
        doubtful = []  # the sex and the quantity are already known
    words = [
        word for word in layout.list_unknown_words() if any(word in c for c in doubtful)
    ]
    return frame.make_error(
        f"the table holds several series, by {held}."
        f"{advise_on_unknown_words(sheet, words, SEX_OR_QUANTITY)} "
        f"{'Or choose' if words else 'Choose'} one, such as {flags}.",
        min(choices),
    )


def make_duplicate_error(layout: Layout, row: int, j: int, problem: str) -> InputError:
    """Return the InputError for a value that is given twice.

    It lists any unknown words, because the two values often differ in such a word.
    """
    problem += ". Keep one value for each age, year and sex."
    if layout.list_unknown_words():
        problem += f" {layout.explain('')}"
    return layout.frame.sheet.make_error(row, j + 1, problem)


def _find_first_duplicate(
    keyed: list[tuple[RowKey, Row]],
) -> tuple[RowKey, Row, Row] | None:
    """Return the first repeated key with its two rows, or None if all are unique."""
    seen: dict[RowKey, Row] = {}
    for key, row in keyed:
        if seen.setdefault(key, row) is not row:
            return key, seen[key], row
    return None


def _format_some_values(values: set[Cell]) -> str:
    """Return up to 12 of the values as text, sorted and separated by commas."""
    names = sorted(map(format_cell, values))
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    return ", ".join(name[:40] for name in names[:12]) + more


def _format_where_option(name: str, value: Cell) -> str:
    """Return the --where option that keeps the rows with this value in a column."""
    return f"--where {quoted(f'{name}={format_cell(value)}')}"
