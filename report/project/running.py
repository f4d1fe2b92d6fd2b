"""Call functions with their arguments found by name, each at most once."""

import copy
import sys
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from analysis._errors import InputError
from report.files import suggestion
from report.project.functions import Function, Functions
from report.project.own_code import blamed


class Value(NamedTuple):
    """With a key that is the same only for the same computation."""

    key: Hashable
    value: Any
    is_own: bool = False


Memory = dict[Hashable, Value]


@dataclass
class Run:
    """Runs that share a memory compute only what differs between them."""

    functions: Functions
    given: Mapping[str, Value]
    memory: Memory = field(default_factory=dict)
    replaced: Mapping[str, Value] = field(default_factory=dict)
    _found: dict[Function, Value] = field(default_factory=dict, init=False)

    def __getitem__(self, name: str) -> Value:
        return self._get(name, ())

    def _get(self, name: str, askers: tuple[Function, ...]) -> Value:
        if name in self.replaced:
            return self.replaced[name]
        function = self.functions.resolve(name, askers[-1] if askers else None)
        if function is None:
            return self.given[name]
        if function in askers:
            raise _cycle(askers[askers.index(function) :])
        if function not in self._found:
            self._found[function] = self._call(function, (*askers, function))
        return self._found[function]

    def _call(self, function: Function, askers: tuple[Function, ...]) -> Value:
        arguments = {}
        for parameter, name in function.needs.items():
            if name in self.given or self.functions.resolve(name, function):
                arguments[parameter] = self._get(name, askers)
            elif parameter not in function.optional:
                raise self._unknown(function, name)
        key = (function.call, *(each.key for each in arguments.values()))
        if key not in self.memory:
            is_own = function.file is not None
            self.memory[key] = Value(object(), _evaluate(function, arguments), is_own)
        return self.memory[key]

    def _unknown(self, function: Function, name: str) -> InputError:
        if name == function.name:
            return _cycle((function,))
        others = [n for n, f in self.functions.items() if f.file and f is not function]
        known = list(dict.fromkeys([*self.given, "data", *others]))
        return InputError(
            f"{function.place}: {function.name} takes the argument {name}, and nothing "
            f"has that name.{suggestion(name, [*known, *self.functions])} Write a "
            f"function {name}, or take one of {', '.join(known)}."
        )


def _evaluate(function: Function, arguments: dict[str, Value]) -> Any:
    if function.file is None:
        return function.call(**{name: each.value for name, each in arguments.items()})
    values = {name: _copied(each.value) for name, each in arguments.items()}
    with blamed(function.file):
        value = function.call(**values)
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")  # or the next function would draw into the same figure
    return value


def _copied(value: Any) -> Any:
    """So that what one function changes in place cannot spoil another's answer."""
    try:
        return copy.deepcopy(value)
    except Exception:  # such as an open connection, which is meant to be shared
        return value


def _cycle(functions: tuple[Function, ...]) -> InputError:
    names = " → ".join(function.name for function in (*functions, functions[0]))
    place = next(function.place for function in functions if function.file)
    return InputError(
        f"{place}: these functions take each other as arguments, in a cycle: {names}. "
        "Move what they share into a function of its own."
    )
