"""End every process that a run started, however the run or the command ends.

A process whose parent has ended is no longer anyone's descendant. So each run puts a
mark in its environment, which its children inherit, and by which they are found.
"""

import os
import subprocess
import sys
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import psutil

_MARK = "MORTALITY_REPORT_RUN"
# The watchdog's input ends empty only if the command was killed.
_WATCHDOG = """import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
if not sys.stdin.read(1):
    sys.path[:] = sys.argv[2:]
    from report.runner.children import kill_marked
    kill_marked(sys.argv[1])"""


@contextmanager
def marking_children() -> Iterator[dict[str, str]]:
    """Yield an environment variable, and on exit kill all processes that have it."""
    mark = uuid.uuid4().hex
    with subprocess.Popen(
        [sys.executable, "-P", "-c", _WATCHDOG, mark, *sys.path],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        start_new_session=True,  # so that a signal to the command's group spares it
    ) as watchdog:
        try:
            yield {_MARK: mark}
        finally:
            kill_marked(mark)
            watchdog.communicate(b"done")


def kill_marked(mark: str) -> None:
    """Kill the processes with this mark in their environment, and their children."""
    import psutil

    killed: set[psutil.Process] = set()
    # One of them may start another before it is killed.
    while marked := {p for p in psutil.process_iter() if _has_mark(p, mark)} - killed:
        killed |= marked
        for process in marked:
            kill_children(process.pid)
            with suppress(psutil.Error):
                process.kill()


def _has_mark(process: "psutil.Process", mark: str) -> bool:
    """Return whether another process has this run's mark in its environment."""
    import psutil

    try:
        return process.environ().get(_MARK) == mark and process.pid != os.getpid()
    except (psutil.Error, OSError):  # it has ended, or is another user's
        return False


def list_descendants(pid: int) -> "list[psutil.Process]":
    """List the children of a process, their children, and so on."""
    import psutil

    try:
        return psutil.Process(pid).children(recursive=True)
    except psutil.Error:
        return []


def kill_children(pid: int, spare: "Collection[psutil.Process]" = ()) -> None:
    """Kill the descendants of a process, except those in `spare`."""
    import psutil

    for child in list_descendants(pid):
        if child not in spare:
            with suppress(psutil.Error):
                child.kill()
