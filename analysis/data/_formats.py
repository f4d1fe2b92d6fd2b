"""Detect a file's format from its first bytes, and read it into sheets."""

import re
from collections.abc import Callable
from pathlib import PurePath

from analysis._errors import InputError
from analysis.data._files import ZIP, File, decompress, is_compressed
from analysis.data._r_objects import read_r_file
from analysis.data._sheet import Sheet, format_cell
from analysis.data._text import read_text_table
from analysis.data._workbooks import read_xls, read_xlsx

_BINARY: dict[bytes, Callable[[PurePath, bytes], list[Sheet]]] = {
    ZIP: read_xlsx,
    rb"\xd0\xcf\x11\xe0": read_xls,
    rb"RD[XAB][23]\r?\n|[XB]\n[\0\2\3]\0|A\r?\n[23]\r?\n": read_r_file,
}

_SAVE = "Open it in a spreadsheet, and save it as CSV or xlsx."
_EXPORT = "Export the table as CSV or xlsx."
_IN_R = "Save it as CSV; in R: write.csv(haven::read_{}(file.choose()), 'table.csv')"
_LOG_IN = "Log in with a browser and download the table again."
_ZIP = rb"PK\x03\x04(?!.*xl/workbook\.xml).*"
_PAGE = rb"(?=<(!doctype|html|head|body|table|!--|script|meta)|<\?xml.{,999}<html)"

# Unsupported formats: a pattern for the first bytes, a name, and advice for the user.
_FOREIGN = [
    (_ZIP + rb"opendocument\.spreadsheet", "an OpenDocument spreadsheet", _SAVE),
    (_ZIP + rb"xl/workbook\.bin", "a binary Excel workbook", _SAVE),
    (_ZIP + rb"Index/Document\.iwa", "a document of Apple's Numbers", _EXPORT),
    (_ZIP + rb"(word/document\.xml|opendocument\.text)", "a text document", _EXPORT),
    (rb"<stata_dta>|[n-s][\x01\x02]\x01\0", "a Stata file", _IN_R.format("dta")),
    (rb"\$FL[23]", "an SPSS file", _IN_R.format("sav")),
    (rb"\0{12}\xc2\xea\x81\x60", "a SAS file", _IN_R.format("sas")),
    (rb"PAR1", "a Parquet file", _EXPORT),
    (rb"ARROW1|FEA1", "an Arrow or Feather file", _EXPORT),
    (rb"\x89HDF", "an HDF5 file", _EXPORT),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file", _EXPORT),
    (rb"SQLite format 3\0", "an SQLite database", _EXPORT),
    (rb"\x93NUMPY", "a NumPy file", _EXPORT),
    (rb"\x80[\x02-\x05]", "a Python pickle", _EXPORT),
    (rb"%PDF", "a PDF document", _EXPORT),
    (rb"\x89PNG|\xff\xd8\xff", "a picture", _EXPORT),
    (rb"7z\xbc|Rar!|.{257}ustar[ \0][ 0]", "a 7z, RAR or tar archive", "Unpack it."),
]
_FOREIGN_TEXT = [
    (_PAGE + rb"(?!.*password).*<td[^<>]*>\s*\d", "a table in a web page", _SAVE),
    (_PAGE, "a web page, probably a login page saved in place of the data", _LOG_IN),
    (rb"<\?xml.{,999}office:spreadsheet", "a workbook saved as XML", _SAVE),
    (rb"<\?xml", "an XML file", _EXPORT),
    (rb'\{\s*"|\[\s*[{[]', "a JSON file", _EXPORT),
    (rb'(charset|axis-version|codepage|matrix)="', "a PC-Axis file", _EXPORT),
]


def _refuse_unsupported_format(path: PurePath, content: bytes) -> None:
    """Raise InputError if the content is in a known format that cannot be read."""
    for start, kind, remedy in _FOREIGN:
        if re.match(start, content, re.DOTALL):
            raise InputError(
                f"{path} is {kind}, a format that cannot be read. {remedy}"
            )
    # Remove zero bytes and the byte order mark, so that UTF-16 matches like ASCII.
    text = content[:1_000_000].replace(b"\0", b"")
    text = text.lstrip(b"\xef\xbb\xbf\xfe\xff").lstrip()
    for start, kind, remedy in _FOREIGN_TEXT:
        if re.match(start, text, re.DOTALL | re.IGNORECASE):
            raise InputError(f"{path}, row 1: this is {kind}. {remedy}")


def read_sheets(file: File, encoding: str | None = None) -> list[Sheet]:
    """Read a text file, workbook or R file, and return its non-empty sheets."""
    path, content = file.path, decompress(file.path, file.read())
    if is_compressed(content):
        raise InputError(f"{path} is compressed twice. Unpack it first.")
    _refuse_unsupported_format(path, content)
    for magic, read in _BINARY.items():
        if re.match(magic, content):
            sheets = read(path, content)
            break
    else:
        sheets = [read_text_table(path, content, encoding)]
    if not (sheets := [sheet for sheet in sheets if sheet.rows]):
        raise InputError(f"{path} is empty. Save or download the table again.")
    for sheet in sheets:
        _split_eurostat_labels(sheet)
    return sheets


def _split_eurostat_labels(sheet: Sheet) -> None:
    """Split Eurostat's column of joined labels (A,NR,M,Y1,NL) into columns."""
    for i, header in enumerate(sheet.rows[:50]):
        for j, cell in enumerate(header.cells):
            if re.fullmatch(r"(\w+,)+\w+\\\w+", str(cell)):
                for row in sheet.rows[i:]:
                    packed = "".join(map(format_cell, row.cells[j : j + 1]))
                    row.cells[j : j + 1] = packed.split(",")
                return
