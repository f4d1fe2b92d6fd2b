"""Find and run pandoc and Quarto."""

import errno
import os
import platform
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

from report.messages import Failure

_EPOCH = 315532800  # 1980, the earliest date in a zip: the same bytes in every build
_TIMEOUT = 300
_PATIENCE = 15  # seconds that parsing may take, and more for a long text
_SLOWEST_RATE = 10_000  # characters a second; pandoc usually parses 30 times as many
_WRONG_PROCESSOR = 86  # macOS's EBADARCH, "Bad CPU type in executable"
_ROSETTA = (
    " It is a program for Intel processors, so this Mac needs Rosetta. Install that "
    "with: softwareupdate --install-rosetta"
)


class TookTooLong(Failure):
    """Raised when a program is stopped at its time limit."""


def run_program(
    command: Sequence[str],
    folder: Path | None = None,
    given: str = "",
    seconds: int = _TIMEOUT,
) -> "subprocess.CompletedProcess[str]":
    """Run a program and capture its output; raise Failure if it does not succeed."""
    program = Path(command[0]).stem
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            env=os.environ | {"SOURCE_DATE_EPOCH": str(_EPOCH)},
            input=given,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=seconds,
            check=False,
        )
    except OSError as error:
        remedy = _ROSETTA if error.errno == _WRONG_PROCESSOR else ""
        raise Failure(f"{program} could not be run: {error}.{remedy}") from error
    except subprocess.TimeoutExpired as error:
        raise TookTooLong(f"{program} took over {seconds} seconds.") from error
    if "No space left on device" in done.stderr:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    if done.returncode:
        message = done.stderr.split("stack traceback:")[0].strip()
        raise Failure(f"{program} failed: {message[-2000:]}")
    return done


@lru_cache(maxsize=1)
def parse_markdown(
    text: str, patience: int = _PATIENCE
) -> "subprocess.CompletedProcess[str] | None":
    """Parse Markdown to JSON with pandoc, or return None if that takes far too long.

    The last result is kept, so the text that was checked is the text that is rendered.
    """
    options = "--sandbox", "--from=markdown-raw_tex", "--to=json"
    seconds = patience + len(text) // _SLOWEST_RATE
    try:
        return run_program([*pandoc_command(), *options], given=text, seconds=seconds)
    except TookTooLong:
        return None


def pandoc_command() -> list[str]:
    """Return the command that starts pandoc, with memory settings that speed it up."""
    return [find_pandoc(), "+RTS", "-H1m", "-A2m", "-O64m", "-RTS"]


@cache
def find_pandoc() -> str:
    """Return the path of the wheel's pandoc, or of a suitable native one on a Mac."""
    installed = shutil.which("pandoc")
    if installed and sys.platform == "darwin" and platform.machine() == "arm64":
        version = re.findall(r"\d+", run_program([installed, "--version"]).stdout)[:2]
        if (3, 8) <= tuple(map(int, version)) < (3, 11):
            return installed
    wheel = find_spec("pypandoc")  # which is slow to import
    assert wheel and wheel.origin
    return str(Path(wheel.origin).with_name("files") / "pandoc")
