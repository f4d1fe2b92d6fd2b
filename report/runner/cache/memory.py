"""Let a preview skip the calls whose result cannot have changed since its last run.

A call is skipped if its code, its arguments, the files read so far and the side effects
of earlier calls are unchanged. A call with side effects is never skipped, unless it
only draws random numbers or writes files that are still unchanged.
"""

import hashlib
import pickle
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from report.auditing import untraced
from report.runner import own_code
from report.runner.cache.influence import CodeIndex, Influence
from report.runner.cache.state import State
from report.runner.functions import Function, Value
from report.runner.process import Memory
from report.tracing import Trace, Use, compute_digest, list_changed_uses

_IMPORTS = ("imported", "searched")  # every run repeats these


@dataclass(frozen=True)
class _Entry:
    """The cached result of one call, with the files and random numbers it used."""

    key: str
    value: bytes
    trace: Trace = field(default_factory=dict)  # of the run, up to the call's end
    made: Trace = field(default_factory=dict)  # the files that the call wrote
    drawn: dict[str, tuple[bytes, bytes]] = field(default_factory=dict)  # from, to

    def is_valid(self, state: State) -> bool:
        """Return whether the files and random generators still match this entry."""
        now = state.positions
        if any(now.get(name) != start for name, (start, _) in self.drawn.items()):
            return False
        return not list_changed_uses(self.made) and not list_changed_uses(
            _select_inputs(self.trace)
        )


class CallCache:
    """Records which files a run uses, and reuses the results of an earlier run."""

    def __init__(self, memory: Memory | None, send: Callable[..., None]) -> None:
        self.trace: Trace = {}
        self._memory, self._send = memory, send
        self._written: list[Use] = []
        self._effects = ""  # a digest of the calls so far that had side effects
        self._code: dict[int, CodeIndex] = {}  # by the number of modules loaded
        self._keys = count()

    def record_use(self, use: Use, state: str | None = None) -> None:
        """Record a use of a file, and report it to the command if it is new."""
        if use.kind == "written":
            self._written.append(use)
        if use not in self.trace:
            self.trace[use] = use.read_state() if state is None else state
            self._send("used", use, self.trace[use])

    def reuse_or_call(
        self, function: Function, arguments: dict[str, Value], call: Callable[[], Any]
    ) -> Value:
        """Return a function's cached value if it is valid, or else call it."""
        if self._memory is None:
            return Value(str(next(self._keys)), call())
        keys = {name: each.key for name, each in arguments.items()}
        if function.file:
            return self._reuse_or_call_own(function, arguments, keys, call)
        recipe = compute_digest(function.name, function.call.__module__, keys)
        entry = self._find_entry(function, recipe)
        if entry and (value := self._restore_value(function, recipe, entry)):
            return value
        value = Value(recipe, call())
        if pickled := _try_to_pickle(value.value):
            self._keep_entry(function, recipe, _Entry(recipe, pickled))
        return value

    def _reuse_or_call_own(
        self,
        function: Function,
        arguments: dict[str, Value],
        keys: dict[str, str],
        call: Callable[[], Any],
    ) -> Value:
        """Reuse or call one of the user's functions, tracking its side effects."""
        values = {name: each.value for name, each in arguments.items()}
        with untraced():
            influence = self._find_influence_on(function)
            recipe = compute_digest(function.name, influence.code, keys, self._effects)
            before, entry = State(values), self._find_entry(function, recipe)
            if entry and not entry.is_valid(before):
                entry = None
            if entry and (value := self._restore_value(function, recipe, entry)):
                self._replay_effects(entry, before)
                return value

        self._written.clear()
        result = call()
        with untraced():
            after, pickled = State(values), _try_to_pickle(result)
            drawn = before.find_draws_until(after, influence.may_seed)
            cause = compute_digest(
                recipe, sorted(_select_inputs(self.trace).items()), drawn
            )
            key = compute_digest(cause, hashlib.sha256(pickled).digest())
            if after.modules != before.modules:  # what they did on import is not known
                code = [s for use, s in self.trace.items() if use.kind == "imported"]
                self._effects = compute_digest(cause, code)
            elif influence.may_change_settings or before.may_differ_from(
                after, influence.names
            ):
                self._effects = cause
            elif pickled:
                made = {use: use.read_state() for use in self._written}
                used = {u: s for u, s in self.trace.items() if u.kind not in _IMPORTS}
                self._keep_entry(
                    function, recipe, _Entry(key, pickled, used, made, drawn)
                )
        return Value(key, result)

    def _find_influence_on(self, function: Function) -> Influence:
        """Return a summary of the user's loaded code that can affect a function."""
        modules = own_code.sources.values()
        if len(modules) not in self._code:
            self._code[len(modules)] = CodeIndex(modules)
        return self._code[len(modules)].find_influence(function.name)

    def _replay_effects(self, entry: _Entry, state: State) -> None:
        """Advance the random generators and record file uses, as the call did."""
        for name, (_, end) in entry.drawn.items():
            state.set_generator_state(name, end)
        for use, found in entry.trace.items():
            self.record_use(use, found)

    def _find_entry(self, function: Function, recipe: str) -> _Entry | None:
        """Return the earlier run's cache entry for this call, or None."""
        kept = (self._memory or {}).get(function.name, {}).get(recipe)
        return pickle.loads(kept) if kept else None

    def _restore_value(
        self, function: Function, recipe: str, entry: _Entry
    ) -> Value | None:
        """Unpickle an entry's value and keep the entry, or return None on failure."""
        try:
            value = Value(entry.key, pickle.loads(entry.value))
        except Exception:  # a class can fail to be unpickled in any way
            return None
        self._keep_entry(function, recipe, entry)
        return value

    def _keep_entry(self, function: Function, recipe: str, entry: _Entry) -> None:
        """Send a cache entry to the command, which keeps it for the next run."""
        self._send("kept", function.name, recipe, pickle.dumps(entry))


def _select_inputs(trace: Trace) -> Trace:
    """Return the part of a trace that is input: files read, listed or looked for."""
    return {u: s for u, s in trace.items() if u.kind in ("read", "listed", "sought")}


def _try_to_pickle(value: Any) -> bytes:
    """Return a value pickled, or empty bytes if it cannot be pickled."""
    try:
        return pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
    except Exception:  # such as a lambda, which every run then computes again
        return b""
