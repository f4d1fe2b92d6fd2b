"""Write a report's Python and R scripts, and the tables that they read."""

from pathlib import Path

from report.assignment.model import Assignment
from report.assignment.sections import fill_sections
from report.keys import Answer, format_question_name
from report.runner.process import Solution

_HEADINGS = {".py": 'print("\\n{}")\n', ".R": 'cat("\\n{}\\n")\n'}


def script_files(assignment: Assignment, solution: Solution) -> dict[str, str]:
    """Return the text of each script and data file that goes with a report, by name."""
    answers = solution.results["answers"]
    files = {
        assignment.name + path.suffix: _assemble_script(path, answers)
        for path in assignment.scripts
    }
    for name, cells in solution.tables.items():
        files[f"{name}.csv"] = _format_course_csv(cells)
    return files


def _assemble_script(path: Path, answers: Answer) -> str:
    """Join the sections of a script that apply, with a printed heading per question."""
    sections = fill_sections(path, answers)
    blocks, current = [sections.pop("head")], None
    for name, body in sections.items():
        question, heading = format_question_name(name.partition("-")[0]), ""
        if question and question != current:
            heading, current = _HEADINGS[path.suffix].format(question), question
        blocks.append(f"## ---- {name} ----\n{heading}{body}")
    return "\n\n".join(blocks) + "\n"


def _format_course_csv(cells: list[list[float]]) -> str:
    """Format a table as the course does: with semicolons and decimal commas."""
    rows = (";".join(repr(v).removesuffix(".0") for v in row) for row in cells)
    return "\n".join(rows).replace(".", ",") + "\n"
