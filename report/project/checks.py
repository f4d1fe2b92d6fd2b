"""The checks of a job: against references, a student's answers, or a baseline."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from analysis._errors import InputError
from analysis._types import Answer
from report.bundled import NAMES
from report.checking import baseline, marking
from report.checking.answer_sheet import read_answers
from report.checking.outcome import Line, Outcome
from report.checking.reference import (
    FAILED,
    Comparison,
    References,
    compare,
    reasons,
    tally,
)
from report.files import replace_file, to_json
from report.keys import MISSING
from report.messages import say
from report.project.job import Job
from report.project.references import references


def lines_of(rows: list[Comparison], known: References) -> list[Line]:
    return [
        Line(
            row.key,
            known.describe(row.key),
            row.computed,
            row.reference,
            row.tolerance,
            row.verdict,
            row.reason,
        )
        for row in rows
    ]


def check_reference(job: Job) -> Outcome:
    known = references(job.assignment, job.solution)
    rows = compare(job.results, known)
    notes = [f"Not applicable: {reason}" for reason in reasons(rows)]
    failed = [row for row in rows if row.verdict == FAILED]
    if absent := [row.key for row in failed if row.computed is MISSING]:
        notes.append(f"Failed: no function returns {', '.join(absent)}.")
    elif failed:
        notes.append(
            "Failed: the data and settings are those of the reference values, so look "
            "for a change in the code that computes the first failed key."
            if job.assignment.is_built_in
            else "Failed: look at the function that computes the first failed key, at "
            "its settings, and at the value and tolerance in reference.toml."
        )
    if not rows:
        notes.append(
            f"There is nothing to compare with: {job.name} has no reference.toml."
        )
    return Outcome(job.name, "reference", lines_of(rows, known), tally(rows), notes)


def check_answers(path: Path, jobs: Sequence[Job]) -> list[Outcome]:
    known = {job.name: references(job.assignment) for job in jobs}
    keys = {name: each.entries for name, each in known.items()}
    grouped = marking.by_report(read_answers(path), keys, NAMES)
    filled = {name: given for name, given in grouped.items() if any(given.values())}
    for name in filled.keys() - known.keys():
        say(f"{path}: the answers for {name} are not marked, as it was not named.")
    if not filled.keys() & known.keys():
        raise InputError(
            f"{path} has no answers for {', '.join(known)}. Fill in a sheet from "
            "`check --blank FILE`."
        )
    return [_marked(job, filled[job.name]) for job in jobs if job.name in filled]


def _marked(job: Job, answers: dict[str, str]) -> Outcome:
    known = references(job.assignment, job.solution)
    compared = compare(job.results, known)
    marks = marking.mark(answers, job.results["answers"], compared, job.slips)
    lines = [
        Line(
            m.key,
            known.describe(m.key),
            m.computed,
            m.given,
            None,
            m.verdict,
            m.comment,
        )
        for m in marks
    ]
    counts = Counter(mark.verdict for mark in marks)
    verdicts = marking.RIGHT, marking.WRONG, marking.BLANK
    return Outcome(
        job.name, "answers", lines, {word: counts[word] for word in verdicts}
    )


def check_baseline(path: Path, stored: Answer, job: Job, update: bool) -> Outcome:
    rows = baseline.compare_with(stored, job.results)
    changed = tally(rows)[FAILED]
    notes = []
    if changed and stored["data"].get("checksum") != job.results["data"].get(
        "checksum"
    ):
        notes.append("The data differ from the baseline's, which changes the answers.")
    new = baseline.new_keys(stored, job.results)
    counts = {"unchanged": len(rows) - changed, "changed": changed, "new": len(new)}
    if update:
        replace_file(path, to_json(job.results).encode())
        say(f"Updated {path}")
    lines = lines_of(rows, references(job.assignment))
    return Outcome(job.name, "baseline", lines, counts, notes, excused=update)
