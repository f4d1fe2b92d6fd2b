"""Find the installed kernels, and choose the one that runs a notebook."""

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
from report.files import suggest_similar
from report.messages import say
from report.runner.own_code import format_install_command, has_module

OURS = "mortality-report"
_SHARE = Path("share/jupyter/kernels")
_PYTHONS = "bin/python", "bin/python3", "Scripts/python.exe", "python.exe"


@dataclass(frozen=True)
class Kernel:
    """A Jupyter kernel's name, and the specification of how to start it."""

    name: str
    spec: KernelSpec

    @property
    def is_python(self) -> bool:
        """Return whether the kernel's language is Python."""
        return self.spec.language.lower().startswith("python")

    @property
    def is_r(self) -> bool:
        """Return whether the kernel's language is R."""
        return self.spec.language.lower() == "r"

    @property
    def python(self) -> str | None:
        """Return the path of the kernel's Python, or None if a script starts it."""
        program = self.spec.argv[0]
        return program if _is_python_program(program) else None


def choose_kernel(notebook: Notebook) -> Kernel:
    """Return the kernel of --kernel, or else the notebook's own, or else ours."""
    path, named, installed = notebook.path, notebook.kernel, find_installed_kernels()
    if notebook.asked_kernel:
        kernel = _find_requested_kernel(notebook.asked_kernel, installed)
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
            f"{path} is in {notebook.language}, and needs a kernel for that language. "
            "Install one and name it with --kernel (installed now: "
            f"{', '.join(installed)})"
            + (
                "."
                if notebook.is_a_text_file
                else ", or print the notebook's saved outputs with --saved."
            )
        )
    where = f" ({kernel.python})" if kernel.python not in (None, kernel.name) else ""
    say(f"{path}: running in the kernel {kernel.name}{where}.")
    return kernel


def check_kernel_exists(name: str) -> str:
    """Return the name or the full path of a --kernel, or raise InputError."""
    return _find_requested_kernel(name, find_installed_kernels()).name


def _find_requested_kernel(name: str, installed: dict[str, Kernel]) -> Kernel:
    """Return the kernel that --kernel names: an installed one, or a Python's path."""
    if name.lower() in installed:
        return installed[name.lower()]
    # On Windows, Python 3.11 takes only a string here, and adds no .exe to a path.
    path = os.path.expanduser(name)  # noqa: PTH111
    program = shutil.which(path) or shutil.which(f"{path}.exe")
    if not program or not _is_python_program(program):
        raise InputError(
            f"--kernel {name} is not installed.{suggest_similar(name, installed)} Give "
            f"one of {', '.join(installed)}, or the path of a Python interpreter."
        )
    python = str(Path(program).absolute())  # not resolved, or it leaves its environment
    if not has_module(python, "ipykernel"):
        raise InputError(
            f"--kernel {name} lacks ipykernel. Install it with: "
            f"{format_install_command('ipykernel', python)}"
        )
    return _make_python_kernel(python, python)


def _is_python_program(program: str) -> bool:
    """Return whether a program's file name starts with "python"."""
    return Path(program).name.lower().startswith("python")


def find_installed_kernels() -> dict[str, Kernel]:
    """Return the usable kernels by name, including our own.

    Those of the active environment have priority, as they do in its Jupyter.
    """
    active = filter(None, map(os.environ.get, ("VIRTUAL_ENV", "CONDA_PREFIX")))
    folders = [Path(prefix) / _SHARE for prefix in active]
    found = {OURS: _make_python_kernel(OURS, sys.executable)}
    for folder in *folders, *map(Path, jupyter_path("kernels")):
        if folder.resolve() == (Path(sys.prefix) / _SHARE).resolve():
            # Here ipykernel has put a python3, which must not hide the user's.
            files = set(folder.glob("*/kernel.json")) - {folder / "python3/kernel.json"}
        else:
            files = set(folder.glob("*/kernel.json"))
        for file in sorted(files):
            with suppress(Exception):  # a broken kernel is not an installed one
                found.setdefault(
                    file.parent.name.lower(), _read_kernel_spec(file.parent)
                )
    return found


def _read_kernel_spec(folder: Path) -> Kernel:
    """Read the kernel in a folder, and raise an error if its program is missing."""
    spec = KernelSpec.from_resource_dir(str(folder))
    if spec.argv[0] in ("python", "python3"):  # the Python of the kernel's environment
        pythons = (folder.parents[3] / name for name in _PYTHONS)
        python = next(filter(Path.is_file, pythons), None)
        spec.argv[0] = str(python or shutil.which(spec.argv[0]))
    if not shutil.which(spec.argv[0].replace("{resource_dir}", str(folder))):
        raise FileNotFoundError(spec.argv[0])
    return Kernel(folder.name, spec)


def _make_python_kernel(name: str, python: str) -> Kernel:
    """Return a kernel that runs ipykernel in the given Python."""
    line = [python, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    return Kernel(name, KernelSpec(argv=line, language="python", display_name=name))
