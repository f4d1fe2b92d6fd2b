"""`download`: fetch the course's data."""

from pathlib import Path

import click

from report.cli import options

COURSE_URL = "https://www1feb-uva.nl/ke/act/people/kaas/"


@click.command()
@click.option(
    "--url",
    default=COURSE_URL,
    show_default=True,
    help="The web address of the folder with the files.",
)
@click.option(
    "--out",
    type=options.PATH,
    help="Where to save the files.  [default: course under $MORTALITY_DATA or data]",
)
@click.option(
    "--timeout",
    type=click.FloatRange(0, 3600, min_open=True),
    default=30,
    show_default=True,
    help="The time limit for each file, in seconds.",
)
def download(url: str, out: Path | None, timeout: float) -> None:
    """Fetch the course's deaths and exposures."""
    from report import download
    from report.assignment.data_options import get_data_root

    download.download_course_data(url, out or get_data_root() / "course", timeout)
