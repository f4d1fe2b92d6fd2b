"""The arguments and flags that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click
from click.core import ParameterSource

from analysis import InputError
from report.assignment.data_options import format_flag
from report.assignment.ranges import parse_condition, parse_range, parse_renaming

Command = TypeVar("Command", bound=Callable[..., Any])

PATH = click.Path(path_type=Path)
_LONGEST_TIMEOUT = 1_000_000
_FORMATS = ("pdf", "html", "docx", "qmd")


def _combine_decorators(
    *decorators: Callable[[Any], Any],
) -> Callable[[Command], Command]:
    """Return one decorator that applies all of these, as if they were stacked."""

    def apply_decorators(command: Command) -> Command:
        """Apply each decorator to the command, starting with the last."""
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply_decorators


def _make_repeatable_option(
    flag: str, parse: Callable[[str], object], metavar: str, purpose: str
) -> Callable[[Command], Command]:
    """Return the decorator for a flag that may be given several times.

    Its value is None if it is not given, so that the settings file's value is used.
    """
    return click.option(
        flag,
        type=parse,
        multiple=True,
        callback=lambda context, option, values: values or None,
        metavar=metavar,
        help=f"{purpose} May be repeated.",
    )


def make_path_option(*names: str, help: str) -> Callable[[Command], Command]:
    """Return the decorator for a flag that takes exactly one file or folder.

    By default, click would silently let a second path replace the first.
    """

    def take_only_path(
        context: click.Context, option: Any, paths: tuple[Path, ...]
    ) -> Path | None:
        """Return the one path given, or raise UsageError if there are several."""
        if len(set(paths)) > 1:
            raise click.UsageError(f"{names[0]} is given twice. Keep one.", context)
        return paths[0] if paths else None

    return click.option(
        *names, type=PATH, multiple=True, callback=take_only_path, help=help
    )


def list_given_flags() -> list[str]:
    """List the flags that the current command was given."""
    context = click.get_current_context()
    return [
        option.opts[0]
        for option in context.command.params
        if isinstance(option, click.Option) and option.name
        if context.get_parameter_source(option.name) is ParameterSource.COMMANDLINE
    ]


def make_choice(*words: str) -> click.Choice[str]:
    """Return a click type that accepts one of these words, in any letter case."""
    return click.Choice(words, case_sensitive=False)


def parse_formats(text: str) -> list[str]:
    """Parse a list of output formats such as "pdf,html", or raise ValueError."""
    formats = [word.strip().lower() for word in text.split(",")]
    if not set(formats) <= set(_FORMATS):
        raise ValueError(f"choose from {', '.join(_FORMATS)}, with commas between")
    return list(dict.fromkeys(formats))


def refuse_saved(flags: dict[str, Any]) -> None:
    """Raise InputError if --saved is given to a command that needs results."""
    if flags["saved"]:
        raise InputError(
            "This command needs the notebook's variables, which are not saved in its "
            "file. If you trust the notebook's code, leave out --saved to run it."
        )


def refuse_unused_data(flags: dict[str, Any], results: list[dict[str, Any]]) -> None:
    """Raise InputError if a data flag is given but no function used the data."""
    others = "kernel", "saved", "seed", "config", "code", "timeout", "reference"
    given = [
        key for key, value in flags.items() if value is not None and key not in others
    ]
    if given and not any(each["data"] for each in results):
        raise InputError(
            f"{format_flag(given[0])} has no effect, because no function of "
            f"{results[0]['report']} takes `data`. Remove it."
        )


def parse_seconds(text: str) -> float:
    """Parse the seconds of --timeout, or raise ValueError if out of range."""
    try:
        if 0 < float(text) <= _LONGEST_TIMEOUT:
            return float(text)
    except ValueError:
        pass
    raise ValueError(
        f"give a number of seconds above 0, and at most {_LONGEST_TIMEOUT}"
    )


name = click.argument("name")
names = click.argument("names", nargs=-1)
code = click.option(
    "--code",
    type=make_choice("python", "r"),
    help="The language of the printed code.  [default: python]",
)

data = _combine_decorators(
    make_path_option(
        "--data", "path", help="A folder with a pair of files, or one table."
    ),
    make_path_option("--deaths", help="The table of deaths. Use it with --exposures."),
    make_path_option("--exposures", help="The table of central exposures."),
    click.option("--sex", type=make_choice("male", "female", "total")),
    click.option("--ages", type=parse_range, metavar="40-90"),
    click.option("--years", type=parse_range, metavar="1921-2014"),
    click.option(
        "--decimal",
        type=make_choice("point", "comma"),
        help="The decimal mark, if the table leaves it unclear.",
    ),
    click.option(
        "--rows",
        type=make_choice("ages", "years"),
        help="Whether the rows of a matrix are ages or years.",
    ),
    click.option("--encoding", help="The encoding of a text file, such as cp1250."),
    click.option("--sheet", help="The worksheet or R object to read."),
    _make_repeatable_option(
        "--where",
        parse_condition,
        "COLUMN=VALUE",
        "Keep only the rows with this value in this column.",
    ),
    _make_repeatable_option(
        "--rename", parse_renaming, "OLD=NEW", "Read the header or label OLD as NEW."
    ),
    click.option(
        "--first-age",
        type=click.IntRange(0, 150),
        help="The first age of a matrix without labels.",
    ),
    click.option(
        "--first-year",
        type=click.IntRange(1, 9999),
        help="The first year of a matrix without labels.",
    ),
    click.option("--label", help="What to call the data."),
)

kernel = click.option(
    "--kernel",
    metavar="NAME",
    help="A notebook's kernel, or the path of a Python interpreter.",
)
choices = _combine_decorators(
    data,
    click.option(
        "--seed",
        type=click.IntRange(1 - 2**31, 2**31 - 1),
        metavar="N",
        help="The random seed for samples and simulations.  [default: 2525]",
    ),
    make_path_option("--config", help="Settings.  [default: coursework.toml]"),
)
inputs = _combine_decorators(
    kernel,
    click.option(
        "--saved", is_flag=True, help="Print a notebook's saved outputs; run nothing."
    ),
    choices,
    click.option(
        "--timeout",
        type=parse_seconds,
        metavar="SECONDS",
        help="Stop a run that takes longer than this.",
    ),
)

engine = click.option(
    "--engine",
    type=make_choice("auto", "quarto", "pandoc"),
    default="auto",
    show_default=True,
)
output = _combine_decorators(
    code, click.option("--out", type=PATH, default="build", show_default=True), engine
)

reference = make_path_option(
    "--reference", help="Use this file in place of reference.toml."
)
roster = make_path_option(
    "--roster", help="The students: a CSV or Excel file with the columns id and name."
)
answers = click.option(
    "--answers",
    type=PATH,
    multiple=True,
    help="Mark your own answers: an Excel, TOML, JSON or CSV file. May be repeated.",
)
strict = click.option(
    "--strict", is_flag=True, help="Fail if any value could not be compared."
)
