"""python tools/install.py [test|lint|dev]: install the project into .venv.

It uses uv, which is many times faster than pip, and pip wherever uv fails.
"""

import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# uv does not read pip's settings, and must not bypass a mirror that they name.
UV_NAMES = {"index-url": "UV_DEFAULT_INDEX", "cert": "SSL_CERT_FILE"}
# Wheels alone: for a newer Python, a pin would be compiled for minutes, and fail.
PINNED = "-c", "requirements.txt", "--only-binary", ":all:"
WITH_PYTHON_3_12 = (
    r"py -3.12 tools\install.py" if os.name == "nt" else "make PYTHON=python3.12"
)


def python(*arguments: str, **settings: str) -> "subprocess.CompletedProcess[str]":
    return subprocess.run(
        [PYTHON, "-m", *arguments],
        cwd=ROOT,
        env=settings | dict(os.environ),
        capture_output=True,
        text=True,
        errors="replace",
        check=False,
    )


def works(*arguments: str, **settings: str) -> bool:
    try:
        return python(*arguments, **settings).returncode == 0
    except OSError:  # .venv has no Python, or one that has since been removed
        return False


def as_pip_is_set() -> "dict[str, str]":
    listed = python("pip", "config", "list").stdout
    pairs = (line.partition("=") for line in listed.splitlines())
    settings = {key.rpartition(".")[2]: value.strip("'") for key, _, value in pairs}
    return {UV_NAMES[key]: settings[key] for key in UV_NAMES if key in settings}


def provide_pip() -> None:
    """An environment lacks it if uv made it, or if making it was cut short."""
    if not works("site"):
        for link in PYTHON.parent.glob("python*"):
            if not link.exists():
                link.unlink()
        venv.create(VENV, symlinks=os.name != "nt")
    if works("pip", "--version") or works("ensurepip", "--default-pip"):
        return
    outer = [sys.executable, "-m", "pip", "--python", str(PYTHON)]
    if subprocess.run([*outer, "install", "-q", "pip"], check=False).returncode:
        sys.exit(
            "This Python cannot put pip in .venv. On Debian or Ubuntu, run "
            "`sudo apt install python3-venv`, and then try again."
        )


def install(*wanted: str) -> None:
    pinned, free = ("pip", "install", *PINNED), ("pip", "install", "--prefer-binary")
    has_uv = works(*pinned, "uv") or works(*free, "--only-binary", ":all:", "uv")
    if has_uv and works("uv", *pinned, *wanted, **as_pip_is_set()):
        return
    print("uv did not work here, so pip takes over. That is slower.", file=sys.stderr)
    if works(*pinned, *wanted):
        return
    print(
        "The versions in requirements.txt could not be installed for this Python, so "
        "the newest that can be are taken.",
        file=sys.stderr,
    )
    if (done := python(*free, *wanted)).returncode:
        sys.exit(
            f"{done.stderr}\nThe installation failed. Check the network; or if a "
            f"package lacks this Python, remove .venv and try: {WITH_PYTHON_3_12}"
        )


def main() -> None:
    if sys.hexversion < 0x030B0000:
        sys.exit(f"Python 3.11 or later is needed. Try: {WITH_PYTHON_3_12}")
    if sysconfig.get_platform() in ("win-arm64", "win32"):
        sys.exit(
            "This Python is for ARM or for 32 bits, and pandoc has no package for it. "
            'Install Python 3.12 with the "Windows installer (64-bit)" of python.org, '
            "which also runs on ARM computers. Remove .venv if it exists, and then "
            r"run: py -V:3.12 tools\install.py"
        )
    provide_pip()
    extras = f"[{','.join(sys.argv[1:])}]" if sys.argv[1:] else ""
    print("Installing into .venv. The first time, this takes a minute.", flush=True)
    install("-e", f".{extras}")


if __name__ == "__main__":
    main()
