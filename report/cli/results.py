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
    from report.files import to_json

    text = to_json(options.jobs([name], flags)[0].results)
    clear_progress()
    click.echo(text, nl=False)
