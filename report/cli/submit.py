"""`submit`: check, build and pack."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from report.cli import options
from report.messages import Failure, warn

if TYPE_CHECKING:
    from report.assignment.model import Assignment


@click.command()
@options.names
@options.answers
@click.option("--allow-failed", is_flag=True, help="Go on after a failed check.")
@click.option("--allow-simulated", is_flag=True, help="Go on with simulated data.")
@options.output
@options.inputs
def submit(
    names: tuple[str, ...],
    answers: Path | None,
    allow_failed: bool,
    allow_simulated: bool,
    out: Path,
    engine: str,
    **flags: Any,
) -> None:
    """Check, build, and pack the reports into OUT/submission.zip."""
    from report.assignment.loading import load
    from report.checking import marking, references
    from report.checking.answer_sheet import read_sheet
    from report.cli.check import print_outcome
    from report.runner.process import running
    from report.submit import pack

    if answers:
        options.refuse_saved(flags)
    assignments = load(names, **flags)
    sheet = read_sheet(answers, assignments) if answers else {}
    with running(assignments) as runs:
        solved = [(run.assignment, run.solution()) for run in runs]
    simulated = [a.name for a, s in solved if s.results["data"].get("simulated")]
    if simulated and not allow_simulated:
        raise Failure(
            f"Not submitted: {', '.join(simulated)} would rest on simulated data. Get "
            "the real data, name only the other reports, or pass --allow-simulated."
        )
    outcomes = [references.check(*each) for each in solved]
    for assignment, solution in solved:
        if given := sheet.get(assignment.name):
            outcomes.append(marking.check(assignment, solution, given))
    for outcome in outcomes:
        print_outcome(outcome)
    if not all(outcome.passed for outcome in outcomes) and not allow_failed:
        raise Failure("Not submitted: a check failed. Mend it, or pass --allow-failed.")
    if not all(map(_names_an_author, assignments)):
        warn(
            "No author is named. Run `mortality-report init` and edit coursework.toml."
        )
    pack(runs, outcomes, out, engine)


def _names_an_author(assignment: "Assignment") -> bool:
    in_its_front = assignment.notebook and assignment.notebook.front.get("author")
    return bool(assignment.settings.get("authors") or in_its_front)
