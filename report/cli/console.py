"""Messages and progress on stderr, tables on stdout. No text is read as markup."""

import logging
import sys
from collections.abc import Iterable, Sequence

import click

from report.messages import LOG

_WIDTH = 60  # of the line of progress


class _Echo(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno == logging.DEBUG:
            return _overwrite(record.msg)
        clear_progress()
        if record.levelno > logging.INFO:
            click.secho("Warning: ", fg="yellow", nl=False, err=True)
        click.echo(record.msg, err=True)


def listen() -> None:
    LOG.handlers, LOG.propagate = [_Echo()], False
    LOG.setLevel(logging.DEBUG)


def _overwrite(text: str) -> None:
    """Shows a step on a terminal, in one line that the next replaces."""
    if sys.stderr.isatty():
        click.echo(f"{text:{_WIDTH}.{_WIDTH}}\r", nl=False, err=True)


def clear_progress() -> None:
    _overwrite("")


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
