"""Match the named work with the files to compare it with, and run those checks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from analysis import InputError
from analysis._door import quoted
from report.assignment.model import Assignment
from report.checking import baseline, marking, references, scripts
from report.checking.answer_sheet import Sheet, read_sheet
from report.checking.baseline_files import Baseline, plan_new_baselines, read_baselines
from report.checking.outcome import BLANK, RIGHT, WRONG, Outcome, count_verdicts
from report.keys import flatten
from report.messages import say
from report.runner.process import Solution

_NOT_NAMED = "for work that was not named"


@dataclass(frozen=True)
class Plan:
    """The checks that one command is to make."""

    assignments: list[Assignment]
    with_references: bool
    baselines: list[Baseline] = field(default_factory=list)
    update_baselines: bool = False
    sheets: list[Sheet] = field(default_factory=list)
    scripts_in: Path | None = None  # the folder of the builds, if scripts are to run

    def check_all(
        self, solved: Sequence[tuple[Assignment, Solution]], is_strict: bool
    ) -> list[Outcome]:
        """Run every planned check, and also report the files that were not used."""
        outcomes = [
            outcome for each in solved for outcome in self._check_assignment(*each)
        ]
        return [
            replace(o, is_strict=is_strict)
            for o in (*outcomes, *self._report_unused_files())
        ]

    def _check_assignment(
        self, assignment: Assignment, solution: Solution
    ) -> Iterator[Outcome]:
        """Run each planned check of one assignment, and yield the outcomes."""
        name = assignment.name
        sheets = [sheet for sheet in self.sheets if sheet.report == name]
        baselines = [each for each in self.baselines if each.report == name]
        if self.with_references or sheets:
            # A sheet is marked by the reference values, so say if the work fails them.
            outcome = references.check_references(assignment, solution)
            has_fault = assignment.unchecked or any(
                line.has_failed for line in outcome.lines
            )
            if self.with_references or has_fault:
                yield outcome
        elif assignment.reference_file:
            say(f"{assignment.reference_file} is not used in this check.")
        for each in baselines:
            yield baseline.check_baseline(
                assignment, solution, each, self.update_baselines
            )
        if self.baselines and not baselines:
            yield _make_unchecked_outcome(name, "baseline", f"{name} has no baseline.")
        for sheet in sheets:
            yield marking.mark_sheet(assignment, solution, sheet)
        if self.sheets and not sheets:
            yield _make_unchecked_outcome(
                name, "answers", f"No sheet has answers for {name}."
            )
        if self.scripts_in:
            yield from scripts.check_scripts(assignment, solution, self.scripts_in)

    def _report_unused_files(self) -> Iterator[Outcome]:
        """Yield an outcome for each baseline or sheet that no assignment uses."""
        names = {assignment.name for assignment in self.assignments}
        for each in self.baselines:
            if each.report not in names and each.results:
                count = len(list(flatten(each.results["answers"])))
                note = f"{each.path} is not used, because {each.report} was not named."
                yield _make_unchecked_outcome(each.report, "baseline", note, count)
        for sheet in self.sheets:
            if sheet.report not in names:
                count = sum(bool(given.text) for given in sheet.answers)
                note = (
                    f"{sheet.path}: the answers for {sheet.report} are not marked, "
                    "because that work was not named in the command."
                )
                yield _make_unchecked_outcome(sheet.report, "answers", note, count)


def _make_unchecked_outcome(
    report: str, check: str, note: str, count: int = 0
) -> Outcome:
    """Return an outcome that compared nothing, with a note that says why."""
    words = (RIGHT, WRONG, BLANK) if check == "answers" else baseline.COUNTED
    return Outcome(
        report, check, [], count_verdicts([], words), [note], {_NOT_NAMED: count}
    )


def make_plan(
    assignments: list[Assignment],
    are_named: bool,
    with_references: bool,
    sheet_files: Sequence[Path] = (),
    against: Sequence[Path] = (),
    update_baselines: bool = False,
    scripts_in: Path | None = None,
) -> Plan:
    """Read the sheets and baselines, and return the `Plan` of checks to make.

    Raise InputError for a name or a file that no check would use.

    If the user named no work, the files choose among the built-in reports.
    """
    names = [assignment.name for assignment in assignments]
    sheets = [each for path in sheet_files for each in read_sheet(path, assignments)]
    baselines = read_baselines(against, may_be_missing=update_baselines)
    _refuse_baselines_of_others(baselines, names, are_named)
    if update_baselines:
        stored = {each.report for each in baselines}
        lacking = [name for name in names if name not in stored]
        if stored and not are_named:  # add only reports that a new file is named after
            lacking = [name for name in lacking if name in (p.stem for p in against)]
        baselines += plan_new_baselines(against, lacking)
    covered = {each.report for each in baselines} | {each.report for each in sheets}
    covered |= {each.name for each in assignments if scripts_in and each.scripts}
    uncovered = [name for name in names if name not in covered and not with_references]
    if uncovered and are_named:
        raise _make_nothing_to_check_error(uncovered[0], sheet_files, against)
    chosen = [each for each in assignments if each.name not in uncovered]
    return Plan(
        chosen, with_references, baselines, update_baselines, sheets, scripts_in
    )


def _refuse_baselines_of_others(
    baselines: list[Baseline], names: list[str], are_named: bool
) -> None:
    """Raise InputError if a baseline belongs to work that is not being checked.

    A folder may hold extra baselines, if the user named the work to check.
    """
    for each in baselines:
        if each.report not in names and not (each.is_in_folder and are_named):
            raise InputError(
                f"{each.path} holds results of {each.report}. Name that report, or its "
                "notebook or folder, after `check`. If you renamed the work, change "
                '"report" in this file to the new name.'
            )


def _make_nothing_to_check_error(
    name: str, sheet_files: Sequence[Path], against: Sequence[Path]
) -> InputError:
    """Return the error for named work that has no baseline, answers or scripts."""
    if against:
        return InputError(
            f"{name} has no baseline in {', '.join(map(str, against))}. Add --against "
            f"with its baseline. To create one, check {name} alone, with --against "
            f"{quoted(f'{name}.json')} --update-baseline."
        )
    if sheet_files:
        return InputError(
            f"{', '.join(map(str, sheet_files))} has no answers for {name}. Add them, "
            f'with keys that start with "{name}.", or leave {name} out of the command.'
        )
    return InputError(
        f"{name} has no scripts, as only the built-in reports have them. Leave out "
        "--scripts."
    )
