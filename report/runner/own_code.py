"""Load a user's answers.py, and show its failures at the user's own lines."""

import ast
import importlib.util
import subprocess
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType

from analysis import InputError
from analysis._door import quoted
from report.auditing import is_library, untraced
from report.files import read_text, suggest_similar
from report.tracing import Use

HOME = Path.cwd()  # where the command runs, whatever folder the code changes to
# The packages that are installed under another name than they are imported by.
_PACKAGES = {
    "bs4": "beautifulsoup4",
    "cv2": "opencv-python",
    "PIL": "pillow",
    "sklearn": "scikit-learn",
    "yaml": "pyyaml",
    "docx": "python-docx",
    "skimage": "scikit-image",
}

sources: dict[str, ast.Module] = {}  # the user's modules so far, by file


def load_own_module(path: Path, note: Callable[[Use], None]) -> ModuleType:
    """Run the user's file as a module that may import the files beside it."""
    folder = path.parent.resolve()
    standard = SourceFileLoader.get_code

    def compile_own_file(file: str, read: Callable[[Path], str | bytes]) -> CodeType:
        """Compile one of the user's files, and record its use and syntax tree."""
        with untraced():
            note(Use("imported", Path(file)))
            sources[file] = ast.parse(read(Path(file)), file)
            _check_imports(sources[file], folder)
        return compile(sources[file], file, "exec")

    def get_code(loader: SourceFileLoader, name: str) -> CodeType | None:
        """Compile the user's modules from source, as __pycache__ can miss an edit."""
        if is_library(loader.path):
            return standard(loader, name)
        return compile_own_file(str(Path(loader.path).absolute()), Path.read_bytes)

    SourceFileLoader.get_code = get_code  # type: ignore[method-assign,assignment]
    sys.path.insert(0, str(folder))
    module = sys.modules[path.stem] = ModuleType(path.stem)
    module.__file__ = str(folder / path.name)
    sys.argv = [module.__file__]
    exec(compile_own_file(module.__file__, read_text), vars(module))
    return module


def _check_imports(tree: ast.Module, folder: Path) -> None:
    """Raise ImportError if a user's module has the name of an already loaded one.

    Python would otherwise import the loaded module instead, without a warning.
    """
    for node in ast.walk(tree):
        names = [alias.name for alias in node.names] if type(node) is ast.Import else []
        if isinstance(node, ast.ImportFrom) and not node.level:
            names = [str(node.module)]
        for name in {name.partition(".")[0] for name in names} & sys.modules.keys():
            own = [*folder.glob(f"{name}.py"), *folder.glob(f"{name}/*.py")]
            loaded = vars(sys.modules[name])
            places = {loaded.get("__file__"), *loaded.get("__path__", ())}
            if own and not places & {str(own[0]), str(folder / name)}:
                file = own[0].relative_to(folder).parts[0]
                raise ImportError(
                    f"your {file} has the name of a module that mortality-report "
                    f"itself uses. Rename it my_{file}, and import my_{name}"
                )


@contextmanager
def explaining_user_errors(path: Path) -> Iterator[None]:
    """Turn any exception in the block into an InputError at the user's own lines."""
    try:
        yield
    except BaseException as error:
        with untraced():
            raise InputError(format_user_error(error, path)) from error


def format_user_error(error: BaseException, path: Path) -> str:
    """Return an error's message, with the user's lines that led to it and advice."""
    frames = [
        (frame.filename, frame.lineno, f", in {frame.name}", frame.line)
        for frame in traceback.extract_tb(error.__traceback__)
    ]
    problem = str(error)
    if isinstance(error, SyntaxError) and error.filename:
        frames.append((error.filename, error.lineno, "", (error.text or "").strip()))
        problem = error.msg
    places = [
        f"{express_path_as_typed(file, path.parent)}, line {line}"
        f"{function.replace(', in <module>', '')}:\n    {text}"
        for file, line, function, text in frames
        if not is_library(file) and Path(file).is_absolute()
    ]
    problem = ". ".join(
        filter(None, [problem.rstrip("."), _advise_on_user_error(error, path)])
    )
    return "\n".join(
        [*(places[-6:] or [f"{path}:"]), f"{type(error).__name__}: {problem}"]
    )


@cache
def express_path_as_typed(file: str, folder: Path) -> Path:
    """Return a file's path, starting with the folder as the user typed it."""
    real = (HOME / folder).resolve()
    if Path(file).is_relative_to(real):
        return folder / Path(file).relative_to(real)
    return Path(file)


def _advise_on_user_error(error: BaseException, path: Path) -> str:
    """Return advice on a missing file, a missing module or an exit, or else ""."""
    if isinstance(error, FileNotFoundError):
        return (
            "To open a file in the same folder as this code, give your function the "
            "argument `folder`"
        )
    if isinstance(error, SystemExit):
        return (
            "The code exited before it returned the answers. Remove the call that exits"
        )
    # pandas wraps the error when it lacks a package that it can do without.
    missing = error.__cause__ or error.__context__
    if isinstance(error, ModuleNotFoundError) or not isinstance(error, ImportError):
        missing = error
    if not isinstance(missing, ModuleNotFoundError) or "." in (missing.name or "."):
        return ""
    name = str(missing.name)
    neighbours = [file.stem for file in (HOME / path.parent).glob("*.py")]
    hint = suggest_similar(name, set(neighbours) - {path.stem}).strip()
    return (
        f"{hint}\nIf it is a package, install it with: {format_install_command(name)}"
    )


def format_install_command(module: str, python: str = sys.executable) -> str:
    """Return the command that installs a module's package for this Python."""
    package = _PACKAGES.get(module, module)
    if not has_module(python, "pip"):  # as in the environments that uv makes
        return f"uv pip install --python {quoted(python)} {package}"
    command = f"{quoted(python)} -m pip install {package}"
    if sys.platform == "win32" and command.startswith('"'):
        return f"{command}\nIn PowerShell, use: & {command}"
    return command


def has_module(python: str, module: str) -> bool:
    """Return whether the given Python can import a module."""
    if python == sys.executable:
        return bool(importlib.util.find_spec(module))
    line = [python, "-c", f"import {module}"]
    try:
        return not subprocess.run(line, capture_output=True, check=False).returncode
    except OSError:
        return False
