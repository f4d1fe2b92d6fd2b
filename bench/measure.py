"""Run a program for its time and peak memory. Needs a POSIX system."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Measurement:
    seconds: float
    peak_mb: float  # resident, for the largest process
    deviance: float | None = None
    converged: bool = True
    allocated: int = 0  # bytes, by one fit


def _tree_bytes(pid: int) -> int:
    """The memory of a process and its descendants, with shared pages counted once."""
    try:
        tasks = Path(f"/proc/{pid}/task").glob("*/children")
        children = [int(child) for task in tasks for child in task.read_text().split()]
        own = re.findall(
            r"\bPss: +(\d+)", Path(f"/proc/{pid}/smaps_rollup").read_text()
        )
    except OSError:  # it has just ended
        return 0
    return 1024 * sum(map(int, own)) + sum(map(_tree_bytes, children))


def measure(command: Sequence[object], whole_tree: bool = False) -> Measurement | str:
    """The run, or why there is none. A program may report its own seconds.

    With `whole_tree`, the memory of all its processes is sampled, which slows it.
    """
    if whole_tree and sys.platform != "linux":
        return "needs Linux"
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        started = time.perf_counter()
        try:
            process = subprocess.Popen(list(map(str, command)), stdout=out, stderr=err)
        except FileNotFoundError:
            return "missing"
        together, flags = 0, os.WNOHANG if whole_tree else 0
        while not (ended := os.wait4(process.pid, flags))[0]:
            together = max(together, _tree_bytes(process.pid))
            time.sleep(0.05)
        _, status, usage = ended
        process.returncode = os.waitstatus_to_exitcode(status)
        seconds = time.perf_counter() - started
        out.seek(0)
        err.seek(0)
        printed, complaint = out.read(), err.read()
    if process.returncode:
        absent = "No module named" in complaint or "no package called" in complaint
        return "missing" if absent else f"failed: {complaint.strip()[-120:]!r}"
    peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    own = json.loads(printed) if printed.startswith("{") else {}
    return Measurement(
        **{"seconds": seconds, "peak_mb": max(together / 1e6, peak), **own}
    )
