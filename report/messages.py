"""What the layers below the command line have to tell, whoever listens."""

import errno
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from analysis import ConvergenceError, InputError

LOG = logging.getLogger("report")
say, warn = LOG.info, LOG.warning
progress = LOG.debug  # a step, which the next one replaces


class Failure(RuntimeError):
    """A build, check or download that did not succeed: exit status 1."""


def explained(error: BaseException) -> InputError | Failure | None:
    """An error as it is told to the user; None if it is a bug."""
    if isinstance(error, InputError):
        return InputError(str(error))
    if isinstance(error, ConvergenceError | Failure):
        return Failure(str(error))
    if isinstance(error, MemoryError):
        return Failure("memory ran out. Use fewer --ages or --years, or fewer paths.")
    if isinstance(error, OSError) and not isinstance(error, BrokenPipeError):
        place = f"{error.filename}: " if error.filename else ""
        return Failure(f"{place}{error.strerror or str(error)[:200]}. {_remedy(error)}")
    return None


def _remedy(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "The disk is full: free some space, and run the command again."
    if isinstance(error, PermissionError):
        return (
            "If a PDF viewer or Word has it open, close the file and try again; "
            "otherwise check that you may write there."
        )
    return "Check that the path is right and open to you."


def named(characters: Sequence[str]) -> str:
    """
    >>> named("年龄")
    '年 (U+5E74), 龄 (U+9F84)'
    """
    return some_of([f"{c} (U+{ord(c):04X})" for c in characters], most=6)


def some_of(names: Sequence[str], most: int = 10) -> str:
    """List the first names, and count the rest.

    >>> some_of("abc", most=2)
    'a, b and 1 more'
    """
    more = f" and {len(names) - most} more" if names[most:] else ""
    return ", ".join(names[:most]) + more


@contextmanager
def silenced() -> Iterator[None]:
    """Drop all messages and warnings, and show only the progress."""

    def is_progress(record: logging.LogRecord) -> bool:
        return record.levelno == logging.DEBUG

    LOG.addFilter(is_progress)
    try:
        yield
    finally:
        LOG.removeFilter(is_progress)


@contextmanager
def noting_warnings(warnings: list[str]) -> Iterator[None]:
    """They are still told as usual."""

    def note(record: logging.LogRecord) -> bool:
        if record.levelno == logging.WARNING:
            warnings.append(record.getMessage())
        return True

    LOG.addFilter(note)
    try:
        yield
    finally:
        LOG.removeFilter(note)
