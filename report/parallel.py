"""Work on another core, in a fork that has all that is loaded so far."""

import os
import pickle
import signal
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

T = TypeVar("T")

_enabled = False


def enable() -> None:
    """For the command alone, and on Linux: elsewhere libraries break in a fork."""
    global _enabled
    _enabled = sys.platform == "linux" and len(os.sched_getaffinity(0)) > 1


def is_enabled() -> bool:
    return _enabled


@contextmanager
def aside(work: Callable[[], T]) -> Iterator[Callable[[], T]]:
    """Start the work, and give a function that waits for its result or its error.

    Without a second core, the work is done when that function is called.
    """
    if not _enabled:
        yield cache(work)
        return
    sys.stdout.flush()
    reading, writing = os.pipe()
    if not (child := os.fork()):
        os.close(reading)
        _serve(work, writing)
    os.close(writing)
    with os.fdopen(reading, "rb") as pipe:

        @cache
        def result() -> T:
            try:
                value, error = pickle.load(pipe)
            except EOFError:
                raise MemoryError from None  # the usual reason for being killed
            if error:
                raise error
            return value

        try:
            yield result
        finally:
            # An interrupt, so that work that is cut short cleans up after itself.
            os.kill(child, signal.SIGINT)
            pipe.close()
            os.waitpid(child, 0)


def _serve(work: Callable[[], object], writing: int) -> None:
    try:
        try:
            outcome: tuple[object, BaseException | None] = work(), None
        except Exception as error:
            error.add_note("".join(traceback.format_exception(error)))
            outcome = None, error
        with os.fdopen(writing, "wb") as pipe:
            pickle.dump(outcome, pipe)
    finally:
        os._exit(0)
