"""Read .xlsx and .xls workbooks into one sheet for each worksheet."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import PurePath
from typing import Any

from analysis.data._sheet import (
    UNCALCULATED,
    Sheet,
    check_cell_count,
    collect_rows,
    collect_sheets,
    make_too_large_error,
    translate_errors,
)

MAX_UNPACKED_BYTES = 128_000_000
_REMEDY = "Download it again, or save the table as CSV or xlsx, without a password."


def _build_sheet(path: PurePath, tab: str, lines: Iterable[Iterable[object]]) -> Sheet:
    """Return a Sheet made from a worksheet's lines, padded to the same width."""
    rows = collect_rows(str(path), enumerate(lines, 1))
    width = max((len(row.cells) for row in rows), default=0)
    check_cell_count(str(path), width * len(rows))
    for row in rows:
        row.cells.extend([""] * (width - len(row.cells)))
    return Sheet(f"{path}, sheet {tab!r}", rows, tab=tab)


def read_xlsx(path: PurePath, content: bytes) -> list[Sheet]:
    """Read an .xlsx workbook, and return a sheet for each worksheet."""
    from openpyxl import load_workbook

    def open_worksheets(values: bool) -> list[Any]:
        """Return the worksheets, with formulas' results if `values`, else formulas."""
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=values)
        tabs: list[Any] = book.worksheets
        for tab in tabs:
            tab.reset_dimensions()  # the size that a worksheet declares is often wrong
        return tabs

    with translate_errors(
        f"{path} is not a readable xlsx workbook or zip archive", _REMEDY
    ):
        has_formulas, stale = _inspect_xlsx(path, content)
        tabs = open_worksheets(values=True)
        lines = [tab.iter_rows(values_only=True) for tab in tabs]
        if has_formulas:
            pairs = zip(tabs, open_worksheets(values=False), strict=True)
            lines = [
                _mark_uncalculated_cells(tab, formulas, stale)
                for tab, formulas in pairs
            ]
        titles = [tab.title for tab in tabs]
        return collect_sheets(
            path, map(_build_sheet, [path] * len(tabs), titles, lines)
        )


def _inspect_xlsx(path: PurePath, content: bytes) -> tuple[bool, bool]:
    """Return whether a workbook has formulas, and whether it needs recalculating.

    Raise InputError if the workbook is too large.
    """
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise make_too_large_error(
                path, f"{MAX_UNPACKED_BYTES // 10**6} MB unpacked"
            )
        parts = [archive.read(n) for n in archive.namelist() if "worksheets/" in n]
        cells = sum(xml.count(b"<c ") + xml.count(b"<c>") for xml in parts)
        check_cell_count(str(path), cells)
        books = (archive.read(n) for n in archive.namelist() if "workbook" in n)
        return (
            any(re.search(rb"<(\w+:)?f[ >/]", xml) for xml in parts),
            any(re.search(rb'fullCalcOnLoad="(1|true)"', xml) for xml in books),
        )


def _mark_uncalculated_cells(
    tab: Any, formulas: Any, stale: bool
) -> Iterator[list[object]]:
    """Yield a worksheet's rows, with UNCALCULATED for formulas that have no result.

    Programs that write formulas leave no result, or a 0, for Excel to replace.
    """

    def get_formula_result(cell: Any, source: Any) -> object:
        """Return a cell's value, or UNCALCULATED if its formula has no result yet."""
        absent = cell.value is None and cell.data_type not in ("s", "str")
        waiting = source.data_type == "f" and (absent or (stale and cell.value == 0))
        return UNCALCULATED if waiting else cell.value

    for cells, sources in zip(tab.iter_rows(), formulas.iter_rows(), strict=True):
        yield list(map(get_formula_result, cells, sources))


def read_xls(path: PurePath, content: bytes) -> list[Sheet]:
    """Read an old-style .xls workbook, and return a sheet for each worksheet."""
    import xlrd

    def convert_xls_cell(cell: Any) -> object:
        """Return a cell's value, decoding Excel's dates, errors and booleans."""
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return cell.value

    with translate_errors(f"{path} is not a readable xls workbook", _REMEDY):
        book = xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),
            on_demand=True,
            ragged_rows=True,
        )
        sheets = (
            _build_sheet(
                path, tab.name, (map(convert_xls_cell, row) for row in tab.get_rows())
            )
            for tab in map(book.sheet_by_index, range(book.nsheets))
        )
        return collect_sheets(path, sheets)
