"""Work on another core, in a fork that has all that is loaded so far."""

import os
import pickle
import signal
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, partial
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
    with in_turn([work]) as (result,):
        yield result


@contextmanager
def in_turn(works: Sequence[Callable[[], T]]) -> Iterator[list[Callable[[], T]]]:
    """As `aside`, for several works that one fork does one after the other."""
    if not (_enabled and works):
        yield [cache(work) for work in works]
        return
    sys.stdout.flush()
    reading, writing = os.pipe()
    _widen(writing)
    if not (child := os.fork()):
        os.close(reading)
        _serve(works, writing)
    os.close(writing)
    outcomes: list[tuple[T, BaseException | None]] = []
    with os.fdopen(reading, "rb") as pipe:

        def result(number: int) -> T:
            try:
                while len(outcomes) <= number:
                    outcomes.append(pickle.load(pipe))
            except EOFError:
                raise MemoryError from None  # the usual reason for being killed
            value, error = outcomes[number]
            if error:
                raise error
            return value

        try:
            yield [partial(result, number) for number in range(len(works))]
        finally:
            # An interrupt, so that work that is cut short cleans up after itself.
            os.kill(child, signal.SIGINT)
            pipe.close()
            os.waitpid(child, 0)


def _widen(pipe: int) -> None:
    """So that a result can wait in it while the fork goes on to the next work."""
    import fcntl

    with suppress(OSError):
        fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 2**20)


def _serve(works: Sequence[Callable[[], object]], writing: int) -> None:
    try:
        with os.fdopen(writing, "wb") as pipe:
            for work in works:
                try:
                    outcome: tuple[object, BaseException | None] = work(), None
                except Exception as error:
                    error.add_note("".join(traceback.format_exception(error)))
                    outcome = None, error
                pickle.dump(outcome, pipe)
                pipe.flush()
    finally:
        os._exit(0)
