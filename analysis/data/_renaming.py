"""Apply --rename, which replaces a file's words with words the reader knows."""

import unicodedata
from collections.abc import Iterable, Mapping

from analysis._errors import InputError
from analysis.data._files import File
from analysis.data._labels import (
    find_words_beside_numbers,
    replace_words_beside_numbers,
)
from analysis.data._layouts import Layout, recognise_layout
from analysis.data._numbers import is_number
from analysis.data._sheet import Sheet, format_cell
from analysis.data._words import find_quantity_in, find_sex_in

Renames = Mapping[str, str]


def _fold_case_and_spaces(text: str) -> str:
    """Return text in lower case with single spaces, for a loose comparison."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def rename_words(sheet: Sheet, renames: Renames) -> set[str]:
    """Apply --rename to a sheet's text, and return the old names that were found.

    It replaces whole cells, and the words next to a number.
    """
    if not renames:
        return set()
    cells = {cell for row in sheet.rows for cell in row.cells}
    texts = {str(cell) for cell in cells if not is_number(cell)} | {sheet.tab}
    names = texts | {word for text in texts for word in find_words_beside_numbers(text)}
    # Ignore case, unless the sheet has the exact spelling: it may have Dx and dx.
    loose = {_fold_case_and_spaces(old): old for old in renames if old not in names}
    old_of = {
        name: loose[_fold_case_and_spaces(name)]
        for name in names
        if _fold_case_and_spaces(name) in loose
    }
    old_of |= {old: old for old in renames if old in names}
    new_of = {name: renames[old] for name, old in old_of.items()}

    new_text = {
        text: new_of.get(text, replace_words_beside_numbers(text, new_of))
        for text in texts
    }
    for row in sheet.rows:
        row.cells[:] = [
            new_text.get(cell, cell) if isinstance(cell, str) else cell
            for cell in row.cells
        ]
    sheet.rows = [row for row in sheet.rows if row.filled_cells] or sheet.rows
    sheet.tab = new_text[sheet.tab]
    sheet.renamed = {new: old for old, new in new_text.items() if new not in texts}
    return set(old_of.values())


def rename_numbers(sheet: Sheet, rows_are: str | None, renames: Renames) -> set[str]:
    """Apply --rename to numeric labels, and return the old labels that were found.

    Only the layout can distinguish such labels from counts, which are never renamed.
    """
    layout = recognise_layout(sheet, rows_are, loosely=True)
    found = _rename_numbers_in_layout(layout, renames)
    if not layout.columns:  # the corrected ages may now give a full layout
        rest = {old: new for old, new in renames.items() if old not in found}
        found |= _rename_numbers_in_layout(recognise_layout(sheet, rows_are), rest)
    return found


def _rename_numbers_in_layout(layout: Layout, renames: Renames) -> set[str]:
    """Rename numbers in a layout's axes or code columns; return those found.

    `1=male` applies to a column of codes, and `110=110+` to the ages or years.
    """
    frame = layout.frame
    axes = [(row, j) for row in frame.below for j in layout.axes.values()]
    if layout.across:
        axes += [(frame.first, j) for j in range(len(frame.first.cells))]
    coded = [j for j in layout.other_columns if len(set(frame.get_column(j))) <= 4]
    codes = [(row, j) for row in frame.below for j in coded if layout.columns]

    changes = []
    for old, new in renames.items():
        in_axes, in_codes = (
            [
                (r, j)
                for r, j in cells
                if j < len(r.cells) and format_cell(r.cells[j]) == old
            ]
            for cells in (axes, codes)
        )
        if find_sex_in(new) == "total":
            places = in_codes or in_axes
        else:
            places = in_codes if find_sex_in(new) or find_quantity_in(new) else in_axes
        changes += [(row, j, old) for row, j in places]
    for row, j, old in changes:
        row.cells[j] = renames[old]
    return {old for _, _, old in changes}


def check_renames_used(unused: Iterable[str], files: Iterable[File]) -> None:
    """Raise InputError if a --rename option matched nothing in the files."""
    old = min(unused, default=None)
    if old is not None:
        names = " or ".join(dict.fromkeys(str(file.path) for file in files))
        rule = "a whole cell, or all the words beside a number"
        if is_number(old):
            rule = "an age, a year or a code; counts are never renamed"
        raise InputError(
            f"{old!r} is not a header or a label in {names}. Correct or remove "
            f"--rename, which replaces {rule}."
        )
