"""Write the table of marks, and the table that says what became of each file."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import PurePath

from report.teaching.inbox import Inbox
from report.teaching.platforms import restore_file_names
from report.teaching.results import MARKED, Result, format_points


def format_marks(results: Sequence[Result], keys: Sequence[str]) -> bytes:
    """Return marks.csv. The points of a student who is not marked are empty."""
    rows = [["id", "name", *map(_name_column, keys), "total", "status"]]
    for result in results:
        points = [""] * (len(keys) + 1)
        if result.state == MARKED:
            own = [*(result.marks[key].points for key in keys), result.total]
            points = list(map(format_points, own))
        student = result.student
        name = (
            student.name
            if student.name[:1].isalpha() or not student.name
            else f"'{student.name}"
        )
        rows.append([_keep_as_text(student.id), name, *points, result.status])
    return _format_csv(rows)


def _name_column(key: str) -> str:
    """Return the heading of a key's points, unlike that of any other column."""
    is_taken = key in ("id", "name", "total", "status")
    return f"{key} (points)" if is_taken else _keep_as_text(key)


def format_inbox(inbox: Inbox, results: Sequence[Result]) -> bytes:
    """Return inbox.csv, which has a row for every file of the inbox."""
    rows = {
        path: ["", f"not marked, because {why}"]
        for path, why in inbox.unassigned.items()
    }
    rows |= {path: ["", "ignored: a hidden or system file"] for path in inbox.ignored}
    for result in results:
        for path, restored in restore_file_names(inbox.files[result.student]).items():
            rows[path] = [result.student.id, _describe_use(restored, result)]
    listed = ([path.as_posix(), *rows[path]] for path in sorted(rows))
    return _format_csv(
        [["file", "id", "use"], *(map(_keep_as_text, row) for row in listed)]
    )


def _describe_use(path: PurePath, result: Result) -> str:
    """Say what became of one of a student's files."""
    works = [PurePath(attempt.file) for attempt in result.attempts]
    unpacked = path.with_suffix("") if path.suffix.lower() == ".zip" else path
    if any(path.is_relative_to(w) or w.is_relative_to(unpacked) for w in works):
        return result.state
    return "not read: it is neither code nor a filled answer sheet"


def _keep_as_text(cell: str) -> str:
    """Put an apostrophe before a text that a spreadsheet would run as a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _format_csv(rows: Iterable[Iterable[str]]) -> bytes:
    """Return rows as CSV, with the mark by which Excel recognises UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode("utf-8-sig", errors="replace")
