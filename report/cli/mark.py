"""`mark`: mark a class, and sum up how it did."""

from collections import Counter
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from report.cli import options
from report.cli.console import print_table
from report.messages import Failure, abbreviate_list, warn

if TYPE_CHECKING:
    from report.mark import MarkedClass

_MOST_LISTED = 20  # files that belong to nobody; inbox.csv has them all
_MOST_SLIPS = 5


@click.command()
@options.name
@click.argument("inbox", type=options.PATH)
@options.roster
@options.make_path_option(
    "--out", help="The folder for the marks.  [default: NAME-marks]"
)
@click.option(
    "--timeout",
    type=options.parse_seconds,
    default="60",
    show_default=True,
    metavar="SECONDS",
    help="Stop a student's cell or function that takes longer than this.",
)
@click.option("--reveal", is_flag=True, help="Show the right values in the feedback.")
@options.reference
@options.kernel
@options.choices
def mark(
    name: str,
    inbox: Path,
    roster: Path | None,
    out: Path | None,
    timeout: float,
    reveal: bool,
    kernel: str | None,
    **flags: Any,
) -> None:
    """Mark the hand-ins in the folder INBOX by the solution NAME.

    The students' code runs with your rights, and is not sandboxed.
    """
    from report.assignment.loading import load_assignments
    from report.mark import Options, mark_class
    from report.runner.notebooks.kernels import check_kernel_exists
    from report.teaching.roster import read_roster

    if kernel:
        kernel = check_kernel_exists(kernel)
    is_for_teacher = Path(name).suffix.lower() in (".ipynb", ".qmd", ".py")
    (assignment,) = load_assignments(
        [name], kernel=kernel if is_for_teacher else None, **flags
    )
    # A built-in report has no handouts, so its students have all used its own seed.
    common_seed = flags["seed"] if assignment.folder else assignment.program.seed
    students = read_roster(roster, common_seed) if roster else None
    out = out or Path(f"{assignment.name}-marks")
    marked = mark_class(
        assignment,
        inbox,
        students,
        Options(out, timeout, kernel, reveal),
        partial(options.refuse_unused_data, flags),
    )
    _list_what_needs_a_look(marked)
    _warn_of_this_computer(marked)
    _print_summary(marked, out)
    if any(each.could_not_start for r in marked.results for each in r.attempts):
        raise Failure(
            "Some hand-ins could not be started on this computer. Fix the causes that "
            "are listed above, and run the command again."
        )
    if not any(result.marks for result in marked.results):
        raise Failure(
            f"No hand-in was marked. {out / 'inbox.csv'} says why for each file."
        )


def _list_what_needs_a_look(marked: "MarkedClass") -> None:
    """Print each student whose status has a remark, and each file without an owner."""
    for result in marked.results:
        if result.status != "marked":
            click.echo(f"{result.student}: {result.status}")
    unassigned = list(marked.inbox.unassigned.items())
    for path, reason in unassigned[:_MOST_LISTED]:
        click.echo(f"{marked.inbox.folder / path} is not marked, because {reason}.")
    if len(unassigned) > _MOST_LISTED:
        click.echo(
            f"{len(unassigned) - _MOST_LISTED} more such files are in inbox.csv."
        )
    if unassigned:
        click.echo(
            "To have such a file marked, rename it or its folder to the student's id."
        )


def _warn_of_this_computer(marked: "MarkedClass") -> None:
    """Warn of the packages and the data that this computer lacks."""
    examinations = (each.examination for each in marked.results if each.examination)
    missing = Counter(name for each in examinations for name in each.missing_packages)
    if missing:
        names = abbreviate_list(
            [f"{name} ({count})" for name, count in missing.items()]
        )
        warn(
            f"Hand-ins need packages that are not installed here: {names}. That may "
            "have cost points. Install the packages or choose a Python with --kernel, "
            "and run the command again."
        )
    if marked.teacher.solution.results["data"].get("simulated"):
        warn(
            "The class was marked on SIMULATED data. If the students had a real table, "
            "name it with --data, and run the command again."
        )


def _print_summary(marked: "MarkedClass", out: Path) -> None:
    """Print the share right for each key, the commonest slips, and the counts."""
    all_marks = [result.marks for result in marked.results if result.marks]
    rows = []
    for key in marked.teacher.references if all_marks else ():
        counts = Counter(marks[key].verdict for marks in all_marks)
        share = f"{counts['right'] / len(all_marks):.0%}"
        cells = (str(counts[verdict]) for verdict in ("right", "wrong", "blank"))
        rows.append(([key, share, *cells], ""))
    if rows:
        header = "key", "share right", "right", "wrong", "no answer"
        print_table(marked.teacher.assignment.name, header, rows)
    slips = Counter(
        (k, m.slip) for marks in all_marks for k, m in marks.items() if m.slip
    )
    if slips:
        click.echo("The commonest slips:")
    for (key, slip), count in slips.most_common(_MOST_SLIPS):
        click.echo(f"  {count} of {len(all_marks)} in {key}: {slip}")
    states = Counter(result.state for result in marked.results)
    counted = ", ".join(f"{count} {state}" for state, count in sorted(states.items()))
    click.echo(
        f"Students: {counted}. Files without an owner: {len(marked.inbox.unassigned)}. "
        f"Wrote {out / 'marks.csv'}"
    )
