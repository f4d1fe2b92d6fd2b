"""From the bytes of a text file or workbook to rows of cells."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from analysis._errors import InputError

MAX_BYTES = 32_000_000
MAX_UNPACKED_BYTES = 128_000_000
MAX_CELLS = 2_000_000

# A workbook's numbers stay floats: they have no decimal mark to settle.
Cell = str | float


class Row(NamedTuple):
    number: int
    cells: list[Cell]


@dataclass
class Sheet:
    """The non-empty rows of a file or worksheet, numbered as an editor shows them."""

    name: str
    rows: list[Row]
    separator: str = ""
    tab: str = ""  # the worksheet's name
    notes: list[str] = field(default_factory=list)

    def error(self, row: int, column: int, problem: str) -> InputError:
        return InputError(f"{self.name}, row {row}, column {column}: {problem}")


def read_sheets(path: Path, encoding: str | None = None) -> list[Sheet]:
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        sheets = _read_workbook(path, content)
    elif content.startswith((b"\xd0\xcf\x11\xe0", b"%PDF", b"\x1f\x8b")):
        raise InputError(
            f"{path} is an old or encrypted Excel file, a PDF or an archive. "
            "Save the table as CSV or xlsx."
        )
    else:
        sheets = [_read_text(path, content, encoding)]
    if not (sheets := [sheet for sheet in sheets if sheet.rows]):
        raise InputError(f"{path} is empty. Save or download the table again.")
    return sheets


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Check the path."
        ) from error
    if len(content) > MAX_BYTES:
        raise _too_large(path, f"{MAX_BYTES // 10**6} MB")
    return content


def decode(path: Path, content: bytes, encoding: str | None = None) -> tuple[str, bool]:
    """The text with its line ends unified, and whether a code page was assumed."""
    candidates = [encoding] if encoding else _likely_encodings(content)
    for candidate in candidates:
        try:
            text = content.decode(candidate)
        except LookupError as error:
            raise InputError(
                f"--encoding {candidate} is unknown. Try utf-8, cp1252 or cp1250."
            ) from error
        except UnicodeError:
            continue
        if "\0" not in text:
            text = text.lstrip("\ufeff").rstrip("\x1a")
            return re.sub(r"\r+\n|\r", "\n", text), candidate != candidates[0]
    raise InputError(
        f"{path} is not text in {' or '.join(candidates)}. Save it as UTF-8, or name "
        "a table's encoding with --encoding."
    )


def _likely_encodings(content: bytes) -> list[str]:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return ["utf-32"]
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return ["utf-16"]
    head = content[:400]
    if head.count(0) > len(head) / 3:
        return [
            "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
        ]
    return ["utf-8", "cp1252"]


def _too_large(path: Path, limit: str) -> InputError:
    return InputError(
        f"{path} is over the limit of {limit}, far above any real mortality table. "
        "Check that it is the right file, or keep only one population in it."
    )


def _read_text(path: Path, content: bytes, encoding: str | None) -> Sheet:
    text, assumed = decode(path, content, encoding)
    if re.match(r"\s*<(!doctype|html|head|body|\?xml|!--|script|meta)", text, re.I):
        raise InputError(
            f"{path}, row 1: this is a web page, probably a login page saved in place "
            "of the data. Log in with a browser and download the table again."
        )
    if declared := re.match(r'"?sep=(.)"?[^\n]*', text, re.I):  # Excel's hint
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _find_separator(text)
    marks = text.count("\n") + (text.count(separator) if separator != " " else 0)
    if marks > MAX_CELLS:
        raise _too_large(path, f"{MAX_CELLS:,} cells")
    sheet = Sheet(str(path), _collect(path, _split(path, text, separator)), separator)
    if assumed:
        sheet.notes.append(
            f"{path.name} is not UTF-8 and was read as Windows-1252 (see --encoding)."
        )
    return sheet


def _find_separator(text: str) -> str:
    """The separator that most lines use; a space stands for any run of blanks."""
    lines = [line for line in text[:200_000].split("\n") if line.strip()][:200]
    lines = [line for line in lines if re.search(r"\d", line)] or lines
    bare = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in lines]
    for separator in ";\t|":
        if 2 * sum(separator in line for line in bare) > len(bare):
            return separator

    def splits_on_commas(line: str) -> bool:
        # Blanks beside a comma or inside a number like "1 234" separate nothing.
        rest = re.sub(r"\s*,\s*", ",", re.sub(r"(?<=\d) (?=\d{3}\b)", "", line))
        return "," in rest and not re.search(r"[\d.+-] +[\d.]", rest)

    return "," if 2 * sum(map(splits_on_commas, bare)) >= len(bare) else " "


def _split(path: Path, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        for number, line in enumerate(text.split("\n"), 1):
            words = re.findall(r'"[^"]*"|[^ \t]+', line)
            yield number, [word.strip('"') for word in words]
        return
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{path}, row {number}: {error}. Look for an unclosed quotation mark."
        ) from error


def _collect(path: Path, lines: Iterable[tuple[int, Iterable[object]]]) -> list[Row]:
    rows, count = [], 0
    for number, values in lines:
        cells = [_cell(value) for value in values]
        count += len(cells) or 1
        if count > MAX_CELLS:
            raise _too_large(path, f"{MAX_CELLS:,} cells")
        if any(cell != "" for cell in cells):
            rows.append(Row(number, cells))
    return rows


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return value.strip().strip("\u200b\ufeff")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value)


def _read_workbook(path: Path, content: bytes) -> list[Sheet]:
    from openpyxl import load_workbook

    try:
        _check_workbook_size(path, content)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about styles, not values
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = []
            for tab in book.worksheets:
                # The size that a worksheet declares is often wrong.
                tab.reset_dimensions()
                rows = _collect(path, enumerate(tab.iter_rows(values_only=True), 1))
                width = max((len(row.cells) for row in rows), default=0)
                if width * len(rows) > MAX_CELLS:
                    raise _too_large(path, f"{MAX_CELLS:,} cells")
                for row in rows:
                    row.cells.extend([""] * (width - len(row.cells)))
                sheets.append(
                    Sheet(f"{path}, sheet {tab.title!r}", rows, tab=tab.title)
                )
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its parsers do
        raise InputError(
            f"{path} is not a readable xlsx workbook ({error}). Unpack it if it is a "
            "zip archive, or save the table again as CSV or xlsx."
        ) from error
    return sheets


def _check_workbook_size(path: Path, content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise _too_large(path, f"{MAX_UNPACKED_BYTES // 10**6} MB unpacked")
        parts = (archive.read(n) for n in archive.namelist() if "worksheets/" in n)
        if sum(xml.count(b"<c ") + xml.count(b"<c>") for xml in parts) > MAX_CELLS:
            raise _too_large(path, f"{MAX_CELLS:,} cells")
