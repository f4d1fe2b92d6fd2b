"""Mark a class: from the files in an inbox to the table of marks and the feedback."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from analysis import InputError
from report.assignment.model import Assignment
from report.files import fold_file_name, is_inside
from report.keys import Answer
from report.messages import abbreviate_list, progress, say, warn, warning_only_once
from report.teaching import tables
from report.teaching.examining import Examination, Examiner
from report.teaching.feedback import write_feedback
from report.teaching.inbox import Inbox, sort_inbox
from report.teaching.pool import Pool
from report.teaching.results import (
    MARKED,
    MISSING_HAND_IN,
    NOT_MARKED,
    Result,
    decide_result,
    flag_typed_answers,
    format_points,
)
from report.teaching.roster import Student
from report.teaching.running import Rules
from report.teaching.scoring import Scorer
from report.teaching.store import Store
from report.teaching.variants import Teacher, Variant

NOT_SANDBOXED = (
    "The students' code now runs on this computer with your rights. It is not "
    "sandboxed: it can read, change or send any file that you can."
)


@dataclass(frozen=True)
class Options:
    """The flags of `mark`."""

    out: Path
    timeout: float
    kernel: str | None
    reveals: bool


@dataclass(frozen=True)
class MarkedClass:
    """The outcome of marking a class."""

    teacher: Teacher
    inbox: Inbox
    results: list[Result]  # in the order of the roster


def mark_class(
    assignment: Assignment,
    folder: Path,
    students: Sequence[Student] | None,
    options: Options,
    check_flags: Callable[[list[Answer]], None],
) -> MarkedClass:
    """Mark the hand-ins in a folder, and write the marks and the feedback."""
    if is_inside(options.out, folder):
        raise InputError(
            f"{options.out} is inside the inbox {folder}, so the marks would be taken "
            "for hand-ins. Choose another folder with --out."
        )
    inbox = sort_inbox(folder, students, assignment.program.seed)
    with Pool() as pool, warning_only_once():
        teacher = Teacher(assignment, Store(options.out / ".marking"), pool)
        check_flags([teacher.solution.results])
        teacher.check_repeatable()
        examiners = _prepare_examiners(
            teacher, inbox, options, pool, students is not None
        )
        done = {each.student: each for each in _mark_each(examiners, pool)}
    results = [done.get(each) or Result(each, MISSING_HAND_IN) for each in inbox.files]
    for result in results:
        _note_doubtful_files(result, inbox)
    flag_typed_answers(results)

    _write_all_feedback(teacher, results, options)
    marks = tables.format_marks(results, list(teacher.references))
    teacher.store.write_output(options.out / "marks.csv", marks)
    teacher.store.write_output(
        options.out / "inbox.csv", tables.format_inbox(inbox, results)
    )
    return MarkedClass(teacher, inbox, results)


def _prepare_examiners(
    teacher: Teacher, inbox: Inbox, options: Options, pool: Pool, has_roster: bool
) -> dict[Student, Examiner]:
    """Solve the variant for each hand-in, before any student's code runs."""
    usual = teacher.usual
    # The files of another seed show which answers were typed in.
    others = {
        student: usual.seed if student.seed != usual.seed else usual.seed ^ 1
        for student, files in inbox.files.items()
        if files
    }
    variants = teacher.find_variants(each.seed for each in others)
    variants[usual.seed] = usual
    if usual.seed ^ 1 in others.values():
        spare = teacher.find_spare_variant(usual.seed ^ 1)
        variants.setdefault(usual.seed ^ 1, spare)
        if spare.right != usual.right and not has_roster:
            warn(
                "The right answers depend on the seed, and every student is marked by "
                f"the seed {usual.seed}. If you made handouts, give the same --roster."
            )
    _warn_of_changed_data(teacher.store, {each: variants[each.seed] for each in others})
    rules = Rules(teacher, options.timeout, options.kernel, pool.cancel)
    return {
        student: Examiner(
            rules,
            inbox.folder,
            inbox.files[student],
            variants[student.seed],
            variants[other],
        )
        for student, other in others.items()
    }


def _warn_of_changed_data(store: Store, variants: dict[Student, Variant]) -> None:
    """Warn if students' seeds or data files are not those of the last run."""
    before = store.load_record("students") or {}
    now = {student.id: [each.seed, each.files] for student, each in variants.items()}
    if changed := [key for key in now if before.get(key, now[key]) != now[key]]:
        warn(
            "The seed or the data files have changed since the last run, for "
            f"{abbreviate_list(changed)}. Their marks are right only if their handouts "
            "have the new data."
        )
    store.save_record("students", before | now)


def _mark_each(examiners: dict[Student, Examiner], pool: Pool) -> Iterator[Result]:
    """Yield each student's result, and examine only the hand-ins that have changed."""

    def decide(student: Student, examination: Examination) -> Result:
        """Give the points for an examination."""
        examiner = examiners[student]
        scorer = Scorer(examiner.teacher, examiner.variant)
        return decide_result(
            student, examiner.files, examination, scorer, examiner.other
        )

    digests = {student: each.digest_inputs() for student, each in examiners.items()}
    waiting = []
    for student, examiner in examiners.items():
        if stored := examiner.load_examination(digests[student]):
            yield decide(student, stored)
        else:
            waiting.append(student)
    if unchanged := len(examiners) - len(waiting):
        say(f"Unchanged, and not run again: {unchanged} of {len(examiners)} hand-ins.")
    if waiting:
        warn(NOT_SANDBOXED)
    examined = pool.call_on_each(lambda student: examiners[student].examine(), waiting)
    for number, (student, examination) in enumerate(examined, 1):
        # Saved by this thread, so a run that Ctrl+C has ended never counts as a crash.
        examiners[student].save_examination(digests[student], examination)
        result = decide(student, examination)
        most = format_points(examiners[student].teacher.full_marks)
        outcome = (
            f"{format_points(result.total)} of {most}" if result.marks else result.state
        )
        say(f"[{number}/{len(waiting)}] {student}: {outcome}")
        yield result


def _note_doubtful_files(result: Result, inbox: Inbox) -> None:
    """Add the files that may also be a student's to that student's status."""
    if paths := inbox.doubtful.get(result.student):
        names = abbreviate_list([path.as_posix() for path in paths], most=3)
        result.notes.append(f"it is unclear who handed in {names}")
        if result.state == MISSING_HAND_IN:
            result.state = NOT_MARKED


def _write_all_feedback(
    teacher: Teacher, results: Sequence[Result], options: Options
) -> None:
    """Write each marked student's PDF, and remove the stale PDFs of earlier runs."""
    folder, names = options.out / "feedback", set[str]()
    for result in results:
        if result.state == MARKED:
            progress(f"Feedback for {result.student}")
            name = result.student.file_name
            while fold_file_name(f"{name}.pdf") in names:  # only without a roster
                name += "_"
            names.add(fold_file_name(f"{name}.pdf"))
            pdf = write_feedback(teacher, result, options.reveals)
            teacher.store.write_output(folder / f"{name}.pdf", pdf)
    for path in folder.glob("*.pdf"):
        if fold_file_name(path.name) not in names and teacher.store.is_own_output(path):
            path.unlink()
