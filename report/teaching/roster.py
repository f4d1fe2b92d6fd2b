"""Read the list of a class's students, and give each student a seed."""

import hashlib
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from analysis import InputError
from analysis._door import UNCALCULATED
from report.checking.answer_rows import Rows, read_workbook_rows, split_into_rows
from report.files import read_text
from report.messages import warn
from report.writing.markdown.escaping import clean_text

_LARGEST_SEED = 2**31 - 1
_LONGEST_NAME = 40  # characters of an id or a name, in the name of a file
# Each column's usual headings, without spaces, in order of preference.
_HEADINGS = {
    "id": "id idnumber studentid studentnumber studentno",
    "name": "name fullname studentname student",
    "first": "firstname givenname",
    "last": "lastname surname familyname",
    "seed": "seed seeds randomseed",
}
# Unicode does not split these into a letter and an accent.
_WITH_STROKES = str.maketrans(
    {"ł": "l", "ø": "o", "đ": "d", "ð": "d", "ħ": "h", "ı": "i", "æ": "ae", "œ": "oe"}
)
Columns = dict[str, int]


@dataclass(frozen=True)
class Student:
    """One row of the roster."""

    id: str
    name: str
    seed: int

    def __str__(self) -> str:
        """Return the id and the name, for a message."""
        return " ".join(dict.fromkeys(filter(None, [self.id, self.name])))

    @property
    def file_name(self) -> str:
        """Return the id and the name, in a form that every system allows for a file."""
        parts = dict.fromkeys([self.id, self.name[:_LONGEST_NAME]])
        return "_".join(re.findall(r"[^\W_]+", " ".join(parts))) or "student"


def split_into_words(text: str) -> tuple[str, ...]:
    """Split a text into runs of letters and of digits, without case or accents.

    >>> split_into_words("Zoë O'Neil_hw3")
    ('zoe', 'o', 'neil', 'hw', '3')
    """
    plain = unicodedata.normalize("NFKD", text).casefold().translate(_WITH_STROKES)
    plain = "".join(c for c in plain if not unicodedata.combining(c))
    return tuple(re.findall(r"[0-9]+|[^\W_0-9]+", plain))


def normalise_id(text: str) -> tuple[str, ...]:
    """Return the words of an id. A spreadsheet drops a number's leading zeros."""
    words = split_into_words(text)
    is_number = len(words) == 1 and words[0].isascii() and words[0].isdigit()
    return (words[0].lstrip("0") or "0",) if is_number else words


def derive_seed(student_id: str) -> int:
    """Return the seed that follows from an id. Handouts depend on it never changing."""
    digest = hashlib.sha256(" ".join(normalise_id(student_id)).encode()).digest()
    return int.from_bytes(digest[:8]) % _LARGEST_SEED


def read_roster(path: Path, common_seed: int | None = None) -> list[Student]:
    """Read a roster from a workbook or a text file.

    A student without a seed gets `common_seed`, or else one that follows from the id.
    """
    source, columns, rows = _find_table(path)
    students: dict[tuple[str, ...], Student] = {}
    for number, cells in rows:
        place = f"{source}, row {number}"
        student = _read_student(place, cells, columns, common_seed)
        if other := students.get(normalise_id(student.id)):
            raise InputError(
                f"{place}: {student} has the same id as {other}. Give each student "
                "one row, and an id that differs in its letters or digits."
            )
        students[normalise_id(student.id)] = student
    if not students:
        raise InputError(f"{source} has no students. Add a row for each student.")
    return list(students.values())


def _find_table(path: Path) -> tuple[str, Columns, Rows]:
    """Return the place of the roster's table, its columns, and its students' rows."""
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise InputError(f"{path}: save the roster as an .xlsx or a .csv file.")
    if is_workbook := path.suffix.lower() == ".xlsx":
        tables = list(read_workbook_rows(path).items())
    else:
        text = read_text(path)
        tables = [(str(path), split_into_rows(path, text, sign)) for sign in ",;\t|"]
    found = [
        (source, columns, _list_rows_below(source, rows[start:]))
        for source, rows in tables
        for start, columns in _find_header(rows)
    ]
    if not found:
        raise InputError(
            f"{path} has no header with the columns id and name. Start the file with "
            "the row id,name or id,name,seed."
        )
    if is_workbook and len(found) > 1:
        raise InputError(
            f"Both {found[0][0]} and {found[1][0]} look like a roster. Put all "
            "students on one worksheet, and remove the other."
        )
    return found[0]


def _find_header(rows: Rows) -> list[tuple[int, Columns]]:
    """Return the index and the columns of the header, in a list that may be empty."""
    for start, (_, cells) in enumerate(rows):
        headings = ["".join(split_into_words(cell)) for cell in cells]
        columns = {
            column: headings.index(heading)
            for column, usual in _HEADINGS.items()
            for heading in reversed(usual.split())
            if heading in headings
        }
        if "id" in columns and columns.keys() & {"name", "last"}:
            if sum(heading in _HEADINGS["id"].split() for heading in headings) > 1:
                warn(
                    f"The roster has several columns of ids. {cells[columns['id']]} "
                    "is used. To use another column, make it the only one."
                )
            return [(start, columns)]
    return []


def _list_rows_below(source: str, rows: Rows) -> Rows:
    """Return the rows below the header, which is the first, each as long as it."""
    (_, header), *rest = rows
    width = max(column for column, cell in enumerate(header, 1) if cell)
    for number, cells in rest:
        if any(cells[width:]):
            raise InputError(
                f"{source}, row {number}: this row has more cells than the header. Put "
                "a name that has a comma in quotation marks, and give every column a "
                "heading."
            )
    padded = [(number, cells + [""] * (width - len(cells))) for number, cells in rest]
    return [(n, cells) for n, cells in padded if cells[:width] != header[:width]]


def _read_student(
    place: str, cells: list[str], columns: Columns, common_seed: int | None
) -> Student:
    """Read and validate one student's row."""
    row = dict.fromkeys(_HEADINGS, "")
    row |= {column: clean_text(cells[at]) for column, at in columns.items()}
    if any(cells[at] == UNCALCULATED for at in columns.values()):
        raise InputError(
            f"{place}: a formula has not been calculated. Open the file in Excel or "
            "LibreOffice, and save it again."
        )
    student_id = re.sub(r"^(\d+)[.,]0+$", r"\1", row["id"])  # as pandas writes it
    if not split_into_words(student_id):
        raise InputError(f"{place}: the id is missing. Add it, or remove the row.")
    if re.fullmatch(r"\d([.,]\d+)?[eE]\+\d+", student_id):
        raise InputError(
            f"{place}: a spreadsheet has shortened the id to {student_id}. Format the "
            "column as text, and enter the ids again."
        )
    first = row["first"] if "last" not in columns or not row["name"] else ""
    name = " ".join(filter(None, [first, row["name"] or row["last"]]))
    if row["seed"]:
        return Student(student_id, name, _parse_seed(place, row["seed"]))
    seed = derive_seed(student_id) if common_seed is None else common_seed
    return Student(student_id, name, seed)


def _parse_seed(place: str, text: str) -> int:
    """Parse a seed, or raise InputError, also for 1.000, which could be 1 or 1000."""
    found = re.fullmatch(r"([0-9]{1,10})(?:[.,]00?)?", text)
    if not found or int(found[1]) > _LARGEST_SEED:
        raise InputError(
            f"{place}: the seed is {text}. Write a whole number from 0 to "
            f"{_LARGEST_SEED} with digits only, or leave the cell empty."
        )
    return int(found[1])
