"""Read a source into one table for each sex that it holds."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import chain

from analysis._errors import Caution, InputError, quoted
from analysis.data._files import File
from analysis.data._finding import FilePair, find_file_pairs
from analysis.data._formats import read_sheets
from analysis.data._grid import build_grid
from analysis.data._layouts import Layout, recognise_layout
from analysis.data._nearest import SEX_OR_QUANTITY, advise_on_unknown_words
from analysis.data._numbers import detect_decimal_mark, is_number
from analysis.data._pairing import combine_grids
from analysis.data._quantities import SERVES, BySex, choose_series_for_role
from analysis.data._renaming import check_renames_used, rename_numbers, rename_words
from analysis.data._rows import find_where_column
from analysis.data._series import Series, read_series
from analysis.data._sheet import Sheet, format_cell
from analysis.data._source import Source
from analysis.data._table import MortalityData
from analysis.data._words import SEXES, find_quantity_in, find_sex_in


@dataclass(frozen=True)
class Populations:
    """The sexes that a data source offers, with a function to load each table.

    The sex None stands for a table that names no sex.
    """

    name: str
    sexes: list[str | None]
    load: Callable[[str | None], MortalityData]
    why: Callable[[], str] = str  # explains why there are no other sexes
    is_sure: bool = True  # if False, --sex is needed even when there is only one

    def choose(self, sex: str | None) -> MortalityData:
        """Load the table for a sex; raise InputError if that is absent or ambiguous."""
        if sex is not None and sex not in SEXES:
            raise InputError(f"sex is {sex!r}. Choose male, female or total.")
        if self.sexes == [None]:
            data = self.load(None)
            if sex and data.sex not in (None, sex):
                raise InputError(
                    f"{self.name} holds only {data.sex}s. Leave out --sex."
                )
            return replace(data, sex=sex or data.sex)
        is_plain = sex is None and len(self.sexes) == 1 and self.is_sure
        if sex in self.sexes or is_plain:
            return self.load(sex or self.sexes[0])
        held = " or ".join(filter(None, self.sexes))
        why = self.why() if sex or not self.is_sure else ""
        raise InputError(
            f"{self.name} can be read as {held}.{why} Choose with --sex, such as "
            f"--sex {self.sexes[0]}."
        )


def read_populations(source: Source) -> Populations:
    """Read a data source, and return the sexes for which it has a table."""
    pairs = find_file_pairs(source)
    files = [file for found in pairs.values() for file in found.files]
    if None in pairs:
        return _read_file_pair(source, pairs[None], files)
    return Populations(
        str(source.paths[0]),
        [sex for sex in SEXES if sex in pairs],
        lambda sex: _read_file_pair(source, pairs[sex], files).choose(sex),
    )


def _read_file_pair(
    source: Source, found: FilePair, all_files: list[File]
) -> Populations:
    """Read a deaths file and an exposures file, and return the sexes both have."""
    layouts = _read_layouts(source, found, all_files)
    _check_where_columns(source, [*chain(*layouts)], found.by_country)
    series_in = cache(lambda layout, file: read_series(layout, source.where, file))
    above, below = (
        [series for layout in in_file for series in series_in(layout, file)]
        for in_file, file in zip(layouts, found.files, strict=True)
    )
    if found.note:
        above[0].sheet.add_note(found.note)
    deaths = choose_series_for_role(above, "deaths", alone=above == below)
    exposures = choose_series_for_role(below, "exposures", alone=above == below)
    why = partial(_explain_missing_sexes, dict(deaths), dict(exposures))
    is_sure = _assign_missing_sex(deaths, exposures, "deaths")
    is_sure &= _assign_missing_sex(exposures, deaths, "exposures")
    sexes = [sex for sex in (*SEXES, None) if sex in deaths and sex in exposures]
    name = above[0].sheet.name
    if not sexes:
        raise InputError(
            f"{name} and {below[0].sheet.name} have no sex in common.{why()}"
        )

    # If a table's decimal mark is unclear, as in 1,234, use the other table's.
    marks = [_choose_decimal_mark(source, series) for series in (above, below)]

    def load_table(sex: str | None) -> MortalityData:
        """Build the validated table for one sex."""
        return combine_grids(
            build_grid(deaths[sex], marks[0] or marks[1]),
            build_grid(exposures[sex], marks[1] or marks[0]),
            sex,
            source,
        )

    return Populations(name, sexes, load_table, why, is_sure)


def _read_layouts(
    source: Source, found: FilePair, all_files: list[File]
) -> list[list[Layout]]:
    """Read both files, apply --rename, and return the layouts of each one's sheets."""
    numbers = {old: new for old, new in source.rename if is_number(old)}
    names = {old: new for old, new in source.rename if old not in numbers}
    unused = set(names)

    def read_and_rename(file: File) -> list[Sheet]:
        """Read a file's sheets, and apply the renamings of words to them."""
        sheets = read_sheets(file, source.encoding)
        for sheet in sheets:
            unused.difference_update(rename_words(sheet, names))
        return sheets

    books = {file: read_and_rename(file) for file in dict.fromkeys(found.files)}
    for file in all_files:  # a word may occur only in the other sex's files
        if unused and file not in books:
            read_and_rename(file)
    check_renames_used(unused, found.files)

    chosen = [
        _choose_sheets(file, books[file], role, source.sheet)
        for role, file in zip(SERVES, found.files, strict=True)
    ]
    distinct = dict.fromkeys(chain(*chosen))
    if numbers:
        used = [rename_numbers(sheet, source.rows, numbers) for sheet in distinct]
        check_renames_used(numbers.keys() - chain(*used), found.files)
    layout_of = {sheet: recognise_layout(sheet, source.rows) for sheet in distinct}
    return [[layout_of[sheet] for sheet in sheets] for sheets in chosen]


def _assign_missing_sex(table: BySex, other: BySex, role: str) -> bool:
    """Assign a sex to a table that names none; return False if that is uncertain.

    The sex comes from the title or file name, or else it is the other table's only sex
    or its total. It is uncertain if something in the table may name a sex.
    """
    if list(table) != [None] or None in other:
        return True
    series, (first, *more) = table[None], other
    sex = series.sex_hint or ("total" if more else first)
    if sex in other:
        table[sex] = table.pop(None)
        whom = "total" if sex == "total" else f"{sex}s"
        note = f"The {role} name no sex, and were paired with the other table's {whom}."
        series.sheet.add_note(
            note if sex in ("total", series.sex_hint) else Caution(note)
        )
    return not (
        more and (series.sex_hint or series.layout.list_unknown_words(lone=True))
    )


def _explain_missing_sexes(deaths: BySex, exposures: BySex) -> str:
    """Return sentences that explain why no other sex can be read from the tables."""
    held = [
        ", ".join(sex or "no sex" for sex in table) for table in (deaths, exposures)
    ]
    why = ""
    if held[0] != held[1]:
        why = (
            f" The deaths are labelled with {held[0]}, and the exposures with "
            f"{held[1]}."
        )
    if "no sex" in held:
        why += (
            " A table without sexes counts as the total, unless its title or its "
            "file's name says male or female."
        )
    for series in *deaths.values(), *exposures.values():
        if words := series.layout.list_unknown_words(lone=series.sex is None):
            return why + advise_on_unknown_words(
                series.sheet, words, "male, female or total"
            )
    return why


def _choose_decimal_mark(source: Source, found: list[Series]) -> str | None:
    """Return the decimal mark given by --decimal, or else the one the cells show."""
    if source.decimal:
        return "." if source.decimal == "point" else ","
    return detect_decimal_mark(
        parts[0] for series in found for parts in series.cells.values()
    )


def _choose_sheets(
    file: File, sheets: list[Sheet], role: str, name: str | None
) -> list[Sheet]:
    """Return the sheet that holds the deaths or exposures, or one for each sex."""
    tables = [s for s in sheets if len(sheets) == 1 or _has_number_rows(s)] or sheets
    if name and sheets[0].tab:
        found = [sheet for sheet in sheets if sheet.tab.lower() == name.lower()]
    else:
        by_tab = (
            [sheet for sheet in tables if _find_quantity_in_tab(sheet) == quantity]
            for quantity in filter(None, SERVES[role])
        )
        found = next(filter(None, by_tab), tables)
    sexes = {find_sex_in(sheet.tab) for sheet in found} - {None}
    if len(found) != 1 and (not found or len(sexes) != len(found)):
        words = [
            s.tab
            for s in tables
            if not (_find_quantity_in_tab(s) or find_sex_in(s.tab))
        ]
        words = [word for word in words if not is_number(word)]
        advice = ""
        if not name:
            advice = advise_on_unknown_words(tables[0], words, SEX_OR_QUANTITY)
        raise InputError(
            f"{file.path} holds {', '.join(repr(sheet.tab) for sheet in sheets)}."
            f"{advice} If one holds "
            f"the whole table, choose it, such as --sheet {quoted(tables[0].tab)}."
        )
    return found


def _find_quantity_in_tab(sheet: Sheet) -> str | None:
    """Return the quantity that the name of a worksheet or R object mentions."""
    return find_quantity_in(sheet.tab.rpartition("$")[2]) or find_quantity_in(sheet.tab)


def _has_number_rows(sheet: Sheet) -> bool:
    """Return whether a worksheet has several rows of numbers, and not only notes."""
    return (
        sum(sum(map(is_number, row.filled_cells)) > 1 for row in sheet.rows[:200]) > 1
    )


def _check_where_columns(
    source: Source, layouts: list[Layout], by_country: bool
) -> None:
    """Raise InputError if a --where condition names a column that no table has."""
    frames = [layout.frame for layout in layouts]
    for name, value in source.where:
        known = any(
            find_where_column(frame, name, value) is not None for frame in frames
        )
        if not known and not (by_country and name.lower() == "country"):
            names = [format_cell(cell) for cell in frames[0].header if cell != ""]
            raise InputError(
                f"{frames[0].sheet.name} has no column {name!r} with {value!r}; its "
                f"header has {', '.join(names[:12]) or 'no names'}. Correct --where, "
                "or leave it out."
            )
