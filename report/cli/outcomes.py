"""Print the outcomes of checks as tables."""

from collections.abc import Sequence

import click

from report.checking.comparison import describe_tolerance, format_briefly
from report.checking.outcome import Line, Outcome, summarise_all, summarise_outcome
from report.cli.console import print_table
from report.keys import MISSING

_COLOURS = {"passed": "green", "failed": "red", "right": "green", "wrong": "red"}
_MOST_CHANGES = 200  # a changed series has a key for each of its labels


def print_outcomes(outcomes: Sequence[Outcome]) -> None:
    """Print each check's table, notes and summary, and then a total."""
    for outcome in outcomes:
        if outcome.source:
            click.echo(f"Comparing {outcome.report} with {outcome.source}.")
        _print_outcome_table(outcome)
        for note in outcome.notes:
            click.echo(note)
        click.echo(summarise_outcome(outcome))
    if len(outcomes) > 1:
        click.echo(summarise_all(outcomes))


def _print_outcome_table(outcome: Outcome) -> None:
    """Print the lines of one check as a table, with the columns for its kind."""
    if outcome.check == "reference":
        lines, cells = outcome.lines, _format_reference_cells
    elif outcome.check == "answers":
        lines = [line for line in outcome.lines if line.is_compared]
        cells = _format_answer_cells
    else:
        lines, cells = (
            [line for line in outcome.lines if line.has_failed],
            _format_change_cells,
        )
    hidden = lines[_MOST_CHANGES:] if cells is _format_change_cells else []
    rows = [
        (
            {"key": line.key, "description": line.description} | cells(line, outcome),
            _COLOURS.get(line.verdict, ""),
        )
        for line in lines[: len(lines) - len(hidden)]
    ]
    if rows:
        header = list(rows[0][0])
        print_table(outcome.report, header, ((list(r.values()), c) for r, c in rows))
    if hidden:
        click.echo(f"{len(hidden)} more are not shown. --format json lists them all.")


def _format_reference_cells(line: Line, outcome: Outcome) -> dict[str, str]:
    """Return the table cells for one line of a check against reference values."""
    tolerance = describe_tolerance(line.tolerance, line.relative_tolerance)
    return {
        "computed": format_briefly(line.computed),
        "reference": format_briefly(line.expected),
        "tolerance": "-" if line.expected is MISSING else tolerance,
        "verdict": line.verdict,
    }


def _format_answer_cells(line: Line, outcome: Outcome) -> dict[str, str]:
    """Return the table cells for one marked answer."""
    return {
        "your answer": line.expected,
        "reference": format_briefly(line.reference),
        "computed": format_briefly(line.computed),
        "verdict": line.verdict,
        "comment": line.comment,
    }


def _format_change_cells(line: Line, outcome: Outcome) -> dict[str, str]:
    """Return the table cells for a value that differs from a baseline or script."""
    return {
        "computed": format_briefly(line.computed),
        outcome.check: format_briefly(line.expected),
        "verdict": line.verdict,
        "difference": line.comment,
    }
