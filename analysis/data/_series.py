"""List a sheet's cells by age and year, a series for each quantity and sex."""

import re
from dataclasses import dataclass, field

from analysis.data._files import File
from analysis.data._frame import Frame
from analysis.data._impostors import parse_hmd_title, refuse_unusable_title
from analysis.data._labels import Span, is_population_date
from analysis.data._layouts import Layout
from analysis.data._notes import Cause
from analysis.data._numbers import PlacedCell
from analysis.data._rows import (
    Where,
    index_rows_by_key,
    make_duplicate_error,
    read_label,
)
from analysis.data._sheet import Row, Sheet, format_cell
from analysis.data._words import (
    find_kind_of_age,
    find_quantity_in,
    find_sex_in,
    list_word_meanings,
    look_up_meaning,
    parse_unit_multiplier,
    split_words,
)

# Each age and year has one cell, or two in a table of Lexis triangles.
Cells = dict[tuple[Span, Span], list[PlacedCell]]


@dataclass(eq=False)
class Series:
    """The unparsed cells of one quantity and one sex, by age and year."""

    layout: Layout
    quantity: str | None  # the quantity that the heading names
    sex: str | None
    unit: float
    hint: str | None  # the quantity that the title or the file's name suggests
    sex_hint: str | None  # male or female, if the title or file name says so
    says_population: bool
    kind_of_age: str | None  # "reached" in the year, or on 1 "january"
    cells: Cells = field(default_factory=dict)
    in_triangles: bool = False

    @property
    def sheet(self) -> Sheet:
        """Return the sheet that the cells come from."""
        return self.layout.frame.sheet

    @property
    def has_population_dates(self) -> bool:
        """Return whether any year is given as a date, such as 1 January 2001."""
        return any(map(is_population_date, set(self.layout.get_label_cells("year"))))


def _read_unit_multipliers(row: Row, frame: Frame) -> list[float]:
    """Return the multipliers that a row's unit columns give, such as 1000.

    In the SDMX format, the column UNIT_MULT holds a power of ten.
    """
    cells = {
        j: format_cell(row.cells[j])
        for j in frame.used_columns
        if look_up_meaning(frame.header[j]) == "unit"
    }
    return [
        10.0 ** int(power[1])
        if "mult" in split_words(frame.header[j])
        and (power := re.match(r"(\d)(:|$)", cell))
        else parse_unit_multiplier(cell)
        for j, cell in cells.items()
    ]


def _is_titled_population(layout: Layout, title: str) -> bool:
    """Return whether the title or headers say "population", and not "exposure".

    The title, the corner cell and the rows under the header count for more than the
    file name.
    """
    frame = layout.frame
    head = [title, *(cell for row in frame.subheaders for cell in row.filled_cells)]
    head += [frame.header[j] for j in layout.axes.values()]
    if {"exposures", "initial"} & set(map(find_quantity_in, head)):
        return False
    return any("population" in list_word_meanings(text) for text in head)


def _find_kind_of_age(layout: Layout, texts: list[str]) -> str | None:
    """Return the kind of age that the headers, these texts or else the dates show."""
    frame = layout.frame
    names = [str(frame.get_column_name(j)) for j in layout.axes.values()]
    dates = filter(is_population_date, layout.get_label_cells("year")[:1])
    texts = [*names, *texts, *(f"population {date}" for date in dates)]
    return next(filter(None, map(find_kind_of_age, texts)), None)


def read_series(layout: Layout, where: Where, file: File) -> list[Series]:
    """Split a table's cells into one series for each quantity and sex."""
    frame, sheet, file_name = layout.frame, layout.frame.sheet, file.path.stem
    refuse_unusable_title(sheet, frame.title, file_name, not layout.names_quantity)
    titled = parse_hmd_title(frame.title)
    about = [titled[1] if titled else frame.title, sheet.tab, file_name]
    hint = next(filter(None, map(find_quantity_in, about)), None)
    says_population = _is_titled_population(layout, about[0])
    sex_hint = next(
        (sex for sex in map(find_sex_in, about) if sex and sex != "total"), None
    )
    across = {
        j: read_label(
            layout, layout.across or "", column.label, frame.first.number, j, Cause()
        )
        for j, column in layout.columns.items()
        if column.label is not None
    }
    found: dict[tuple[str | None, str | None], Series] = {}

    def find_or_create_series(j: int, kind: str, sex: str | None, first: Row) -> Series:
        """Return the series that column j's values of this kind and sex belong to."""
        heading = layout.columns[j].heading
        quantity = find_quantity_in(heading) or find_quantity_in(kind)
        quantity = quantity or ("rates" if titled and hint == "rates" else None)
        sex = sex or find_sex_in(heading) or find_sex_in(kind) or find_sex_in(sheet.tab)
        units = [
            format_cell(row.cells[j]) for row in frame.subheaders if j < len(row.cells)
        ]
        texts = [heading, kind, *units, *([] if quantity else about)]
        stated = (
            [] if find_quantity_in(heading) else _read_unit_multipliers(first, frame)
        )
        unit = next(
            (u for u in (*map(parse_unit_multiplier, texts), *stated) if u != 1), 1.0
        )
        quantity = "rates" if quantity == "deaths" and unit < 1 else quantity
        kind_of_age = _find_kind_of_age(layout, [heading, kind, *about])
        series = Series(
            layout, quantity, sex, unit, hint, sex_hint, says_population, kind_of_age
        )
        return found.setdefault((quantity, sex), series)

    known: dict[tuple[int, str, str | None], Series] = {}
    for key, row in index_rows_by_key(layout, where).items():
        kind = format_cell(key.kind)
        for j in layout.columns:
            age, year = key.age or across.get(j), key.year or across.get(j)
            if not (age and year):
                continue
            if (which := (j, kind, key.sex)) not in known:
                known[which] = find_or_create_series(*which, row)
            series = known[which]
            series.in_triangles = key.triangle is not None
            parts = series.cells.setdefault((age, year), [])
            max_parts = 2 if series.in_triangles else 1
            if len(parts) >= max_parts:
                raise make_duplicate_error(
                    layout,
                    row.number,
                    j,
                    f"age {age.start} in {year.start} was already given in row "
                    f"{parts[0].row}, column {parts[0].column}",
                )
            parts.append(PlacedCell(row.cells[j], row.number, j + 1))
    if not found:
        problem = "no row has an age and a year. Check that this is the right table."
        raise frame.make_error(problem)
    return list(found.values())
