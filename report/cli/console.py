"""Print messages and progress on stderr, and tables on stdout, without markup."""

import logging
import sys
from collections.abc import Iterable, Sequence

import click

from report.messages import LOG

_WIDTH = 60  # of the line of progress


class _ConsoleHandler(logging.Handler):
    """A logging handler that prints messages, warnings and progress on stderr."""

    def emit(self, record: logging.LogRecord) -> None:
        """Print a log record as a progress line, a message or a warning."""
        if record.levelno == logging.DEBUG:
            return _show_progress(record.msg)
        clear_progress()
        if record.levelno > logging.INFO:
            click.secho("Warning: ", fg="yellow", nl=False, err=True)
        click.echo(record.msg, err=True)


def send_log_to_console() -> None:
    """Make all messages, warnings and progress appear on the console."""
    LOG.handlers, LOG.propagate = [_ConsoleHandler()], False
    LOG.setLevel(logging.DEBUG)


def _show_progress(text: str) -> None:
    """Show a line on a terminal that the next line will overwrite."""
    if sys.stderr.isatty():
        click.echo(f"{text:{_WIDTH}.{_WIDTH}}\r", nl=False, err=True)


def clear_progress() -> None:
    """Erase the progress line from the terminal."""
    _show_progress("")


def print_table(
    title: str, header: Sequence[str], rows: Iterable[tuple[Sequence[str], str]]
) -> None:
    """Print rows of cells, each row with its colour."""
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    clear_progress()
    columns = (Column(name, overflow="fold") for name in header)
    table = Table(
        *columns, box=box.SIMPLE_HEAD, title=Text(title), title_justify="left"
    )
    for cells, colour in rows:
        table.add_row(*map(Text, cells), style=colour)
    Console(width=None if sys.stdout.isatty() else 400).print(table)
