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
_WRONG_PROCESSOR = 86  # macOS's EBADARCH, "Bad CPU type in executable"
_ROSETTA = (
    " It is a program for Intel processors, so this Mac needs Rosetta. Install that "
    "with: softwareupdate --install-rosetta"
)


def run(
    command: Sequence[str], folder: Path | None = None, given: str = ""
) -> "subprocess.CompletedProcess[str]":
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
            timeout=_TIMEOUT,
            check=False,
        )
    except OSError as error:
        remedy = _ROSETTA if error.errno == _WRONG_PROCESSOR else ""
        raise Failure(f"{program} could not be run: {error}.{remedy}") from error
    except subprocess.TimeoutExpired as error:
        raise Failure(f"{program} took over {_TIMEOUT} seconds.") from error
    if "No space left on device" in done.stderr:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    if done.returncode:
        message = done.stderr.split("stack traceback:")[0].strip()
        raise Failure(f"{program} failed: {message[-2000:]}")
    return done


@lru_cache(maxsize=1)
def parsed(text: str) -> "subprocess.CompletedProcess[str]":
    """Pandoc's reading of a text, as JSON. So what was checked is what is rendered."""
    options = "--sandbox", "--from=markdown-raw_tex", "--to=json"
    return run([*pandoc_line(), *options], given=text)


def pandoc_line() -> list[str]:
    """With less memory to map at the start, and fewer collections: a third faster."""
    return [pandoc_path(), "+RTS", "-H1m", "-A2m", "-O64m", "-RTS"]


@cache
def pandoc_path() -> str:
    """The wheel's pandoc, unless it needs Rosetta and a suitable one is installed."""
    installed = shutil.which("pandoc")
    if installed and sys.platform == "darwin" and platform.machine() == "arm64":
        version = re.findall(r"\d+", run([installed, "--version"]).stdout)[:2]
        if (3, 8) <= tuple(map(int, version)) < (3, 11):
            return installed
    wheel = find_spec("pypandoc")  # which is slow to import
    assert wheel and wheel.origin
    return str(Path(wheel.origin).with_name("files") / "pandoc")
