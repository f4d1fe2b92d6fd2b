"""python tools/install.py [test|lint|dev]: install the project into .venv.

It uses uv, which is many times faster than pip, and pip wherever uv fails.
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).parents[1]
PYTHON = ROOT / ".venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# uv does not read pip's settings, and must not bypass a mirror that they name.
UV_NAMES = {"index-url": "UV_DEFAULT_INDEX", "cert": "SSL_CERT_FILE"}


def python(*arguments: str, **settings: str) -> bool:
    environment = settings | dict(os.environ)
    return not subprocess.call([PYTHON, "-m", *arguments], cwd=ROOT, env=environment)


def as_pip_is_set() -> dict[str, str]:
    line = [str(PYTHON), "-m", "pip", "config", "list"]
    listed = subprocess.run(line, capture_output=True, text=True, check=False).stdout
    pairs = (line.partition("=") for line in listed.splitlines())
    settings = {key.rpartition(".")[2]: value.strip("'") for key, _, value in pairs}
    return {UV_NAMES[key]: settings[key] for key in UV_NAMES if key in settings}


def main() -> None:
    if sys.hexversion < 0x030B0000:
        sys.exit("Python 3.11 or later is needed. Try: make PYTHON=python3.12")
    if not PYTHON.exists():
        venv.create(ROOT / ".venv", with_pip=True, symlinks=os.name != "nt")
    extras = f"[{','.join(sys.argv[1:])}]" if sys.argv[1:] else ""
    install = "pip", "install", "-q", "-c", "requirements.txt"
    project = (*install, "-e", f".{extras}")
    if python(*install, "uv") and python("uv", *project, **as_pip_is_set()):
        return
    print("uv did not work here, so pip takes over. That is slower.", file=sys.stderr)
    sys.exit(not python(*project))


if __name__ == "__main__":
    main()
