"""Call into the user's code, saying where the run is in case it ends there."""

import ast
import copy
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from report.files import files_under
from report.keys import Answer
from report.runner import own_code
from report.runner.functions import Function, Value
from report.runner.memory import Reuse
from report.runner.storing import Images, store
from report.tracing import Use, untraced


class Caller:
    def __init__(self, reuse: Reuse, send: Callable[..., None]) -> None:
        self._reuse, self._send = reuse, send
        self._values: dict[tuple[object, ...], Value] = {}

    def load(self, file: Path) -> ModuleType:
        with self._at(str(file), file):
            return own_code.load(file, self._reuse.note)

    def call(self, function: Function, arguments: dict[str, Value]) -> Value:
        """Once for each set of arguments, whichever graph asks."""
        values = {name: each.value for name, each in arguments.items()}

        def compute() -> Any:
            if not function.file:
                return function.call(**values)
            with self._at(f"{function.place}, in {function.name}", function.file):
                return function.call(**{n: _copied(v) for n, v in values.items()})

        key = function.name, function.call, *(each.key for each in arguments.values())
        if key not in self._values:
            self._values[key] = self._reuse.value(function, arguments, compute)
            if function.file and (pyplot := sys.modules.get("matplotlib.pyplot")):
                pyplot.close("all")  # or the next function would draw into this figure
        return self._values[key]

    def store(
        self, part: str, function: Function, answer: Value
    ) -> tuple[Answer, dict[str, Images]]:
        compute = partial(store, answer.value, part, function)
        if not function.file:
            return compute()
        # Saving figures takes long enough to be worth remembering.
        saving = replace(function, name=f"{function.name} as stored")
        return self._reuse.value(saving, {"of": Value(answer.key, None)}, compute).value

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


def _copied(value: Any) -> Any:
    """So that what one function changes in place cannot spoil another's answer."""
    try:
        return copy.deepcopy(value)
    except Exception:  # such as an open connection, which is meant to be shared
        return value
