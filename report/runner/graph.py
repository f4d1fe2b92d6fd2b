"""Call functions with their arguments found by name, each at most once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from analysis import InputError
from report.files import suggest_similar
from report.runner.functions import Function, Functions, Value, pass_through


@dataclass
class Graph:
    """Computes named values on demand, finding each function's arguments by name."""

    functions: Functions
    given: Mapping[str, Value]
    call: Callable[[Function, dict[str, Value]], Value]
    replaced: Mapping[str, Value] = field(default_factory=dict)
    _found: dict[Function, Value] = field(default_factory=dict, init=False)

    def __getitem__(self, name: str) -> Value:
        return self._compute_value(name, ())

    def _compute_value(self, name: str, askers: tuple[Function, ...]) -> Value:
        """Return the value with this name, computing it if that is not yet done."""
        if name in self.replaced:
            return self.replaced[name]
        function = self.functions.resolve_name(name, askers[-1] if askers else None)
        if function is None:
            return self.given[name]
        if function in askers:
            raise _make_cycle_error(askers[askers.index(function) :])
        if function not in self._found:
            self._found[function] = self.evaluate(function, askers)
        return self._found[function]

    def evaluate(self, function: Function, askers: tuple[Function, ...] = ()) -> Value:
        """Compute a function's arguments by their names, and then call it."""
        arguments = {}
        for parameter, name in function.needs.items():
            if name in self.given or self.functions.resolve_name(name, function):
                arguments[parameter] = self._compute_value(name, (*askers, function))
            elif parameter not in function.optional:
                raise self._make_unknown_argument_error(function, name)
        if function.call is pass_through:
            return arguments["value"]
        return self.call(function, arguments)

    def _make_unknown_argument_error(self, function: Function, name: str) -> InputError:
        """Return the error for a parameter whose name matches no value."""
        if name == function.name:
            return _make_cycle_error((function,))
        others = [n for n, f in self.functions.items() if f.file and f is not function]
        known = list(dict.fromkeys([*self.given, "data", *others]))
        return InputError(
            f"{function.place}: {function.name} takes the argument {name}, but no "
            "function or input has that name."
            f"{suggest_similar(name, [*known, *self.functions])} Write a function "
            f"{name}, or use one of {', '.join(known)}."
        )


def _make_cycle_error(functions: tuple[Function, ...]) -> InputError:
    """Return the error for functions that take each other as arguments."""
    names = " → ".join(function.name for function in (*functions, functions[0]))
    place = next(function.place for function in functions if function.file)
    return InputError(
        f"{place}: these functions take each other as arguments, in a cycle: {names}. "
        "Move what they share into a function of its own."
    )
