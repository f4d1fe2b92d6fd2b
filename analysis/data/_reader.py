"""Read a source into one table for each sex that it holds."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain

from analysis._errors import InputError, quoted
from analysis.data._files import File
from analysis.data._finding import Found, find_files
from analysis.data._formats import read_sheets
from analysis.data._grid import arrange
from analysis.data._layouts import Layout, recognise
from analysis.data._numbers import evident_mark, is_number
from analysis.data._pairing import pair
from analysis.data._quantities import SERVES, for_role
from analysis.data._rows import column_named
from analysis.data._series import Series, read_series
from analysis.data._sheet import Sheet, shown
from analysis.data._source import Source
from analysis.data._table import MortalityData
from analysis.data._words import SEXES, quantity_in, sex_in


@dataclass(frozen=True)
class Populations:
    """The sexes on offer; None stands for a table that names no sex."""

    name: str
    sexes: list[str | None]
    load: Callable[[str | None], MortalityData]

    def choose(self, sex: str | None) -> MortalityData:
        if sex is not None and sex not in SEXES:
            raise InputError(f"sex is {sex!r}. Choose male, female or total.")
        if self.sexes == [None]:
            data = self.load(None)
            if sex and data.sex not in (None, sex):
                raise InputError(
                    f"{self.name} holds only {data.sex}s. Leave out --sex."
                )
            return replace(data, sex=sex or data.sex)
        if sex in self.sexes or (sex is None and len(self.sexes) == 1):
            return self.load(sex or self.sexes[0])
        raise InputError(
            f"{self.name} holds {', '.join(map(str, self.sexes))}. "
            f"Choose one with --sex, such as --sex {self.sexes[0]}."
        )


def read_populations(source: Source) -> Populations:
    pairs = find_files(source)
    if None in pairs:
        return _read_pair(source, pairs[None])
    return Populations(
        str(source.places[0]),
        [sex for sex in SEXES if sex in pairs],
        lambda sex: _read_pair(source, pairs[sex]).choose(sex),
    )


def _read_pair(source: Source, found: Found) -> Populations:
    book = cache(lambda file: read_sheets(file, source.encoding))

    layout_of = cache(lambda sheet: recognise(sheet, source.rows))
    layouts = {
        role: list(map(layout_of, _choose_sheets(file, book(file), role, source.sheet)))
        for role, file in (("deaths", found.deaths), ("exposures", found.exposures))
    }
    _check_conditions(source, [*chain(*layouts.values())], found.by_country)
    series_in = cache(lambda layout, file: read_series(layout, source.where, file))
    above, below = (
        [series for layout in layouts[role] for series in series_in(layout, file)]
        for role, file in zip(layouts, (found.deaths, found.exposures), strict=True)
    )
    if found.note:
        above[0].sheet.note(found.note)
    deaths = for_role(above, "deaths", alone=above == below)
    exposures = for_role(below, "exposures", alone=above == below)
    if len(deaths) == len(exposures) == 1 and None in (*deaths, *exposures):
        only = next(filter(None, (*deaths, *exposures)), None)
        deaths, exposures = ({only: s.popitem()[1]} for s in (deaths, exposures))
    sexes = [sex for sex in (*SEXES, None) if sex in deaths and sex in exposures]
    if not sexes:
        raise InputError(
            f"{above[0].sheet.name} and {below[0].sheet.name} have no sex in common. "
            "Give both tables the same sexes, or none."
        )

    # Whole numbers with thousands separators borrow the other table's decimal mark.
    marks = [_mark(source, series) for series in (above, below)]

    def load(sex: str | None) -> MortalityData:
        return pair(
            arrange(deaths[sex], marks[0] or marks[1]),
            arrange(exposures[sex], marks[1] or marks[0]),
            sex,
            source,
        )

    return Populations(above[0].sheet.name, sexes, load)


def _mark(source: Source, found: list[Series]) -> str | None:
    if source.decimal:
        return "." if source.decimal == "point" else ","
    return evident_mark(parts[0] for series in found for parts in series.cells.values())


def _choose_sheets(
    file: File, sheets: list[Sheet], role: str, name: str | None
) -> list[Sheet]:
    """The worksheet or R object for a role, or one for each sex."""
    tables = [s for s in sheets if len(sheets) == 1 or _holds_numbers(s)] or sheets
    if name and sheets[0].tab:
        found = [sheet for sheet in sheets if sheet.tab.lower() == name.lower()]
    else:
        by_tab = (
            [sheet for sheet in tables if _tab_holds(sheet) == quantity]
            for quantity in filter(None, SERVES[role])
        )
        found = next(filter(None, by_tab), tables)
    sexes = {sex_in(sheet.tab) for sheet in found} - {None}
    if len(found) != 1 and (not found or len(sexes) != len(found)):
        raise InputError(
            f"{file.path} holds {', '.join(repr(sheet.tab) for sheet in sheets)}. "
            f"Choose one, such as --sheet {quoted(tables[0].tab)}, or name two of "
            "them Deaths and Exposures."
        )
    return found


def _tab_holds(sheet: Sheet) -> str | None:
    return quantity_in(sheet.tab.rpartition("$")[2]) or quantity_in(sheet.tab)


def _holds_numbers(sheet: Sheet) -> bool:
    """Whether a worksheet is more than notes."""
    return sum(sum(map(is_number, row.filled)) > 1 for row in sheet.rows[:200]) > 1


def _check_conditions(source: Source, layouts: list[Layout], by_country: bool) -> None:
    frames = [layout.frame for layout in layouts]
    for name, _ in source.where:
        known = any(column_named(frame, name) is not None for frame in frames)
        if not known and not (by_country and name.lower() == "country"):
            names = [shown(cell) for cell in frames[0].header if cell != ""]
            raise InputError(
                f"{frames[0].sheet.name} has no column {name!r}; its header has "
                f"{', '.join(names[:12]) or 'no names'}. Correct --where, or leave it "
                "out."
            )
