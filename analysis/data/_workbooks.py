"""Read Excel's workbooks, new and old, a sheet for each worksheet."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import PurePath
from typing import Any

from analysis._errors import InputError
from analysis.data._sheet import (
    UNCALCULATED,
    Sheet,
    check_cells,
    collect,
    together,
    too_large,
)

MAX_UNPACKED_BYTES = 128_000_000


@contextmanager
def _reading(path: PurePath, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about styles, not values
            yield
    except InputError:
        raise
    except Exception as error:  # the libraries raise whatever their parsers do
        raise InputError(
            f"{path} is not a readable {kind} ({error}). Download it again, or save "
            "the table as CSV or xlsx, without a password."
        ) from error


def _sheet(path: PurePath, tab: str, lines: Iterable[Iterable[object]]) -> Sheet:
    rows = collect(str(path), enumerate(lines, 1))
    width = max((len(row.cells) for row in rows), default=0)
    check_cells(str(path), width * len(rows))
    for row in rows:
        row.cells.extend([""] * (width - len(row.cells)))
    return Sheet(f"{path}, sheet {tab!r}", rows, tab=tab)


def read_xlsx(path: PurePath, content: bytes) -> list[Sheet]:
    from openpyxl import load_workbook

    def worksheets(values: bool) -> list[Any]:
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=values)
        tabs: list[Any] = book.worksheets
        for tab in tabs:
            tab.reset_dimensions()  # the size that a worksheet declares is often wrong
        return tabs

    with _reading(path, "xlsx workbook or zip archive"):
        has_formulas, stale = _survey(path, content)
        tabs = worksheets(values=True)
        lines = [tab.iter_rows(values_only=True) for tab in tabs]
        if has_formulas:
            pairs = zip(tabs, worksheets(values=False), strict=True)
            lines = [_calculated(tab, formulas, stale) for tab, formulas in pairs]
        titles = [tab.title for tab in tabs]
        return together(path, map(_sheet, [path] * len(tabs), titles, lines))


def _survey(path: PurePath, content: bytes) -> tuple[bool, bool]:
    """Check the size. Are there formulas, and is the book still to be calculated?"""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise too_large(path, f"{MAX_UNPACKED_BYTES // 10**6} MB unpacked")
        parts = [archive.read(n) for n in archive.namelist() if "worksheets/" in n]
        cells = sum(xml.count(b"<c ") + xml.count(b"<c>") for xml in parts)
        check_cells(str(path), cells)
        books = (archive.read(n) for n in archive.namelist() if "workbook" in n)
        return (
            any(re.search(rb"<(\w+:)?f[ >/]", xml) for xml in parts),
            any(re.search(rb'fullCalcOnLoad="(1|true)"', xml) for xml in books),
        )


def _calculated(tab: Any, formulas: Any, stale: bool) -> Iterator[list[object]]:
    """Programs that write formulas leave no result, or a 0, for Excel to replace."""

    def value(cell: Any, source: Any) -> object:
        absent = cell.value is None and cell.data_type not in ("s", "str")
        waiting = source.data_type == "f" and (absent or (stale and cell.value == 0))
        return UNCALCULATED if waiting else cell.value

    for cells, sources in zip(tab.iter_rows(), formulas.iter_rows(), strict=True):
        yield list(map(value, cells, sources))


def read_xls(path: PurePath, content: bytes) -> list[Sheet]:
    import xlrd

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return cell.value

    with _reading(path, "xls workbook"):
        book = xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),
            on_demand=True,
            ragged_rows=True,
        )
        sheets = (
            _sheet(path, tab.name, (map(value, row) for row in tab.get_rows()))
            for tab in map(book.sheet_by_index, range(book.nsheets))
        )
        return together(path, sheets)
