"""`submit`: check, build and pack."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from analysis._door import quoted
from report.cli import options
from report.messages import Failure, warn

if TYPE_CHECKING:
    from report.assignment.model import Assignment


@click.command()
@options.names
@options.answers
@options.strict
@click.option("--allow-failed", is_flag=True, help="Continue after a failed check.")
@click.option("--allow-simulated", is_flag=True, help="Accept simulated data.")
@click.option(
    "--include",
    type=options.PATH,
    multiple=True,
    help="Pack this file or folder too. May be repeated.",
)
@click.option(
    "--no-verify", is_flag=True, help="Do not run the work again in the unpacked zip."
)
@click.option(
    "--to",
    "formats",
    type=options.parse_formats,
    default="pdf,html",
    metavar="pdf,html,docx",
    show_default=True,
    help="The formats to hand in.",
)
@options.output
@options.inputs
def submit(
    names: tuple[str, ...],
    answers: tuple[Path, ...],
    strict: bool,
    allow_failed: bool,
    allow_simulated: bool,
    include: tuple[Path, ...],
    no_verify: bool,
    formats: list[str],
    out: Path,
    engine: str,
    **flags: Any,
) -> None:
    """Check, build, and pack the reports into OUT/submission.zip."""
    from report.assignment.loading import load_assignments
    from report.checking.outcome import combine_verdicts
    from report.checking.plan import make_plan
    from report.cli.outcomes import print_outcomes
    from report.packing.contents import find_included_files
    from report.runner.process import running
    from report.submit import Options, pack_submission

    if answers:
        options.refuse_saved(flags)
    assignments = load_assignments(names, **flags)
    included = find_included_files(include, assignments)
    plan = make_plan(
        assignments, bool(names), with_references=True, sheet_files=answers
    )
    with running(assignments) as runs:
        solved = [(run.assignment, run.wait_for_solution()) for run in runs]
    options.refuse_unused_data(flags, [solution.results for _, solution in solved])
    simulated = [a.name for a, s in solved if s.results["data"].get("simulated")]
    if simulated and not allow_simulated:
        raise Failure(
            f"Not submitted: {', '.join(simulated)} would use simulated data. Get "
            "the real data, name only the other reports, or pass --allow-simulated."
        )
    outcomes = plan.check_all(solved, strict)
    print_outcomes(outcomes)
    if combine_verdicts(outcomes) is False and not allow_failed:
        raise Failure("Not submitted: a check failed. Fix it, or pass --allow-failed.")
    for assignment in assignments:
        if not assignment.authors:
            warn(_advise_on_missing_author(assignment))
            break
    by_name = [path for path in include if path.is_file()]
    pack_submission(
        runs,
        outcomes,
        Options(formats, out, engine, included, by_name, not no_verify, allow_failed),
    )


def _advise_on_missing_author(assignment: "Assignment") -> str:
    """Return a warning that says where to put one's name or student number."""
    work = assignment.notebook.path if assignment.notebook else assignment.folder
    argument = quoted(work) if work else "--no-templates"
    return (
        "No author is named. Put your name or student number under [[authors]] in "
        f"coursework.toml. To create that file, run `mortality-report init {argument}`."
    )
