"""Read a source into one table for each sex that it holds."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from analysis._errors import InputError
from analysis.data._grid import Grid, arrange
from analysis.data._labels import SEXES, mentions
from analysis.data._layouts import Contents, read_layout
from analysis.data._numbers import evident_mark, is_value
from analysis.data._pairing import pair
from analysis.data._sheet import Sheet, read_sheets
from analysis.data._source import Source
from analysis.data._table import MortalityData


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
    files = source.files()
    books = [read_sheets(path, source.encoding) for path in files]
    first = _choose_sheet(files[0], books[0], "deaths", source.sheet)
    second = _choose_sheet(files[-1], books[-1], "exposures", source.sheet)
    deaths = read_layout(first, source.rows)
    exposures = deaths if second is first else read_layout(second, source.rows)

    # Whole numbers with thousands separators borrow the other table's decimal mark.
    marks = [evident_mark(contents.values()) for contents in (deaths, exposures)]
    if source.decimal:
        marks = ["." if source.decimal == "point" else ","] * 2
    alone = deaths is exposures
    of_deaths = _series(deaths, "deaths", alone)
    of_exposures = _series(exposures, "exposures", alone)
    sexes = [sex for sex in (*SEXES, None) if sex in of_deaths and sex in of_exposures]
    if not sexes:
        raise InputError(
            f"{first.name} and {second.name} have no sex in common. Give both tables "
            "the same sexes, or none."
        )

    def load(sex: str | None) -> MortalityData:
        grids: list[Grid] = [
            arrange(deaths, (of_deaths[sex], sex), marks[0] or marks[1]),
            arrange(exposures, (of_exposures[sex], sex), marks[1] or marks[0]),
        ]
        return pair(grids[0], grids[1], sex, source)

    return Populations(first.name, sexes, load)


def _choose_sheet(
    path: Path, sheets: list[Sheet], role: str, name: str | None
) -> Sheet:
    if name and sheets[0].tab:
        found = [sheet for sheet in sheets if sheet.tab.lower() == name.lower()]
    elif len(sheets) > 1:
        found = [sheet for sheet in sheets if role in mentions(sheet.tab)]
        found = found or list(filter(_holds_numbers, sheets))
    else:
        found = sheets
    if len(found) != 1:
        raise InputError(
            f"{path} has the sheets {', '.join(repr(sheet.tab) for sheet in sheets)}. "
            "Choose one with --sheet, or name two of them Deaths and Exposures."
        )
    return found[0]


def _holds_numbers(sheet: Sheet) -> bool:
    """Whether a worksheet is more than notes."""
    rows = (sum(c != "" and is_value(c) for c in row.cells) > 1 for row in sheet.rows)
    return sum(rows) > 1


def _series(contents: Contents, role: str, alone: bool) -> dict[str | None, str | None]:
    """For each sex, the quantity under which the contents list this role."""
    for quantity in (role,) if alone else (role, None):
        if found := {sex: name for name, sex in contents.series if name == quantity}:
            return found
    held = {quantity for quantity, _ in contents.series}
    if "rates" in held:
        problem = "this table holds rates. Give counts of deaths and of person-years."
    elif alone:
        problem = (
            "this is one table, but deaths and exposures are both needed. Give a "
            "column of each, a folder with both files, or --deaths and --exposures."
        )
    else:
        problem = f"no column holds {role}. If the files are swapped, exchange them."
    raise contents.sheet.error(contents.sheet.rows[0].number, 1, problem)
