"""Call into the user's code, saying where the run is in case it ends there."""

import ast
import copy
import io
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any, TextIO

from analysis import InputError
from report.auditing import untraced
from report.files import files_under
from report.messages import warn
from report.runner import own_code
from report.runner.cache.memory import Reuse
from report.runner.displays import undated
from report.runner.functions import Function, Value
from report.runner.storing import Stored, store
from report.runner.terminal import as_left
from report.tracing import Use

_MOST_PRINTED = 100_000


class Caller:
    def __init__(self, reuse: Reuse, send: Callable[..., None]) -> None:
        self._reuse, self._send = reuse, send
        self._values: dict[tuple[object, ...], Value | InputError] = {}
        self.printed: dict[str, str] = {}  # by each of the user's functions

    def load(self, file: Path) -> ModuleType:
        with self._at(str(file), file):
            return own_code.load(file, self._reuse.note)

    def call(self, function: Function, arguments: dict[str, Value]) -> Value:
        """Once for each set of arguments, whichever graph asks."""
        values = {name: each.value for name, each in arguments.items()}

        def compute() -> tuple[Any, str]:
            if not function.file:
                return function.call(**values), ""
            with (
                self._at(f"{function.place}, in {function.name}", function.file),
                redirect_stdout(_Echo(sys.stdout)) as output,
            ):
                value = function.call(**{n: _copied(v) for n, v in values.items()})
            return value, output.text()

        key = function.name, function.call, *(each.key for each in arguments.values())
        if key not in self._values:
            try:
                value_key, (value, printed) = self._reuse.value(
                    function, arguments, compute
                )
                self._values[key] = Value(value_key, value)
                self.printed |= {function.name: printed} if printed.strip() else {}
            except InputError as error:  # the other parts go on, and may ask again
                self._values[key] = error
            if function.file and (pyplot := sys.modules.get("matplotlib.pyplot")):
                pyplot.close("all")  # or the next function would draw into this figure
        if isinstance(found := self._values[key], InputError):
            raise found
        return found

    def store(self, part: str, function: Function, answer: Value) -> Stored:
        is_in_print = answer.value is None and function.name in self.printed
        compute = partial(store, {} if is_in_print else answer.value, part, function)
        if not function.file:
            return compute()
        # Saving figures takes long enough to be worth remembering.
        saving = replace(function, name=f"{function.name} as stored")
        stored = self._reuse.value(saving, {"of": Value(answer.key, None)}, compute)
        for warning in stored.value.warnings:
            warn(warning)
        return stored.value

    def note_named_files(self, folder: Path) -> None:
        """Compiled libraries and other programs read files unseen."""
        words = {
            word.rpartition("/")[2]
            for tree in own_code.sources.values()
            for node in ast.walk(tree)
            if isinstance(node, ast.Constant) and isinstance(node.value, str)
            for word in (node.value, *node.value.replace("'", " ").split())
        }
        seen = {use.path for use in self._reuse.trace if use.kind != "sought"}
        with untraced():
            for path in files_under(folder) if words else ():
                if "." in path.name and path.name in words and path not in seen:
                    self._reuse.note(Use("named", path))

    @contextmanager
    def _at(self, place: str, file: Path) -> Iterator[None]:
        self._send("at", place)
        with own_code.blamed(file):
            yield
        self._send("at", "")


class _Echo:
    """Passes on what is printed, and keeps it."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._kept = stream, io.StringIO()

    def write(self, text: str) -> int:
        if self._kept.tell() < _MOST_PRINTED:
            self._kept.write(text)
        return self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def text(self) -> str:
        text = self._kept.getvalue().replace("\r\n", "\n")
        if len(text) >= _MOST_PRINTED:
            note = f"[cut after {_MOST_PRINTED:,} characters]"
            text = f"{text[:_MOST_PRINTED]}\n{note}\n"
        return undated(as_left(text))


def _copied(value: Any) -> Any:
    """So that what one function changes in place cannot spoil another's answer."""
    try:
        return copy.deepcopy(value)
    except Exception:  # such as an open connection, which is meant to be shared
        return value
