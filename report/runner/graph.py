"""Call functions with their arguments found by name, each at most once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from analysis import InputError
from report.files import suggestion
from report.runner.functions import Function, Functions, Value, same


@dataclass
class Graph:
    functions: Functions
    given: Mapping[str, Value]
    call: Callable[[Function, dict[str, Value]], Value]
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
            self._found[function] = self.evaluate(function, askers)
        return self._found[function]

    def evaluate(self, function: Function, askers: tuple[Function, ...] = ()) -> Value:
        arguments = {}
        for parameter, name in function.needs.items():
            if name in self.given or self.functions.resolve(name, function):
                arguments[parameter] = self._get(name, (*askers, function))
            elif parameter not in function.optional:
                raise self._unknown(function, name)
        if function.call is same:
            return arguments["value"]
        return self.call(function, arguments)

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


def _cycle(functions: tuple[Function, ...]) -> InputError:
    names = " → ".join(function.name for function in (*functions, functions[0]))
    place = next(function.place for function in functions if function.file)
    return InputError(
        f"{place}: these functions take each other as arguments, in a cycle: {names}. "
        "Move what they share into a function of its own."
    )
