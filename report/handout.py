"""Write each student's folder: the questions, the data files and an answer sheet."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from analysis import InputError
from report.assignment.model import Assignment
from report.checking.answer_rows import read_workbook_rows
from report.checking.blank_sheet import write_blank_sheet
from report.checking.comparison import unwrap_single_value, values_agree
from report.checking.references import find_tolerance
from report.cleanup import scratch_folder
from report.engines.choosing import choose_engine
from report.engines.pages import read_whole_text
from report.engines.publish import check_target, publish
from report.files import is_inside, put_file
from report.keys import Answer
from report.messages import abbreviate_list, say, warn, warning_only_once
from report.teaching.finding import name_worksheet
from report.teaching.leaks import LeakFinder
from report.teaching.pool import Pool
from report.teaching.questions import keep_only_questions, write_questions
from report.teaching.roster import Student
from report.teaching.store import Store
from report.teaching.variants import Teacher, Variant
from report.tracing import compute_digest

SHEET = "answers.xlsx"
_SOUNDS_SOLVED = re.compile(r"(?i)solution|answer|result|cache|\.(pkl|pickle|joblib)$")


def write_handouts(
    assignment: Assignment,
    students: Sequence[Student],
    out: Path,
    engine: str,
    check_flags: Callable[[list[Answer]], None],
) -> None:
    """Write all the handouts into the folder `out`, or none of them."""
    assignment = keep_only_questions(assignment)
    if is_inside(assignment.program.folder, out):
        raise InputError(
            f"{out} holds the assignment. Choose another folder with --out."
        )
    check_target(out)
    choose_engine(engine)
    leaks, answers_by_task = LeakFinder(), dict[str, list[Variant]]()
    with scratch_folder() as scratch, Pool() as pool, warning_only_once():
        teacher = Teacher(assignment, Store(scratch / "store"), pool)
        check_flags([teacher.solution.results])
        teacher.check_repeatable()
        _tell_what_students_get(teacher)
        solved = pool.call_on_each(
            lambda student: teacher.solve(student.seed), students
        )
        for number, (student, (variant, solution)) in enumerate(solved, 1):
            folder = scratch / "handouts" / student.file_name
            pdf = folder / f"{assignment.name}.pdf"
            text = write_questions(teacher.assignment, solution, student, pdf, engine)
            texts = _write_other_files(teacher, variant, folder)
            leaks.search_handout(
                variant.right, texts | {pdf.name: f"{text}\n{read_whole_text(pdf)}"}
            )
            answers_by_task.setdefault(compute_digest(text, variant.files), []).append(
                variant
            )
            seed = "" if assignment.notebook else f", seed {student.seed}"
            say(f"[{number}/{len(students)}] {student}{seed}")
        publish(scratch / "handouts", out)
    say(f"Wrote {out}, with a folder for each student.")
    for leak in leaks.describe_leaks():
        warn(leak)
    _warn_of_unseen_variants(teacher, list(answers_by_task.values()))


def _warn_of_unseen_variants(teacher: Teacher, alike: list[list[Variant]]) -> None:
    """Warn if students with the same questions and files need different answers."""
    keys = [
        key
        for key, reference in teacher.references.items()
        if not all(
            values_agree(
                each.right[key], group[0].right[key], find_tolerance(reference)
            )
            for group in alike
            for each in group
        )
    ]
    if keys:
        warn(
            "Students have the same text and files, but different right answers to "
            f"{abbreviate_list(keys)}. Print what the seed changes in the question, or "
            "put it in a data file. To give everyone the same variant, pass --seed N "
            "to both handout and mark."
        )


def _tell_what_students_get(teacher: Teacher) -> None:
    """Say which files are handed out, and warn of those that may be missed."""
    files = teacher.usual.files
    if clash := files.keys() & {SHEET, f"{teacher.assignment.name}.pdf"}:
        raise InputError(
            f"The handout has its own {clash.pop()}. Rename the data file of that name."
        )
    say(f"Data files for the students: {abbreviate_list(list(files)) or 'none'}.")
    if teacher.assignment.program.data.keys() & {"ages", "years", "sex", "where"}:
        warn(
            "Your solution uses only a part of the mortality table, but students get "
            "the whole files. Say in the questions which ages, years and sex to use."
        )
    names = {Path(name).name for name in files}
    made = names & {path.name for path in teacher.written_files}
    if doubtful := sorted(made | set(filter(_SOUNDS_SOLVED.search, names))):
        warn(
            f"Students get {abbreviate_list(doubtful)}, which may hold results. To "
            "keep a file to yourself, start its name with _."
        )
    if written := [p.name for p in teacher.written_files if p.name not in names]:
        warn(
            f"The solution writes {abbreviate_list(written)}. That may hold results, "
            "so it is not handed out. To hand out a file, make the solution read it "
            "from the assignment's folder, or write it with a template such as "
            "claims.csv.j2."
        )


def _read_data_as_text(path: Path) -> str:
    """Return the text of a data file or the cells of a workbook, or else ""."""
    if path.suffix.lower() == ".xlsx":
        with suppress(InputError):
            tabs = read_workbook_rows(path).values()
            return "\n".join("\t".join(cells) for rows in tabs for _, cells in rows)
    content = path.read_bytes()
    return "" if b"\0" in content else content.decode(errors="replace")


def _write_other_files(
    teacher: Teacher, variant: Variant, folder: Path
) -> dict[str, str]:
    """Write a variant's data files and blank sheet, and return the text of each."""
    texts = {}
    for name, checksum in variant.files.items():
        put_file(teacher.store.find_file(checksum), folder / name)
        texts[name] = _read_data_as_text(folder / name)
    references = {
        key: replace(
            reference,
            value=unwrap_single_value(variant.right[key]),
            may_be_a_weight=False,
        )
        for key, reference in teacher.references.items()
    }
    asked = replace(teacher.assignment, references=references)
    worksheet = "Answers" if asked.notebook else name_worksheet(variant.seed)
    write_blank_sheet(folder / SHEET, [asked], worksheet)
    return texts | {SHEET: "\n".join(each.description for each in references.values())}
