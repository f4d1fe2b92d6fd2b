"""`check`: compare answers, and show the outcome."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from report.cli import options
from report.cli.console import print_table
from report.messages import say

if TYPE_CHECKING:
    from report.assignment.model import Assignment
    from report.checking.outcome import Line, Outcome

_COLOURS = {"passed": "green", "failed": "red", "right": "green", "wrong": "red"}


@click.command()
@options.names
@options.answers
@click.option(
    "--blank", type=options.PATH, help="Write a blank answer sheet, and stop."
)
@click.option(
    "--against", type=options.PATH, help="Compare with an earlier results.json."
)
@click.option("--scripts", is_flag=True, help="Run the Python and the R script.")
@click.option(
    "--out",
    type=options.PATH,
    default="build",
    help="Where --scripts finds built ones.",
)
@click.option("--update-baseline", is_flag=True, help="Rewrite the --against file.")
@click.option(
    "--format",
    "form",
    type=options.choice("text", "json", "junit"),
    default="text",
    show_default=True,
)
@options.inputs
def check(
    names: tuple[str, ...],
    answers: Path | None,
    blank: Path | None,
    against: Path | None,
    update_baseline: bool,
    scripts: bool,
    out: Path,
    form: str,
    **flags: Any,
) -> None:
    """Compare the answers with the published ones, yours, or an earlier run's."""
    from report.assignment.loading import load
    from report.checking import answer_sheet, outcome

    if update_baseline and not against:
        raise click.UsageError("--update-baseline needs --against FILE.")
    if blank and (answers or against or scripts):
        raise click.UsageError(
            "--blank goes without --answers, --against and --scripts."
        )
    assignments = load(names, **flags)
    if blank:
        answer_sheet.write_blank(blank, assignments)
        say(f"Wrote {blank}")
        return
    options.refuse_saved(flags)
    built = out if scripts else None
    outcomes = _outcomes(assignments, answers, against, update_baseline, built)
    if form == "text":
        for each in outcomes:
            print_outcome(each)
    else:
        write = outcome.as_json if form == "json" else outcome.as_junit
        click.echo(write(outcomes), nl=False)
    if not all(each.passed for each in outcomes):
        sys.exit(1)


def _outcomes(
    assignments: "list[Assignment]",
    answers: Path | None,
    against: Path | None,
    update_baseline: bool,
    built: Path | None,
) -> "list[Outcome]":
    """Of the checks that are asked for; of the references if none is."""
    from report.checking import answer_sheet, baseline, marking, references, scripts
    from report.runner.process import running

    stored = baseline.read_results(against, assignments) if against else {}
    sheet = answer_sheet.read_sheet(answers, assignments) if answers else {}
    if (against or answers) and not built:
        named = [stored.get("report"), *sheet]
        assignments = [each for each in assignments if each.name in named]
    outcomes = []
    with running(assignments, everything=bool(against or answers)) as runs:
        for run in runs:
            assignment, solution = run.assignment, run.solution()
            if against and assignment.name == stored["report"]:
                renew = against if update_baseline else None
                outcomes.append(baseline.check(assignment, solution, stored, renew))
            if given := sheet.get(assignment.name):
                outcomes.append(marking.check(assignment, solution, given))
            if built:
                outcomes += scripts.check(assignment, solution, built)
            if not (against or answers or built):
                outcomes.append(references.check(assignment, solution))
    return outcomes


def print_outcome(outcome: "Outcome") -> None:
    from report.checking.outcome import shown
    from report.keys import MISSING

    def compared(line: "Line") -> list[str]:
        exact = line.tolerance is None and line.expected is not MISSING
        tolerance = "exact" if exact else shown(line.tolerance)
        return [shown(line.computed), shown(line.expected), tolerance, line.verdict]

    def marked(line: "Line") -> list[str]:
        return [line.expected, shown(line.computed), line.verdict, line.comment]

    header, cells = ["computed", outcome.check, "tolerance", "verdict"], compared
    lines = outcome.lines
    if outcome.check == "answers":
        header, cells = ["your answer", "computed", "verdict", "comment"], marked
        lines = [line for line in lines if line.verdict in _COLOURS]
    elif outcome.check != "reference":
        lines = [line for line in lines if line.failed]
    if lines:
        print_table(
            outcome.report,
            ["key", "description", *header],
            (
                (
                    [line.key, line.description, *cells(line)],
                    _COLOURS.get(line.verdict, ""),
                )
                for line in lines
            ),
        )
    for note in outcome.notes:
        click.echo(note)
    counts = ", ".join(f"{n} {word}" for word, n in outcome.counts.items())
    click.echo(f"{outcome.report}: {counts}")
