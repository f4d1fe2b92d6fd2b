"""What can go wrong, by name."""

import re
import shlex
import sys


class InputError(ValueError):
    """The data or a setting cannot be used. The message names the place and remedy."""


class Unfit(InputError):
    """A valid table does not suit a model. Whoever can try remedies adds them."""


class ConvergenceError(RuntimeError):
    """A fit stopped short of a maximum."""


class DataWarning(UserWarning):
    """Something was assumed about the data, or left out of a fit."""


class Caution(str):
    """A note on the data that is grave enough to be shown as a warning."""


def quoted(argument: object) -> str:
    """An argument as advice gives it: in double marks, if any, as all shells take.

    >>> print(quoted("geo=NL"), quoted("geo=New York"))
    geo=NL "geo=New York"
    """
    text = str(argument)
    # Backslashes need no marks on Windows, and PowerShell runs no quoted program.
    if sys.platform == "win32" and re.fullmatch(r"[\w.:=+~\\/-]+", text):
        return text
    if shlex.quote(text) != text and not set(text) & set('"$`!'):
        return f'"{text}"'
    return shlex.quote(text)
