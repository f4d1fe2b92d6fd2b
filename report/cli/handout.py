"""`handout`: write each student's questions, data and answer sheet."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from report.cli import options


@click.command()
@options.name
@options.roster
@options.make_path_option(
    "--out", help="The folder to write.  [default: NAME-handouts]"
)
@options.engine
@options.reference
@options.kernel
@options.choices
def handout(
    name: str, roster: Path | None, out: Path | None, engine: str, **flags: Any
) -> None:
    """Write a folder for each student: the questions, the data and an answer sheet."""
    from report.assignment.loading import load_assignments
    from report.handout import write_handouts
    from report.teaching.roster import read_roster

    if not roster:
        raise click.UsageError("Give the list of students with --roster FILE.")
    students = read_roster(roster, flags["seed"])
    (assignment,) = load_assignments([name], **flags)
    out = out or Path(f"{assignment.name}-handouts")
    check_flags = partial(options.refuse_unused_data, flags)
    write_handouts(assignment, students, out, engine, check_flags)
