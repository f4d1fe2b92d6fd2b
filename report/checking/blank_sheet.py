"""Write an answer sheet that asks for each reference value."""

import csv
import io
import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from analysis import InputError
from report.assignment.model import Assignment
from report.checking.answer_sheet import DESCRIPTIONS, get_sheet_format
from report.checking.references import explain_missing_key, settle_weights
from report.files import create_file
from report.keys import MISSING, flatten, format_toml_key, look_up
from report.runner.process import Request, Run, Solution

Questions = dict[str, dict[str, str]]  # for each report, its keys with descriptions


def write_blank_sheet(
    path: Path, assignments: Sequence[Assignment], worksheet: str = "Answers"
) -> None:
    """Write a blank answer sheet, in the format that the path's suffix names."""
    questions = {each.name: _describe_keys(each) for each in assignments}
    match get_sheet_format(path):
        case ".json":
            blank = {name: dict.fromkeys(keys, "") for name, keys in questions.items()}
            text = json.dumps(blank | {DESCRIPTIONS: questions}, indent=2) + "\n"
            content = text.encode()
        case ".toml":
            content = _format_sheet_as_toml(questions).encode()
        case ".xlsx":
            content = _format_sheet_as_workbook(questions, worksheet)
        case suffix:
            content = _format_sheet_as_csv(
                questions, "," if suffix == ".csv" else "\t"
            ).encode()
    try:
        create_file(path, content)
    except FileExistsError:
        raise InputError(
            f"{path} exists and may hold answers. Choose another name."
        ) from None


def _describe_keys(assignment: Assignment) -> dict[str, str]:
    """Return a description of each key that a blank sheet asks for."""
    if not assignment.references:
        raise InputError(
            f"{assignment.name} has no reference values, so a sheet would be empty. "
            "List the keys to ask for in its reference.toml."
        )
    entries = assignment.references.values()
    if any(each.value is None or each.may_be_a_weight for each in entries):
        # Only a run can tell which of these values are lists.
        with Run(Request(assignment, everything=True)) as run:
            assignment = _fill_in_values(assignment, run.wait_for_solution())
    return {
        item: " ".join(assignment.describe_key(item).split())
        for key, reference in assignment.references.items()
        for item, value in flatten(reference.value, key, lists=True)
        if value is not None
    }


def _fill_in_values(assignment: Assignment, solution: Solution) -> Assignment:
    """Give each entry without a value the value that the solution has computed."""
    references = dict(settle_weights(assignment, solution).references)
    for key, reference in references.items():
        if reference.value is None:
            if (value := look_up(solution.results["answers"], key)) is MISSING:
                problem = explain_missing_key(key, assignment, solution)
                raise InputError(f"{reference.place}: {problem}")
            references[key] = replace(reference, value=value)
    return replace(assignment, references=references)


def _format_sheet_as_toml(questions: Questions) -> str:
    """Return the text of a blank answer sheet in TOML."""
    lines = ["# Fill in what you have. A blank answer is not marked."]
    for name, keys in questions.items():
        lines.append(f"\n[{format_toml_key(name)}]")
        lines += [
            f'{format_toml_key(key)} = ""  # {words}' for key, words in keys.items()
        ]
    return "\n".join(lines) + "\n"


def _make_sheet_rows(questions: Questions) -> list[list[str]]:
    """Return the header and the rows of a blank answer sheet."""
    rows = [["key", "answer", "description"]]
    for name, keys in questions.items():
        rows += [[f"{name}.{key}", "", words] for key, words in keys.items()]
    return rows


def _format_sheet_as_csv(questions: Questions, separator: str) -> str:
    """Return the text of a blank answer sheet in CSV, with this separator."""
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(
        _make_sheet_rows(questions)
    )
    return text.getvalue()


def _format_sheet_as_workbook(questions: Questions, worksheet: str) -> bytes:
    """Return the bytes of a blank answer sheet as an Excel workbook."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book, content = Workbook(), io.BytesIO()
    tab = book.worksheets[0]
    tab.title = worksheet
    for row, texts in enumerate(_make_sheet_rows(questions), 1):
        for column, text in enumerate(texts, 1):
            if text:
                cell = tab.cell(row, column, ILLEGAL_CHARACTERS_RE.sub(" ", text))
                cell.data_type = "s"  # even if it starts with =, like a formula
    for letter, width in ("A", 45), ("B", 20), ("C", 80):
        tab.column_dimensions[letter].width = width
    book.save(content)
    return content.getvalue()
