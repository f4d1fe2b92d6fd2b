"""Write each student's folder: the questions, the data files and an answer sheet."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from analysis import InputError
from report.assignment.authors import Author
from report.assignment.model import Assignment
from report.build import typeset
from report.checking.blank_sheet import write_blank_sheet
from report.checking.comparison import unwrap_single_value
from report.cleanup import scratch_folder
from report.engines.choosing import choose_engine
from report.engines.pages import read_whole_text
from report.engines.publish import check_target, publish
from report.files import is_inside
from report.keys import Answer
from report.messages import Failure, abbreviate_list, say, warn, warning_only_once
from report.runner.process import Solution
from report.teaching.data_files import put_file
from report.teaching.leaks import LeakFinder
from report.teaching.pool import Pool
from report.teaching.roster import Student
from report.teaching.store import Store
from report.teaching.variants import Teacher, Variant

SHEET = "answers.xlsx"


def write_handouts(
    assignment: Assignment,
    students: Sequence[Student],
    out: Path,
    engine: str,
    check_flags: Callable[[list[Answer]], None],
) -> None:
    """Write all the handouts into the folder `out`, or none of them."""
    assignment = _keep_only_questions(assignment)
    if is_inside(assignment.program.folder, out):
        raise InputError(
            f"{out} holds the assignment. Choose another folder with --out."
        )
    check_target(out)
    choose_engine(engine)
    leaks = LeakFinder()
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
            _write_questions(teacher.assignment, solution, student, pdf, engine)
            texts = _write_other_files(teacher, variant, folder)
            leaks.search_handout(
                variant.right, texts | {pdf.name: read_whole_text(pdf)}
            )
            seed = "" if assignment.notebook else f", seed {student.seed}"
            say(f"[{number}/{len(students)}] {student}{seed}")
        publish(scratch / "handouts", out)
    say(f"Wrote {out}, with a folder for each student.")
    for leak in leaks.describe_leaks():
        warn(leak)


def _keep_only_questions(assignment: Assignment) -> Assignment:
    """Return the assignment as a handout, without listings or built-in text."""
    for part in assignment.parts:
        if any(text.is_built_in for text in part.texts[-1:]):
            start = (
                ""
                if assignment.folder
                else f"Start a folder with `new FOLDER --extends {assignment.name}`. "
            )
            raise InputError(
                f"{part.name} has a built-in text, which is the worked answer. {start}"
                f"Write the question in the folder's {part.name}.qmd.j2, and put "
                "{{ inherited() }} in a `::: solution` block below it."
            )
    layout = assignment.layout
    abstract, introduction = (
        None if text and text.is_built_in else text
        for text in (layout.abstract, layout.introduction)
    )
    document = replace(
        layout.document,
        show_code=False,
        anonymous=False,
        declaration="",
        max_pages=None,
    )
    layout = replace(
        layout,
        abstract=abstract,
        introduction=introduction,
        document=document,
        is_handout=True,
    )
    return replace(assignment, layout=layout)


def _tell_what_students_get(teacher: Teacher) -> None:
    """Say which files are handed out, and warn of those that may be missed."""
    files = teacher.usual.files
    if clash := files.keys() & {SHEET, f"{teacher.assignment.name}.pdf"}:
        raise InputError(
            f"The handout has its own {clash.pop()}. Rename the data file of that name."
        )
    say(f"Data files for the students: {abbreviate_list(list(files)) or 'none'}.")
    names = {Path(name).name for name in files}
    if written := [p.name for p in teacher.written_files if p.name not in names]:
        warn(
            f"The solution writes {abbreviate_list(written)}. That may hold results, "
            "so it is not handed out. To hand out a file, make the solution read it "
            "from the assignment's folder, or write it with a template such as "
            "claims.csv.j2."
        )


def _write_questions(
    assignment: Assignment, solution: Solution, student: Student, pdf: Path, engine: str
) -> None:
    """Typeset one student's questions as a PDF."""
    layout = replace(assignment.layout, authors=[Author(student.name, student.id)])
    if not student.name:
        layout = replace(layout, authors=[Author(student.id)])
    # A notebook's outputs are its results.
    solution = replace(
        solution, steps=[step | {"outputs": []} for step in solution.steps]
    )
    with scratch_folder() as scratch:
        source = scratch / "project" / f"{assignment.name}.qmd"
        built = typeset(
            replace(assignment, layout=layout), solution, None, source, ["pdf"], engine
        )
        if built.losses:
            raise Failure(
                "\n".join(
                    [
                        f"Some of the handout for {student} cannot be seen:",
                        *built.losses,
                    ]
                )
            )
        put_file(source.with_suffix(".pdf"), pdf)


def _write_other_files(
    teacher: Teacher, variant: Variant, folder: Path
) -> dict[str, str]:
    """Write a variant's data files and blank sheet, and return the text of each."""
    texts = {}
    for name, checksum in variant.files.items():
        put_file(teacher.store.find_file(checksum), folder / name)
        if b"\0" not in (content := (folder / name).read_bytes()):
            texts[name] = content.decode(errors="replace")
    references = {
        key: replace(
            reference,
            value=unwrap_single_value(variant.right[key]),
            may_be_a_weight=False,
        )
        for key, reference in teacher.references.items()
    }
    write_blank_sheet(
        folder / SHEET, [replace(teacher.assignment, references=references)]
    )
    return texts | {SHEET: "\n".join(each.description for each in references.values())}
