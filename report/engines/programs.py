"""Find and run pandoc and Quarto."""

import errno
import os
import platform
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from pathlib import Path

from report.messages import Failure

_EPOCH = 315532800  # 1980, the earliest date in a zip: the same bytes in every build
_TIMEOUT = 300


def run(command: Sequence[str], folder: Path | None = None) -> str:
    with started(command, folder) as finish:
        return finish()[0]


@contextmanager
def started(
    command: Sequence[str], folder: Path | None = None
) -> Iterator[Callable[[], tuple[str, str]]]:
    """Start a program, and give a function that waits for its stdout and stderr."""
    program = Path(command[0]).stem
    try:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | {"SOURCE_DATE_EPOCH": str(_EPOCH)},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
        )
    except OSError as error:
        raise Failure(f"{program} could not be run: {error}") from error

    def finish() -> tuple[str, str]:
        try:
            printed, complaint = process.communicate(timeout=_TIMEOUT)
        except subprocess.TimeoutExpired as error:
            raise Failure(f"{program} took over {_TIMEOUT} seconds.") from error
        if "No space left on device" in complaint:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        if process.returncode:
            message = complaint.split("stack traceback:")[0].strip()
            raise Failure(f"{program} failed: {message[-2000:]}")
        return printed, complaint

    with process:
        try:
            yield finish
        finally:
            process.kill()


@cache
def pandoc_path() -> str:
    """The wheel's pandoc, unless it needs Rosetta and a suitable one is installed."""
    installed = shutil.which("pandoc")
    if installed and sys.platform == "darwin" and platform.machine() == "arm64":
        version = re.findall(r"\d+", run([installed, "--version"]))[:2]
        if (3, 8) <= tuple(map(int, version)) < (3, 11):
            return installed
    return str(files("pypandoc") / "files" / "pandoc")
