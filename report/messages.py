"""Messages, warnings and errors for the user, independent of how they are shown."""

import errno
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from analysis import ConvergenceError, InputError

LOG = logging.getLogger("report")
say, warn = LOG.info, LOG.warning
progress = LOG.debug  # a step, which the next one replaces
_IS_SILENCED = ContextVar("is_silenced", default=False)
LOG.addFilter(lambda record: record.levelno == logging.DEBUG or not _IS_SILENCED.get())


class Failure(RuntimeError):
    """Raised when a build, check or download does not succeed (exit status 1)."""


def explain_error(error: BaseException) -> InputError | Failure | None:
    """Return an error as the user should see it, or None if it is a bug."""
    if isinstance(error, InputError):
        return InputError(str(error))
    if isinstance(error, ConvergenceError | Failure):
        return Failure(str(error))
    if isinstance(error, MemoryError):
        return Failure("memory ran out. Use fewer --ages or --years, or fewer paths.")
    if isinstance(error, OSError) and not isinstance(error, BrokenPipeError):
        place = f"{error.filename}: " if error.filename else ""
        return Failure(
            f"{place}{error.strerror or str(error)[:200]}. {_advise_on_os_error(error)}"
        )
    return None


def _advise_on_os_error(error: OSError) -> str:
    """Return advice for an error such as a full disk or a locked file."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "The disk is full: free some space, and run the command again."
    if isinstance(error, PermissionError):
        return (
            "If a PDF viewer or Word has it open, close the file and try again; "
            "otherwise check that you may write there."
        )
    return "Check that the path is right, and that you have permission to use it."


def describe_characters(characters: Sequence[str]) -> str:
    """List characters with their Unicode code points, for a message.

    >>> describe_characters("年龄")
    '年 (U+5E74), 龄 (U+9F84)'
    """
    return abbreviate_list([f"{c} (U+{ord(c):04X})" for c in characters], most=6)


def abbreviate_list(names: Sequence[str], most: int = 10) -> str:
    """Join up to `most` names with commas, and say how many more there are.

    >>> abbreviate_list("abc", most=2)
    'a, b and 1 more'
    """
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


@contextmanager
def silenced() -> Iterator[None]:
    """Drop this thread's messages and warnings, and show only its progress."""
    token = _IS_SILENCED.set(True)
    try:
        yield
    finally:
        _IS_SILENCED.reset(token)


@contextmanager
def warning_only_once() -> Iterator[None]:
    """Drop each warning in the block that repeats an earlier one."""
    seen = set()

    def is_new(record: logging.LogRecord) -> bool:
        """Return whether a log record is not a warning that was given before."""
        is_repeated = record.levelno == logging.WARNING and record.msg in seen
        seen.add(record.msg)
        return not is_repeated

    LOG.addFilter(is_new)
    try:
        yield
    finally:
        LOG.removeFilter(is_new)


@contextmanager
def collecting_warnings(warnings: list[str]) -> Iterator[None]:
    """Append each warning in the block to `warnings`, and still show it as usual."""

    def collect_warning(record: logging.LogRecord) -> bool:
        """Keep a record's text if it is a warning, and let every record through."""
        if record.levelno == logging.WARNING:
            warnings.append(record.getMessage())
        return True

    LOG.addFilter(collect_warning)
    try:
        yield
    finally:
        LOG.removeFilter(collect_warning)
