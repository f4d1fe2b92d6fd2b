"""`build`: write reports."""

from pathlib import Path
from typing import Any

import click

from report.cli import options


@click.command()
@options.names
@click.option(
    "--to",
    "formats",
    type=options.parse_formats,
    default="pdf,html",
    metavar="pdf,html,docx,qmd",
    show_default=True,
)
@options.output
@options.inputs
def build(
    names: tuple[str, ...], formats: list[str], out: Path, engine: str, **flags: Any
) -> None:
    """Write the reports, each with its Quarto project."""
    from report.project.job import solving_aside

    jobs = options.jobs(names, flags)
    with solving_aside(jobs):
        from report.project import building  # slow, so only now

        for job in jobs:
            building.build(job, formats, out, engine)
