"""Collect an assignment's functions, under the names that other functions use.

A built-in function has a full name, such as makeham_q05, and its own report uses that
name. So a user's function cannot replace it by accident.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple, Self

from report.assignment.model import Assignment, make_function_name
from report.runner.own_code import express_path_as_typed


class Value(NamedTuple):
    """A computed value, with a key that identifies how it was computed."""

    key: str  # the same only for the same computation
    value: Any


@dataclass(frozen=True, eq=False)
class Function:
    """A function of an assignment, with the names of the values that it needs."""

    name: str
    call: Callable[..., Any]
    needs: dict[str, str]  # for each parameter, the name of its value
    optional: frozenset[str] = frozenset()
    earlier: "Function | None" = None  # the function that this one replaced
    file: Path | None = None  # answers.py, if it is the user's

    @classmethod
    def from_callable(
        cls, name: str, call: Callable[..., Any], names: Mapping[str, str]
    ) -> Self:
        """Make a `Function` from a callable, by reading its parameters.

        `names` gives the full name for any parameter that has one.
        """
        parameters = [
            p
            for p in inspect.signature(call).parameters.values()
            if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
        ]
        needs = {p.name: names.get(p.name, p.name) for p in parameters}
        optional = frozenset(p.name for p in parameters if p.default is not p.empty)
        return cls(name, call, needs, optional)

    @property
    def place(self) -> str:
        """Return the file and line of the function's definition, for a message."""
        code = getattr(inspect.unwrap(self.call), "__code__", None)
        if not (code and self.file):
            return str(self.file)
        file = express_path_as_typed(code.co_filename, self.file.parent)
        return f"{file}, line {code.co_firstlineno}"


def pass_through(value: Any) -> Any:
    """Return the argument unchanged, which lets one function be another's alias."""
    return value


class Functions(dict[str, Function]):
    """An assignment's functions, by name."""

    def register(
        self,
        name: str,
        call: Callable[..., Any],
        names: Mapping[str, str],
        file: Path | None = None,
    ) -> None:
        """Add a function under a name, and remember the one that it replaces."""
        function = Function.from_callable(name, call, names)
        self[name] = replace(function, earlier=self.get(name), file=file)

    def register_own(self, module: ModuleType, assignment: Assignment) -> None:
        """Add the functions of the user's answers.py."""
        own = _find_defined_functions(module)
        for part in assignment.parts:  # a part's function may be an imported one
            if callable(getattr(module, part.function, None)):
                own[part.function] = getattr(module, part.function)
        for name, call in own.items():
            self.register(name, call, {}, assignment.program.code)

    def resolve_name(self, name: str, asker: Function | None) -> Function | None:
        """Return the function that a name means to the function `asker`, or None.

        A function that asks for its own name gets the function that it replaced.
        """
        return asker.earlier if asker and asker.name == name else self.get(name)

    def find_dependencies(self, name: str) -> tuple[list[Function], set[str]]:
        """Return all functions that a value depends on, and their other inputs."""
        found: list[Function] = []
        given: set[str] = set()
        waiting: list[tuple[str, Function | None]] = [(name, None)]
        while waiting:
            name, asker = waiting.pop()
            if not (function := self.resolve_name(name, asker)):
                given.add(name)
            elif function not in found:
                found.append(function)
                waiting += [(needed, function) for needed in function.needs.values()]
        return found, given

    def find_own_dependency(self, name: str) -> str | None:
        """Return the name of a user's function that a value depends on, or None."""
        return next((f.name for f in self.find_dependencies(name)[0] if f.file), None)


def collect_built_in_functions(assignment: Assignment) -> Functions:
    """Import the built-in functions that an assignment uses, with their aliases."""
    functions, program = Functions(), assignment.program
    for library in program.libraries:
        layers = [
            _find_defined_functions(import_module(f"analysis.{m}"))
            for m in library.modules
        ]
        names = {
            n: make_function_name(library.name, n) for layer in layers for n in layer
        }
        for layer in layers:
            for name, call in layer.items():
                functions.register(names[name], call, names)
        if library.name == program.leader:
            for name, full in names.items():
                functions.register(name, pass_through, {"value": full})
    for part in assignment.parts:
        if part.built_in:
            functions.pop(part.function, None)
        if part.built_in and part.built_in in functions:
            functions.register(part.function, pass_through, {"value": part.built_in})
    return functions


def _find_defined_functions(module: ModuleType) -> dict[str, Callable[..., Any]]:
    """Return the functions that a module defines, without those that it imports."""
    return {
        name: value
        for name, value in vars(module).items()
        if callable(value)
        and not isinstance(value, type)
        and getattr(value, "__module__", None) == module.__name__
    }
