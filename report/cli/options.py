"""The arguments and flags that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from analysis import InputError
from report.assignment.ranges import parse_condition, parse_range, parse_renaming

Command = TypeVar("Command", bound=Callable[..., Any])

PATH = click.Path(path_type=Path)
_FORMATS = ("pdf", "html", "docx", "qmd")


def _all_of(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _repeated(
    flag: str, parse: Callable[[str], object], metavar: str, purpose: str
) -> Callable[[Command], Command]:
    """None if it is never given, so that the settings' value stands."""
    return click.option(
        flag,
        type=parse,
        multiple=True,
        callback=lambda context, option, values: values or None,
        metavar=metavar,
        help=f"{purpose} May be repeated.",
    )


def choice(*words: str) -> click.Choice[str]:
    return click.Choice(words, case_sensitive=False)


def parse_formats(text: str) -> list[str]:
    formats = [word.strip().lower() for word in text.split(",")]
    if not set(formats) <= set(_FORMATS):
        raise ValueError(f"choose from {', '.join(_FORMATS)}, with commas between")
    return list(dict.fromkeys(formats))


def refuse_saved(flags: dict[str, Any]) -> None:
    if flags["saved"]:
        raise InputError(
            "A notebook's results are its variables, which its file does not hold. "
            "Leave out --saved, if you trust the notebook to run."
        )


name = click.argument("name")
names = click.argument("names", nargs=-1)
code = click.option(
    "--code",
    type=choice("python", "r"),
    help="The listings' language.  [default: python]",
)

data = _all_of(
    click.option(
        "--data", "path", type=PATH, help="A folder with a pair of files, or one table."
    ),
    click.option("--deaths", type=PATH, help="The deaths, with --exposures."),
    click.option("--exposures", type=PATH, help="The central exposures."),
    click.option("--sex", type=choice("male", "female", "total")),
    click.option("--ages", type=parse_range, metavar="40-90"),
    click.option("--years", type=parse_range, metavar="1921-2014"),
    click.option(
        "--decimal",
        type=choice("point", "comma"),
        help="The decimal mark, if in doubt.",
    ),
    click.option(
        "--rows", type=choice("ages", "years"), help="What a matrix's rows are."
    ),
    click.option("--encoding", help="The code page of a text file, such as cp1250."),
    click.option("--sheet", help="The worksheet or R object to read."),
    _repeated("--where", parse_condition, "COLUMN=VALUE", "Keep only such rows."),
    _repeated(
        "--rename", parse_renaming, "OLD=NEW", "Read a header or a label as another."
    ),
    click.option(
        "--first-age", type=click.IntRange(0, 150), help="Of an unlabelled matrix."
    ),
    click.option(
        "--first-year", type=click.IntRange(1, 9999), help="Of an unlabelled matrix."
    ),
    click.option("--label", help="What to call the data."),
)

inputs = _all_of(
    click.option(
        "--kernel", metavar="NAME", help="A notebook's kernel, or the path of a Python."
    ),
    click.option(
        "--saved", is_flag=True, help="Print a notebook's saved outputs; run nothing."
    ),
    data,
    click.option(
        "--seed",
        type=click.IntRange(1 - 2**31, 2**31 - 1),
        metavar="N",
        help="For samples and simulations.  [default: 2525]",
    ),
    click.option("--config", type=PATH, help="Settings.  [default: coursework.toml]"),
)

output = _all_of(
    code,
    click.option("--out", type=PATH, default="build", show_default=True),
    click.option(
        "--engine",
        type=choice("auto", "quarto", "pandoc"),
        default="auto",
        show_default=True,
    ),
)

answers = click.option(
    "--answers", type=PATH, help="Mark your own answers: a TOML, JSON or CSV file."
)
