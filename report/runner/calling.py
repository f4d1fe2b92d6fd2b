"""Call the user's code, and report where the run is in case it crashes there."""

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
from report.files import list_files_under
from report.messages import warn
from report.runner import own_code
from report.runner.cache.memory import CallCache
from report.runner.displays import remove_dates_and_addresses
from report.runner.functions import Function, Value
from report.runner.process import Leniency
from report.runner.storing import Stored, store_answer
from report.runner.terminal import strip_terminal_effects
from report.tracing import Use

_MOST_PRINTED = 100_000
_SKIPPED = "an earlier try ended here"


class Caller:
    """Calls an assignment's functions, caching their values and what they print."""

    def __init__(
        self,
        reuse: CallCache,
        send: Callable[..., None],
        leniency: Leniency | None = None,
    ) -> None:
        self._reuse, self._send, self._leniency = reuse, send, leniency
        self._values: dict[tuple[object, ...], Value | InputError] = {}
        self.printed: dict[str, str] = {}  # by each of the user's functions

    def load_module(self, file: Path) -> ModuleType:
        """Load the user's answers.py, and report any error at the user's own line."""
        try:
            with self._running_at(str(file), file):
                return own_code.load_own_module(file, self._reuse.record_use)
        except InputError as error:
            if not self._leniency:
                raise
            self.report_problem(str(file), error)
            # The functions above the failing line exist.
            return sys.modules.get(file.stem) or ModuleType(file.stem)

    def report_problem(self, place: str, error: Exception) -> None:
        """Tell the command of an error after which a lenient run goes on."""
        cause = error.__cause__
        if not str(error).endswith(_SKIPPED):  # of which the command knows
            problem = f"{type(cause).__name__}: {cause}" if cause else str(error)
            self._send(
                "problem", place, problem.removeprefix(f"{place}: ").removesuffix(": ")
            )

    def call_once(self, function: Function, arguments: dict[str, Value]) -> Value:
        """Return a function's value, calling it only once per set of arguments."""
        values = {name: each.value for name, each in arguments.items()}

        def call_and_capture() -> tuple[Any, str]:
            """Call the function, and return its value and what it printed."""
            if not function.file:
                return function.call(**values), ""
            with (
                self._running_at(
                    f"{function.place}, in {function.name}", function.file
                ),
                redirect_stdout(_RecordingStream(sys.stdout)) as output,
            ):
                value = function.call(**{n: _try_to_copy(v) for n, v in values.items()})
            return value, output.get_text()

        key = function.name, function.call, *(each.key for each in arguments.values())
        if key not in self._values:
            try:
                value_key, (value, printed) = self._reuse.reuse_or_call(
                    function, arguments, call_and_capture
                )
                self._values[key] = Value(value_key, value)
                if printed.strip():
                    self.printed[function.name] = printed
            except InputError as error:  # the other parts go on, and may ask again
                self._values[key] = error
            if function.file and (pyplot := sys.modules.get("matplotlib.pyplot")):
                pyplot.close("all")  # or the next function would draw into this figure
        if isinstance(found := self._values[key], InputError):
            raise found
        return found

    def store_part(self, part: str, function: Function, answer: Value) -> Stored:
        """Convert a part's answer to plain data and images, cached if possible."""
        is_in_print = answer.value is None and function.name in self.printed
        compute = partial(
            store_answer, {} if is_in_print else answer.value, part, function
        )
        if not function.file:
            return compute()
        # Saving figures takes long enough to be worth remembering.
        saving = replace(function, name=f"{function.name} as stored")
        stored = self._reuse.reuse_or_call(
            saving, {"of": Value(answer.key, None)}, compute
        )
        for warning in stored.value.warnings:
            warn(warning)
        return stored.value

    def record_named_files(self, folder: Path) -> None:
        """Record the folder's files that the user's code names in a string.

        Compiled libraries and other programs read files without our tracing seeing it.
        """
        words = {
            word.rpartition("/")[2]
            for tree in own_code.sources.values()
            for node in ast.walk(tree)
            if isinstance(node, ast.Constant) and isinstance(node.value, str)
            for word in (node.value, *node.value.replace("'", " ").split())
        }
        seen = {use.path for use in self._reuse.trace if use.kind != "sought"}
        with untraced():
            if words:
                for path in list_files_under(folder):
                    if "." in path.name and path.name in words and path not in seen:
                        self._reuse.record_use(Use("named", path))

    @contextmanager
    def _running_at(self, place: str, file: Path) -> Iterator[None]:
        """Report the current place to the command, and explain errors in the block."""
        if self._leniency and place in self._leniency.skipped:
            raise InputError(f"{place}: {_SKIPPED}")
        self._send("at", place)
        with own_code.explaining_user_errors(file):
            yield
        self._send("at", "")


class _RecordingStream:
    """A stream that passes printed text on, and keeps a copy."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._kept = stream, io.StringIO()

    def write(self, text: str) -> int:
        """Write text to the real stream, and keep a copy up to a size limit."""
        if self._kept.tell() < _MOST_PRINTED:
            self._kept.write(text)
        return self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def get_text(self) -> str:
        """Return what was printed, without colour codes, dates or memory addresses."""
        text = self._kept.getvalue().replace("\r\n", "\n")
        if len(text) >= _MOST_PRINTED:
            note = f"[cut after {_MOST_PRINTED:,} characters]"
            text = f"{text[:_MOST_PRINTED]}\n{note}\n"
        return remove_dates_and_addresses(strip_terminal_effects(text))


def _try_to_copy(value: Any) -> Any:
    """Return a deep copy of a value, or the value itself if it cannot be copied.

    A function that changes its argument in place then cannot affect another answer.
    """
    try:
        return copy.deepcopy(value)
    except Exception:  # such as an open connection, which is meant to be shared
        return value
