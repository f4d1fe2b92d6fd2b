"""Spare a preview the calls whose outcome cannot have changed since its last run.

A call is skipped if its code, its arguments, the files read so far, and the effects
of earlier calls are as they were. One that has effects of its own is never skipped,
unless they are to write files that still stand, or to draw random numbers.
"""

import hashlib
import pickle
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from report.auditing import untraced
from report.runner import own_code
from report.runner.cache.influence import Code, Influence
from report.runner.cache.state import State
from report.runner.functions import Function, Value
from report.runner.process import Memory
from report.tracing import Trace, Use, changed, digest

_IMPORTS = ("imported", "searched")  # which every run does anew


@dataclass(frozen=True)
class _Entry:
    key: str
    value: bytes
    trace: Trace = field(default_factory=dict)  # of the run, up to the call's end
    made: Trace = field(default_factory=dict)  # the files that the call wrote
    drawn: dict[str, tuple[bytes, bytes]] = field(default_factory=dict)  # from, to

    def holds(self, state: State) -> bool:
        now = state.positions
        if any(now.get(name) != start for name, (start, _) in self.drawn.items()):
            return False
        return not changed(self.made) and not changed(_inputs(self.trace))


class Reuse:
    def __init__(self, memory: Memory | None, send: Callable[..., None]) -> None:
        self.trace: Trace = {}
        self._memory, self._send = memory, send
        self._written: list[Use] = []
        self._effects = ""  # a digest of the calls so far that had any
        self._code: dict[int, Code] = {}  # by the number of modules loaded
        self._keys = count()

    def note(self, use: Use, state: str | None = None) -> None:
        if use.kind == "written":
            self._written.append(use)
        if use not in self.trace:
            self.trace[use] = use.state() if state is None else state
            self._send("used", use, self.trace[use])

    def value(
        self, function: Function, arguments: dict[str, Value], call: Callable[[], Any]
    ) -> Value:
        if self._memory is None:
            return Value(str(next(self._keys)), call())
        keys = {name: each.key for name, each in arguments.items()}
        if function.file:
            return self._own(function, arguments, keys, call)
        recipe = digest(function.name, function.call.__module__, keys)
        entry = self._entry(function, recipe)
        if entry and (value := self._restored(function, recipe, entry)):
            return value
        value = Value(recipe, call())
        if pickled := _pickled(value.value):
            self._keep(function, recipe, _Entry(recipe, pickled))
        return value

    def _own(
        self,
        function: Function,
        arguments: dict[str, Value],
        keys: dict[str, str],
        call: Callable[[], Any],
    ) -> Value:
        values = {name: each.value for name, each in arguments.items()}
        with untraced():
            influence = self._influence_on(function)
            recipe = digest(function.name, influence.code, keys, self._effects)
            before, entry = State(values), self._entry(function, recipe)
            if entry and not entry.holds(before):
                entry = None
            if entry and (value := self._restored(function, recipe, entry)):
                self._replay(entry, before)
                return value

        self._written.clear()
        result = call()
        with untraced():
            after, pickled = State(values), _pickled(result)
            drawn = before.drawn_until(after, influence.may_seed)
            cause = digest(recipe, sorted(_inputs(self.trace).items()), drawn)
            key = digest(cause, hashlib.sha256(pickled).digest())
            if after.modules != before.modules:  # what they did on import is not known
                code = [s for use, s in self.trace.items() if use.kind == "imported"]
                self._effects = digest(cause, code)
            elif influence.may_change_settings or before.differs(
                after, influence.names
            ):
                self._effects = cause
            elif pickled:
                made = {use: use.state() for use in self._written}
                used = {u: s for u, s in self.trace.items() if u.kind not in _IMPORTS}
                self._keep(function, recipe, _Entry(key, pickled, used, made, drawn))
        return Value(key, result)

    def _influence_on(self, function: Function) -> Influence:
        modules = own_code.sources.values()
        if len(modules) not in self._code:
            self._code[len(modules)] = Code(modules)
        return self._code[len(modules)].on(function.name)

    def _replay(self, entry: _Entry, state: State) -> None:
        for name, (_, end) in entry.drawn.items():
            state.wind(name, end)
        for use, found in entry.trace.items():
            self.note(use, found)

    def _entry(self, function: Function, recipe: str) -> _Entry | None:
        kept = (self._memory or {}).get(function.name, {}).get(recipe)
        return pickle.loads(kept) if kept else None

    def _restored(self, function: Function, recipe: str, entry: _Entry) -> Value | None:
        try:
            value = Value(entry.key, pickle.loads(entry.value))
        except Exception:  # a class can fail to be unpickled in any way
            return None
        self._keep(function, recipe, entry)
        return value

    def _keep(self, function: Function, recipe: str, entry: _Entry) -> None:
        self._send("kept", function.name, recipe, pickle.dumps(entry))


def _inputs(trace: Trace) -> Trace:
    return {u: s for u, s in trace.items() if u.kind in ("read", "listed", "sought")}


def _pickled(value: Any) -> bytes:
    try:
        return pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
    except Exception:  # such as a lambda, which is then made anew in every run
        return b""
