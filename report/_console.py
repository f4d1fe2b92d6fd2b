"""Messages and progress on stderr, tables on stdout. No text is read as markup."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import click


class Failure(RuntimeError):
    """A build, check or download that did not succeed: exit status 1."""


def say(message: str) -> None:
    click.echo(message, err=True)


def warn(message: str) -> None:
    say(f"{click.style('Warning:', fg='yellow')} {message}")


@contextmanager
def progress(title: str) -> Iterator[Callable[[str], None]]:
    """A spinner on a terminal, and a line for each step elsewhere."""
    if not sys.stderr.isatty():
        yield lambda step: say(f"{title}: {step}")
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status(Text(title)) as status:
        yield lambda step: status.update(Text(f"{title}: {step}"))


def print_table(
    title: str, header: Sequence[str], rows: Iterable[tuple[Sequence[str], str]]
) -> None:
    """Print rows of cells, each row with its colour."""
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    columns = (Column(name, overflow="fold") for name in header)
    table = Table(*columns, box=box.SIMPLE_HEAD, title=title, title_justify="left")
    for cells, colour in rows:
        table.add_row(*map(Text, cells), style=colour)
    Console(width=None if sys.stdout.isatty() else 240).print(table)
