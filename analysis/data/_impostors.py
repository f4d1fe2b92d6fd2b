"""Refuse life tables and cohort tables, which can look like usable data."""

import re
from collections.abc import Collection, Iterable

from analysis.data._frame import Frame
from analysis.data._labels import is_year_axis, parse_label
from analysis.data._sheet import Cell, Sheet, format_cell
from analysis.data._words import find_quantity_in, list_word_meanings

PERIOD_FILES = "from HMD, fetch Deaths_1x1.txt and Exposures_1x1.txt"
_LIFE_TABLE = re.compile(r"life[ _-]?tables?|[mfb]lt(per|coh)", re.I)
# A life table's function, in a name such as lx, ndx, "e(x)" or "Deaths (dx)".
_SYMBOL = re.compile(r"(?<![a-z])n?([ltqdeac])[_(]?x(?![a-z])", re.I)
_SYMBOL_OF_WORD = {"surviv": "L", "lived": "T", "stationary": "T", "expectancy": "E"}
_COHORT = re.compile(
    r"\(cohort|by (birth )?cohort|cohort (data|table|death|expos)", re.I
)
_COHORT_FILE = re.compile(r"(\b|_)c(Exposures|Mx|Deaths)")
_HMD_TITLE = re.compile(
    r"(.*?),?\s*(Deaths|Exposure to risk|Death rates|Life tables|Population size)\s*\(",
    re.IGNORECASE,
)
_NO_COUNTS = (
    "this is a life table, which has no {}: its dx and lx belong to an imaginary "
    "cohort. If other columns hold observed counts, name them deaths and exposure. "
    f"Otherwise give observed deaths and exposures; {PERIOD_FILES}."
)
_NO_PERIODS = (
    "this is a cohort table, by year of birth, and the models need calendar years. "
    f"Give period tables; {PERIOD_FILES}."
)


def parse_hmd_title(title: str) -> tuple[str, str] | None:
    """Return the population and quantity in an HMD title; None for other titles."""
    match = _HMD_TITLE.match(title)
    return (match[1], match[2]) if match else None


def find_life_table_functions(names: Iterable[Cell]) -> set[Cell]:
    """Return the names of a life table's own functions; none if it is no life table.

    In a life table, dx and ex are not observed deaths and exposures. Dx and Ex are,
    unless all symbols have capitals, or Cx shows that Dx is a commutation function.
    """
    texts = {name: format_cell(name) for name in names}
    letters = {
        n: found[1] for n, text in texts.items() if (found := _SYMBOL.search(text))
    }
    case_counts = (
        any(map(str.islower, letters.values())) and "C" not in letters.values()
    )
    spelt = {
        name: letter
        for name, text in texts.items()
        for word, letter in _SYMBOL_OF_WORD.items()
        if word in text.lower()
    }
    functions = {letter.lower() for letter in (spelt | letters).values()}
    if len(functions) < 2 or functions.isdisjoint("lt"):
        return set()
    letters |= {n: text for n, text in texts.items() if text.lower() in ("d", "e")}
    observed = {n for n in letters if case_counts and letters[n] in "DE"}
    return {*spelt, *(letters.keys() - observed)}


def require_observed_counts(frame: Frame, names: Collection[Cell]) -> None:
    """Raise InputError if these are a life table's names, without observed counts."""
    if not (own := find_life_table_functions(names)):
        return
    held = {find_quantity_in(name) for name in names if name not in own}
    if held.isdisjoint({"exposures", "initial", "population"}):
        raise frame.make_error(_NO_COUNTS.format("exposures"))
    if held.isdisjoint({"deaths", "rates"}):
        raise frame.make_error(_NO_COUNTS.format("observed deaths"))


def refuse_life_table(frame: Frame, down: str | None) -> None:
    """Raise InputError if the header is a life table's, and lacks observed counts."""
    if not (functions := find_life_table_functions(frame.header)):
        return
    require_observed_counts(frame, frame.header)
    listed = ", ".join(format_cell(name) for name in frame.header if name in functions)
    frame.sheet.add_note(f"The life table's own columns ({listed}) were left out.")


def refuse_cohort_table(frame: Frame, down: str | None) -> None:
    """Raise InputError if the table has years of birth but no calendar years."""
    axes = {frame.find_axis(j): j for j in frame.used_columns}
    corner = frame.get_column_name(frame.used_columns[0])
    if {"age", "cohort"} <= set(list_word_meanings(corner)) and parse_label(
        frame.header[-1]
    ):
        raise frame.make_error(_NO_PERIODS)
    if "cohort" in axes and frame.is_column_mostly(axes["cohort"], parse_label):
        others = (
            frame.get_column(j) for j in frame.used_columns if j != axes["cohort"]
        )
        is_dated = any(map(is_year_axis, others))
        is_constant = len(set(frame.get_column(axes["cohort"]))) < 2
        if not ("year" in axes or is_dated or is_constant):
            raise frame.make_error(_NO_PERIODS)


def refuse_unusable_title(
    sheet: Sheet, title: str, file_name: str, anonymous: bool
) -> None:
    """Raise InputError if the title or file name shows a cohort or life table.

    The file name counts only if there is no title. A life table is refused only if
    `anonymous`, which means that no column names its quantity.
    """
    if _COHORT.search(title) or (not title and _COHORT_FILE.search(file_name)):
        raise sheet.make_error_at_top(_NO_PERIODS)
    name = title.partition("\n")[0] or file_name
    found = _LIFE_TABLE.search(name)
    # "Life table deaths" is a life table, but "Deaths for the life table" is not.
    if anonymous and found and not find_quantity_in(name[: found.start()]):
        raise sheet.make_error_at_top(_NO_COUNTS.format("exposures"))
