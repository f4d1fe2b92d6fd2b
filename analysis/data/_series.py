"""List a sheet's cells by age and year, a series for each quantity and sex."""

import re
from dataclasses import dataclass, field

from analysis.data._files import File
from analysis.data._frame import Frame
from analysis.data._impostors import check_title, hmd_title
from analysis.data._labels import Span, is_day
from analysis.data._layouts import Layout
from analysis.data._numbers import Placed
from analysis.data._rows import Where, given_twice, keyed_rows, read_label
from analysis.data._sheet import Row, Sheet, shown
from analysis.data._words import meaning, mentions, quantity_in, sex_in, unit_in, words

Cells = dict[tuple[Span, Span], list[Placed]]  # a cell has two parts in a Lexis table


@dataclass(eq=False)
class Series:
    layout: Layout
    quantity: str | None  # as its own heading names it
    sex: str | None
    unit: float
    hint: str | None  # the quantity that the title or the file's name suggests
    sex_hint: str | None  # likewise, if that is male or female
    says_population: bool
    cells: Cells = field(default_factory=dict)
    in_triangles: bool = False

    @property
    def sheet(self) -> Sheet:
        return self.layout.frame.sheet

    @property
    def is_on_days(self) -> bool:
        return any(map(is_day, set(self.layout.labels("year"))))


def _units_of(row: Row, frame: Frame) -> list[float]:
    """From columns of units. SDMX's UNIT_MULT holds a power of ten."""
    cells = {
        j: shown(row.cells[j]) for j in frame.used if meaning(frame.header[j]) == "unit"
    }
    return [
        10.0 ** int(cell)
        if "mult" in words(frame.header[j]) and re.fullmatch(r"\d", cell)
        else unit_in(cell)
        for j, cell in cells.items()
    ]


def _says_population(layout: Layout, title: str) -> bool:
    """In the title, the corner or under the header, which outweigh a file's name."""
    frame = layout.frame
    head = [title, *(cell for row in frame.subheaders for cell in row.filled)]
    head += [frame.header[j] for j in layout.axes.values()]
    if {"exposures", "initial"} & set(map(quantity_in, head)):
        return False
    return any("population" in mentions(text) for text in head)


def read_series(layout: Layout, where: Where, file: File) -> list[Series]:
    frame, sheet, file_name = layout.frame, layout.frame.sheet, file.path.stem
    anonymous = not any(quantity_in(c.heading) for c in layout.columns.values())
    check_title(sheet, frame.title, file_name, anonymous)
    titled = hmd_title(frame.title)
    about = [titled[1] if titled else frame.title, sheet.tab, file_name]
    hint = next(filter(None, map(quantity_in, about)), None)
    says_population = _says_population(layout, about[0])
    sex_hint = next((sex for sex in map(sex_in, about) if sex and sex != "total"), None)
    across = {
        j: read_label(layout, layout.across or "", column.label, frame.first.number, j)
        for j, column in layout.columns.items()
        if column.label is not None
    }
    found: dict[tuple[str | None, str | None], Series] = {}

    def series_of(j: int, kind: str, sex: str | None, first: Row) -> Series:
        heading = layout.columns[j].heading
        quantity = quantity_in(heading) or quantity_in(kind)
        quantity = quantity or ("rates" if titled and hint == "rates" else None)
        sex = sex or sex_in(heading) or sex_in(kind) or sex_in(sheet.tab)
        units = [shown(row.cells[j]) for row in frame.subheaders if j < len(row.cells)]
        texts = [heading, kind, *units, *([] if quantity else about)]
        stated = [] if quantity_in(heading) else _units_of(first, frame)
        unit = next((u for u in (*map(unit_in, texts), *stated) if u != 1), 1.0)
        quantity = "rates" if quantity == "deaths" and unit < 1 else quantity
        series = Series(layout, quantity, sex, unit, hint, sex_hint, says_population)
        return found.setdefault((quantity, sex), series)

    known: dict[tuple[int, str, str | None], Series] = {}
    for key, row in keyed_rows(layout, where).items():
        kind = shown(key.kind)
        if kind and not quantity_in(kind):
            sheet.note(f"The rows of {kind!r} were left out.")
            continue
        for j in layout.columns:
            age, year = key.age or across.get(j), key.year or across.get(j)
            if not (age and year):
                continue
            if (which := (j, kind, key.sex)) not in known:
                known[which] = series_of(*which, row)
            series = known[which]
            series.in_triangles = key.triangle is not None
            parts = series.cells.setdefault((age, year), [])
            if len(parts) > series.in_triangles:
                raise given_twice(
                    layout,
                    row.number,
                    j,
                    f"age {age.start} in {year.start} was already given in row "
                    f"{parts[0].row}, column {parts[0].column}",
                )
            parts.append(Placed(row.cells[j], row.number, j + 1))
    if not found:
        problem = "no row has an age and a year. Check that this is the right table."
        raise sheet.error(frame.first.number, 1, problem)
    return list(found.values())
