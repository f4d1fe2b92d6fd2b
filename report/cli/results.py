"""`results`: print a results dictionary."""

from typing import Any

import click

from report.cli import options
from report.cli.console import clear_progress


@click.command()
@options.name
@options.inputs
def results(name: str, **flags: Any) -> None:
    """Print a report's results dictionary as JSON."""
    from report.assignment.loading import load_assignments
    from report.files import format_json
    from report.runner.process import running

    options.refuse_saved(flags)
    with running(load_assignments([name], **flags), everything=True) as (run,):
        text = format_json(run.wait_for_solution().results)
    clear_progress()
    click.echo(text, nl=False)
