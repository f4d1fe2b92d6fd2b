"""Find the user's R, and say how to install it or one of its packages."""

import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from analysis import InputError

# A user's start-up file is not read, because a marker does not have it.
FLAGS = "--no-init-file", "--no-save", "--no-restore"
_INSTALL_COMMANDS = {
    "win32": "winget install RProject.R",
    "darwin": "brew install --cask r",
}
_ON_MACOS = (
    "/Library/Frameworks/R.framework/Resources",
    "/opt/homebrew",
    "/usr/local",
)


def find_rscript() -> str | None:
    """Return the path of Rscript: on the PATH, or where R's installers put it."""
    if on_the_path := shutil.which("Rscript"):
        return on_the_path
    name = "Rscript.exe" if sys.platform == "win32" else "Rscript"
    programs = (home / "bin" / name for home in _list_r_homes())
    return next((str(program) for program in programs if program.is_file()), None)


def require_rscript(source: Path) -> str:
    """Return the path of Rscript, or raise InputError to say how to install R."""
    if program := find_rscript():
        return program
    command = _INSTALL_COMMANDS.get(sys.platform, "sudo apt install r-base")
    raise InputError(
        f"{source} needs R, and Rscript is not found. Install R with: {command}\n"
        f"{advise_on_missing_r_package('knitr')}\n"
        "If you have R already, set the environment variable R_HOME to the folder "
        "that R.home() prints in R."
    )


def advise_on_missing_r_package(package: str) -> str:
    """Return the command that installs an R package, as a sentence.

    It is for R's own console, where R can ask for a mirror and a personal library.
    """
    return f'To install {package}, start R and run: install.packages("{package}")'


def _list_r_homes() -> Iterator[Path]:
    """Yield the folders that R may be installed in, the most likely first."""
    if home := os.environ.get("R_HOME"):
        yield Path(home)
    if sys.platform == "darwin":
        yield from map(Path, _ON_MACOS)
    if sys.platform == "win32":
        import winreg

        for hive in winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE:
            with suppress(OSError), winreg.OpenKey(hive, r"Software\R-core\R") as key:
                yield Path(winreg.QueryValueEx(key, "InstallPath")[0])
    installed: list[Path] = []
    for variable, folder in ("PROGRAMFILES", "R"), ("LOCALAPPDATA", "Programs/R"):
        if root := os.environ.get(variable):
            installed += Path(root, folder).glob("R-*")
    yield from sorted(installed, key=_read_version, reverse=True)


def _read_version(home: Path) -> list[int]:
    """Return the numbers in a folder's name, such as [4, 10, 1] for R-4.10.1."""
    return list(map(int, re.findall(r"\d+", home.name)))
