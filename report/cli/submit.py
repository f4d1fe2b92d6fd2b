"""`submit`: check, build and pack."""

from pathlib import Path
from typing import Any

import click

from report.cli import options
from report.messages import Failure, warn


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
    from report.cli.check import print_outcome
    from report.project import checks, submission

    jobs = options.jobs(names, flags)
    simulated = [job.name for job in jobs if job.results["data"].get("simulated")]
    if simulated and not allow_simulated:
        raise Failure(
            f"Not submitted: {', '.join(simulated)} would rest on simulated data. Get "
            "the real data, name only the other reports, or pass --allow-simulated."
        )
    outcomes = [checks.check_reference(job) for job in jobs]
    outcomes += checks.check_answers(answers, jobs) if answers else []
    for outcome in outcomes:
        print_outcome(outcome)
    if not all(outcome.passed for outcome in outcomes) and not allow_failed:
        raise Failure("Not submitted: a check failed. Mend it, or pass --allow-failed.")
    if not jobs[0].settings.authors:
        warn(
            "No author is named. Run `mortality-report init` and edit coursework.toml."
        )
    submission.pack(jobs, outcomes, out, engine)
