"""Messages and progress on stderr, tables on stdout. No text is read as markup."""

import logging
import sys
from collections.abc import Callable, Iterable, Sequence

import click

from analysis._errors import ConvergenceError, InputError
from report.messages import LOG, Failure

_WIDTH = 60  # of the line of progress


class _Echo(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warning = click.style("Warning: ", fg="yellow")
        clear_progress()
        click.echo(warning * (record.levelno > logging.INFO) + record.msg, err=True)


def listen() -> None:
    LOG.handlers, LOG.propagate = [_Echo()], False
    LOG.setLevel(logging.INFO)


def _overwrite(text: str) -> None:
    if sys.stderr.isatty():
        click.echo(f"{text:{_WIDTH}.{_WIDTH}}\r", nl=False, err=True)


def clear_progress() -> None:
    _overwrite("")


def progress(title: str) -> Callable[[str], None]:
    """Shows each step on a terminal, in one line that the next replaces."""
    return lambda step: _overwrite(f"{title}: {step}")


def explain_error(error: Exception) -> tuple[str, int] | None:
    """The message and the exit status of an error that is not a bug."""
    if isinstance(error, InputError | ConvergenceError | Failure):
        return str(error), 2 if isinstance(error, InputError) else 1
    if isinstance(error, MemoryError):
        return "memory ran out. Use fewer --ages or --years, or fewer paths.", 1
    if isinstance(error, OSError) and not isinstance(error, BrokenPipeError):
        from report.files import explain

        return explain(error), 1
    return None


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
