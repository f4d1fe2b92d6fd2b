"""Run a user's answers.py, and show its failures at the user's own lines."""

import linecache
import os
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import Any

from analysis._errors import InputError
from report.files import is_inside, read_text


def functions_of(module: ModuleType) -> dict[str, Callable[..., Any]]:
    """Those that a module defines, decorated or not; none that it imports."""
    return {
        name: value
        for name, value in vars(module).items()
        if callable(value)
        and not isinstance(value, type)
        and getattr(value, "__module__", None) == module.__name__
    }


@contextmanager
def own_module(path: Path) -> Iterator[ModuleType]:
    """The file as a module, which may import its neighbours while this lasts.

    Nothing is kept afterwards, in memory or on disk, so an edit always counts.
    """
    folder, module = path.parent.resolve(), ModuleType(path.stem)
    module.__file__ = str(path.resolve())
    before, bytecode = set(sys.modules), sys.dont_write_bytecode
    os.environ.setdefault("MPLBACKEND", "agg")  # so that plt.show() opens no window
    sys.path.insert(0, str(folder))
    sys.modules[module.__name__], sys.dont_write_bytecode = module, True
    try:
        with blamed(path):
            linecache.checkcache()
            exec(compile(read_text(path), module.__file__, "exec"), vars(module))
        yield module
    finally:
        sys.path.remove(str(folder))
        sys.dont_write_bytecode = bytecode
        for name in set(sys.modules) - before:
            if _is_own(getattr(sys.modules[name], "__file__", None) or "", folder):
                del sys.modules[name]
        sys.path_importer_cache.pop(str(folder), None)


def _is_own(file: str, folder: Path) -> bool:
    installed = {"site-packages", "dist-packages"} & set(Path(file).parts)
    return Path(file).is_file() and is_inside(Path(file), folder) and not installed


@contextmanager
def blamed(path: Path) -> Iterator[None]:
    """What the user's code prints goes to stderr, to keep JSON on stdout whole."""
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        raise InputError(_told(error, path)) from error


def _told(error: BaseException, path: Path) -> str:
    folder = path.parent.resolve()
    frames = [
        (frame.filename, frame.lineno, f", in {frame.name}", frame.line)
        for frame in traceback.extract_tb(error.__traceback__)
    ]
    problem = str(error)
    if isinstance(error, SyntaxError) and error.filename:
        frames.append((error.filename, error.lineno, "", (error.text or "").strip()))
        problem = error.msg
    places = [
        f"{path.parent / Path(file).resolve().relative_to(folder)}, line {line}"
        f"{function.replace(', in <module>', '')}:\n    {text}"
        for file, line, function, text in frames
        if _is_own(file, folder)
    ]
    if isinstance(error, FileNotFoundError):
        problem += ". For a file beside this one, take the argument `folder`"
    return "\n".join(
        [*(places[-6:] or [f"{path}:"]), f"{type(error).__name__}: {problem}"]
    )
