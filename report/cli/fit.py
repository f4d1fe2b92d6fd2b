"""`fit`: one model on one table, as JSON."""

from functools import partial
from typing import Any

import click

from analysis import _door
from report.bundled import SCHEMA
from report.cli import options


@click.command()
@click.option(
    "--model", default="lc", metavar="lc|cbd|apc|rh|m7|plat", show_default=True
)
@click.option(
    "--link",
    type=options.make_choice("log", "logit"),
    default="log",
    show_default=True,
    help="Poisson with log, or binomial with logit.",
)
@click.option(
    "--clip",
    type=click.IntRange(0),
    default=0,
    metavar="N",
    help="Give weight 0 to the N oldest and N youngest cohorts.",
)
@options.data
def fit(model: str, link: str, clip: int, **flags: Any) -> None:
    """Fit one model, and print it as JSON."""
    from report.assignment.data_options import announce_data, merge_data_options
    from report.files import format_json
    from report.runner.plain import convert_to_plain_data

    def print_summary(summary: dict[str, Any]) -> None:
        """Print the fitted model's summary as JSON."""
        click.echo(
            format_json(convert_to_plain_data({"schema": SCHEMA, **summary})), nl=False
        )

    data = merge_data_options(flags, default="course")
    tell = partial(announce_data, "fit", default="course")
    _door.fit(data, model.lower(), link, clip, tell, print_summary)
