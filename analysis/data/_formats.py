"""Tell a file's format by its first bytes, and read it into sheets."""

import re
from collections.abc import Callable
from pathlib import PurePath

from analysis._errors import InputError
from analysis.data._files import ZIP, File, decompressed, is_compressed
from analysis.data._r_objects import read_r
from analysis.data._sheet import Sheet
from analysis.data._text import read_text
from analysis.data._workbooks import read_xls, read_xlsx


def _refuse(path: PurePath, content: bytes) -> list[Sheet]:
    raise InputError(f"{path} is not a table of a known kind. Save it as CSV or xlsx.")


_BINARY: dict[bytes, Callable[[PurePath, bytes], list[Sheet]]] = {
    ZIP: read_xlsx,
    rb"\xd0\xcf\x11\xe0": read_xls,
    rb"RD[XAB][23]\r?\n|[XB]\n[\0\2\3]\0|A\r?\n[23]\r?\n": read_r,
    rb"%PDF|PAR1|ARROW1|\x89HDF|\x89PNG|7z\xbc|Rar!": _refuse,
}


def read_sheets(file: File, encoding: str | None = None) -> list[Sheet]:
    path, content = file.path, decompressed(file.path, file.read())
    if is_compressed(content):
        raise InputError(f"{path} is compressed twice. Unpack it first.")
    for magic, read in _BINARY.items():
        if re.match(magic, content):
            sheets = read(path, content)
            break
    else:
        sheets = [read_text(path, content, encoding)]
    if not (sheets := [sheet for sheet in sheets if sheet.rows]):
        raise InputError(f"{path} is empty. Save or download the table again.")
    return sheets
