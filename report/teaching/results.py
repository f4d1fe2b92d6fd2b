"""Decide each student's result, and flag the answers that were typed in."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath

from report.checking.comparison import values_agree
from report.checking.outcome import BLANK
from report.checking.references import find_tolerance
from report.messages import abbreviate_list
from report.teaching.examining import Attempt, Examination
from report.teaching.roster import Student
from report.teaching.scoring import Mark, Marks, Scorer
from report.teaching.variants import Variant

MARKED, NOT_MARKED, MISSING_HAND_IN = "marked", "not marked", "missing"
_MOST_PROBLEMS = 3  # in a status


@dataclass
class Result:
    """One student's row of the table of marks."""

    student: Student
    state: str
    notes: list[str] = field(default_factory=list)  # for the teacher
    marks: Marks = field(default_factory=dict)  # for every key, if it is marked
    variant: Variant | None = None
    examination: Examination | None = None
    # Keys whose answer should change with the data files, by whether it did.
    has_moved: dict[str, bool] = field(default_factory=dict)
    flags: list[str] = field(default_factory=list)  # on those that did not

    @property
    def attempts(self) -> list[Attempt]:
        """Return what each work and sheet of the hand-in has given."""
        return self.examination.attempts if self.examination else []

    @property
    def total(self) -> float:
        """Return the sum of the points."""
        return sum(mark.points for mark in self.marks.values())

    @property
    def status(self) -> str:
        """Return the state, followed by everything that the teacher should know."""
        return "; ".join([self.state, *self.flags, *self.notes])


def format_points(points: float) -> str:
    """Write points without the rounding error of their sum."""
    return f"{points:.10g}"


def decide_result(
    student: Student,
    files: Sequence[PurePath],
    examination: Examination,
    scorer: Scorer,
    other: Variant,
) -> Result:
    """Combine the works and sheets of a hand-in into a result, unless they disagree."""
    result = Result(
        student, NOT_MARKED, variant=scorer.variant, examination=examination
    )
    attempts = examination.attempts
    marked = _mark_attempts(attempts, scorer)
    answered = {
        file: own for file, marks in marked.items() if (own := _drop_blanks(marks))
    }
    result.notes += [each.describe_failure() for each in attempts if each.failure]
    result.notes += [
        f"{each.file} is from the handout with the seed {each.seed}, but this "
        f"student's seed is {student.seed}"
        for each in attempts
        if each.seed not in (None, student.seed)
    ]
    if not attempts:
        names = abbreviate_list([file.name for file in files], most=3)
        result.notes.append(
            f"there is no code and no filled answer sheet, only {names}"
        )
    elif _do_disagree(list(answered.values())):
        totals = (
            f"{file} has {format_points(sum(mark.points for mark in marks.values()))}"
            for file, marks in answered.items()
        )
        result.notes.append(
            f"keep one of these hand-ins, which differ in points: {', '.join(totals)}"
        )
    elif not _is_blocked(attempts, has_answers=bool(answered)):
        result.state = MARKED
        result.marks = dict.fromkeys(scorer.teacher.references, Mark())
        for marks in *marked.values(), *answered.values():
            result.marks |= marks
        result.has_moved = dict(_compare_with_other_run(attempts, scorer, other))
        result.notes += _list_remarks(examination, list(answered))
    return result


def _mark_attempts(attempts: Sequence[Attempt], scorer: Scorer) -> dict[str, Marks]:
    """Mark each work and sheet, but drop a helper's value that other code corrects."""
    marked = {each.file: scorer.mark_attempt(each) for each in attempts}
    main = [marked[each.file] for each in attempts if not each.is_helper]
    for helper in (each.file for each in attempts if each.is_helper):
        marked[helper] = {
            key: mark
            for key, mark in marked[helper].items()
            if all(other.get(key, mark).points <= mark.points for other in main)
        }
    return marked


def _drop_blanks(marks: Marks) -> Marks:
    """Return the marks of the keys that have an answer."""
    return {key: mark for key, mark in marks.items() if mark.verdict != BLANK}


def _do_disagree(all_marks: Sequence[Marks]) -> bool:
    """Return whether two works have different points for the same key."""
    pairs = {(key, mark.points) for marks in all_marks for key, mark in marks.items()}
    return len(pairs) > len(dict(pairs))


def _is_blocked(attempts: Sequence[Attempt], has_answers: bool) -> bool:
    """Return whether a part that could not be read or run may hold the answers."""
    return any(
        each.could_not_start or (each.failure and not has_answers) for each in attempts
    )


def _list_remarks(examination: Examination, answering: list[str]) -> list[str]:
    """List what a teacher should know about a hand-in that has been marked."""
    remarks = []
    silent = [
        each.file
        for each in examination.attempts
        if each.file not in answering and not each.failure
        if not (each.is_helper and answering)
    ]
    helpers = {each.file for each in examination.attempts if each.is_helper}
    if len(set(answering) - helpers) > 1:
        remarks.append(f"{len(answering)} hand-ins that agree: {', '.join(answering)}")
    if silent:
        remarks.append(f"no answer was found in {abbreviate_list(silent, most=3)}")
    if examination.changed_files:
        names = ", ".join(examination.changed_files)
        remarks.append(f"{names} differs from this student's data, and was replaced")
    remarks += examination.problems[:_MOST_PROBLEMS]
    if (more := len(examination.problems) - _MOST_PROBLEMS) > 0:
        remarks.append(f"{more} more {'error' if more == 1 else 'errors'}")
    return remarks


def _compare_with_other_run(
    attempts: Sequence[Attempt], scorer: Scorer, other: Variant
) -> Iterator[tuple[str, bool]]:
    """Yield each key that another seed changes, and whether the answer moved too."""
    for key, reference in scorer.teacher.references.items():
        pair = other.right[key], scorer.variant.right[key]
        moved = [
            not values_agree(each.with_other_files[key], each.values[key])
            for each in attempts
            if each.values.get(key) is not None and key in each.with_other_files
        ]
        if moved and not values_agree(*pair, find_tolerance(reference)):
            yield key, any(moved)


def flag_typed_answers(results: Sequence[Result]) -> None:
    """Flag the answers that stayed the same with another seed's files.

    A key may depend only on numbers in the question's text, and then no answer moves.
    So it must have moved for somebody, or its value must stand in the student's code.
    """
    movable = {
        key for each in results for key, moved in each.has_moved.items() if moved
    }
    for result in results:
        in_code = {key for attempt in result.attempts for key in attempt.in_code}
        own_files = sorted(
            {name for each in result.attempts for name in each.own_files}
        )
        still = [key for key, moved in result.has_moved.items() if not moved]
        # Another wrong value may be that of a variable which only has the same name.
        earning = [key for key in still if key in movable and result.marks[key].points]
        typed = [k for k in still if k in in_code or (k in earning and not own_files)]
        if typed:
            result.flags.append(f"typed in: {', '.join(typed)}")
        if loaded := [key for key in earning if key not in typed]:
            result.flags.append(
                f"from the student's own {abbreviate_list(own_files, most=3)}, and not "
                f"from the data: {', '.join(loaded)}"
            )
