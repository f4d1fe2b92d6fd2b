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
from importlib.resources import files
from pathlib import Path

from report.messages import Failure

_EPOCH = 315532800  # 1980, the earliest date in a zip: the same bytes in every build
_TIMEOUT = 300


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
        raise Failure(f"{program} could not be run: {error}") from error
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
    return run([pandoc_path(), *options], given=text)


@cache
def pandoc_path() -> str:
    """The wheel's pandoc, unless it needs Rosetta and a suitable one is installed."""
    installed = shutil.which("pandoc")
    if installed and sys.platform == "darwin" and platform.machine() == "arm64":
        version = re.findall(r"\d+", run([installed, "--version"]).stdout)[:2]
        if (3, 8) <= tuple(map(int, version)) < (3, 11):
            return installed
    return str(files("pypandoc") / "files" / "pandoc")
