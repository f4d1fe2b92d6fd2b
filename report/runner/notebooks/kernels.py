"""Which kernel runs a notebook."""

import os
import shutil
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from jupyter_client.kernelspec import KernelSpec
from jupyter_core.paths import jupyter_path

from analysis import InputError
from report.assignment.notebooks.model import Notebook
from report.files import suggestion
from report.messages import say
from report.runner.own_code import has_module, installing

OURS = "mortality-report"
_SHARE = Path("share/jupyter/kernels")
_PYTHONS = "bin/python", "bin/python3", "Scripts/python.exe", "python.exe"


@dataclass(frozen=True)
class Kernel:
    name: str
    spec: KernelSpec

    @property
    def is_python(self) -> bool:
        return self.spec.language.lower().startswith("python")

    @property
    def python(self) -> str | None:
        """Unless a script starts it."""
        program = self.spec.argv[0]
        return program if _is_python(program) else None


def choose(notebook: Notebook) -> Kernel:
    """That of --kernel; else the one that the notebook names; else ours."""
    path, named, installed = notebook.path, notebook.kernel, installed_kernels()
    if notebook.asked_kernel:
        kernel = _asked(notebook.asked_kernel, installed)
    elif named.lower() in installed:
        kernel = installed[named.lower()]
    elif notebook.language.startswith("python"):
        lacks = (
            f"Its kernel, {named}, is not installed" if named else "It names no kernel"
        )
        # Every Python calls its kernel this.
        why = "" if named == "python3" else f" {lacks}."
        say(f"{path}: running in the Python of {OURS}.{why}")
        return installed[OURS]
    else:
        raise InputError(
            f"{path} is in {notebook.language}, and needs a kernel for that. Install "
            f"one and name it with --kernel (now there are {', '.join(installed)})"
            + ("." if notebook.is_quarto else ", or print its outputs with --saved.")
        )
    where = f" ({kernel.python})" if kernel.python not in (None, kernel.name) else ""
    say(f"{path}: running in the kernel {kernel.name}{where}.")
    return kernel


def _asked(name: str, installed: dict[str, Kernel]) -> Kernel:
    if name.lower() in installed:
        return installed[name.lower()]
    # On Windows, Python 3.11 takes only a string here, and adds no .exe to a path.
    path = os.path.expanduser(name)  # noqa: PTH111
    program = shutil.which(path) or shutil.which(f"{path}.exe")
    if not program or not _is_python(program):
        raise InputError(
            f"--kernel {name} is not installed.{suggestion(name, installed)} Give one "
            f"of {', '.join(installed)}, or the path of a Python."
        )
    python = str(Path(program).absolute())  # not resolved, or it leaves its environment
    if not has_module(python, "ipykernel"):
        raise InputError(
            f"--kernel {name} lacks ipykernel. Install it with: "
            f"{installing('ipykernel', python)}"
        )
    return _of_python(python, python)


def _is_python(program: str) -> bool:
    return Path(program).name.lower().startswith("python")


def installed_kernels() -> dict[str, Kernel]:
    """The active environment's come first, as they would in its Jupyter."""
    active = filter(None, map(os.environ.get, ("VIRTUAL_ENV", "CONDA_PREFIX")))
    folders = [Path(prefix) / _SHARE for prefix in active]
    found = {OURS: _of_python(OURS, sys.executable)}
    for folder in *folders, *map(Path, jupyter_path("kernels")):
        if folder.resolve() == (Path(sys.prefix) / _SHARE).resolve():
            # Here ipykernel has put a python3, which must not hide the user's.
            files = set(folder.glob("*/kernel.json")) - {folder / "python3/kernel.json"}
        else:
            files = set(folder.glob("*/kernel.json"))
        for file in sorted(files):
            with suppress(Exception):  # a broken kernel is not an installed one
                found.setdefault(file.parent.name.lower(), _read(file.parent))
    return found


def _read(folder: Path) -> Kernel:
    spec = KernelSpec.from_resource_dir(str(folder))
    if spec.argv[0] in ("python", "python3"):  # which means that of its environment
        pythons = (folder.parents[3] / name for name in _PYTHONS)
        python = next(filter(Path.is_file, pythons), None)
        spec.argv[0] = str(python or shutil.which(spec.argv[0]))
    if not shutil.which(spec.argv[0].replace("{resource_dir}", str(folder))):
        raise FileNotFoundError(spec.argv[0])
    return Kernel(folder.name, spec)


def _of_python(name: str, python: str) -> Kernel:
    line = [python, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    return Kernel(name, KernelSpec(argv=line, language="python", display_name=name))
