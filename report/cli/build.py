"""`build`: write reports."""

from pathlib import Path
from typing import Any

import click

from report.cli import options
from report.messages import Failure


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
    from report.assignment.loading import load_assignments
    from report.runner.process import running

    with running(load_assignments(names, **flags)) as runs:
        # Slow to import, so after the runs have started.
        from report.build import build, describe_losses

        all_built = [build(run, formats, out, engine) for run in runs]
    if losses := describe_losses(all_built):
        raise Failure(losses)
