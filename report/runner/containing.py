"""Keep the accidents of a student's code away from the teacher and the other students.

This is no sandbox: code that means harm can undo all of it.
"""

import os
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil

from report.runner.children import kill_children, list_descendants

LARGEST_FILE = 1_000_000_000  # bytes
MOST_RUNS_AT_ONCE = 8
_PAUSE = 0.25  # seconds between two looks at the memory


def count_parallel_runs() -> int:
    """Return how many runs go side by side: one for each core and 2 GB of memory."""
    cores = psutil.cpu_count(logical=False) or 1
    with suppress(AttributeError):  # macOS has no such limit
        cores = min(cores, len(psutil.Process().cpu_affinity()))
    room = psutil.virtual_memory().total // 2_000_000_000
    return int(max(1, min(cores, room, MOST_RUNS_AT_ONCE)))


def leave_terminal() -> None:
    """Make this process and its children read nothing, and print to nowhere."""
    with Path(os.devnull).open("r+b") as nothing:
        for number in range(3):
            os.dup2(nothing.fileno(), number)


def contain_run(folder: Path, scratch: Path) -> None:
    """Make this process and its children work in `folder`, within limits."""
    os.chdir(folder)
    temp, packages = scratch / "temp", scratch / "R"
    for path in temp, packages:
        path.mkdir(exist_ok=True)
    os.environ.update(dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(temp)))
    # A cell that installs a package would change it for all later hand-ins.
    os.environ.update(PIP_DRY_RUN="1", PIP_NO_INDEX="1", CONDA_DRY_RUN="1")
    libraries = [str(packages), os.environ.get("R_LIBS", "")]
    os.environ["R_LIBS"] = os.pathsep.join(filter(None, libraries))
    if sys.platform != "win32":
        import resource

        with suppress(ValueError):  # the limit is lower already
            resource.setrlimit(resource.RLIMIT_FSIZE, (LARGEST_FILE, LARGEST_FILE))
    most = psutil.virtual_memory().total // (count_parallel_runs() + 1)
    threading.Thread(target=_exit_if_memory_exceeds, args=[most], daemon=True).start()


def _exit_if_memory_exceeds(most: int) -> None:
    """End this run and its children once they use more than `most` bytes together."""
    while _measure_memory() <= most:
        time.sleep(_PAUSE)
    kill_children(os.getpid())
    os._exit(1)


def _measure_memory() -> int:
    """Return the bytes of memory that this process and its descendants use."""
    used = 0
    for process in psutil.Process(), *list_descendants(os.getpid()):
        with suppress(psutil.Error):
            used += process.memory_info().rss
    return used
