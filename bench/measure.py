"""Run a program for its time and peak memory. Needs a POSIX system."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Measurement:
    seconds: float
    peak_mb: float  # resident, for the largest process
    deviance: float | None = None
    converged: bool = True
    allocated: int = 0  # bytes, by one fit


def measure(
    command: Sequence[object],
) -> Measurement | str:
    """The run, or why there is none. A program may report its own seconds."""
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        started = time.perf_counter()
        try:
            process = subprocess.Popen(list(map(str, command)), stdout=out, stderr=err)
        except FileNotFoundError:
            return "missing"
        _, status, usage = os.wait4(process.pid, 0)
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
    return Measurement(**{"seconds": seconds, "peak_mb": peak, **own})
