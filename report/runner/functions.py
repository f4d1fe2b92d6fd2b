"""An assignment's functions, under the names by which others ask for them.

A built-in report's function has a full name, such as makeham_q05, and its own
report asks for it by that. So a user's function takes its place only on purpose.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple, Self

from report.assignment.model import Assignment, make_function_name
from report.runner.own_code import as_typed


class Value(NamedTuple):
    key: str  # the same only for the same computation
    value: Any


@dataclass(frozen=True, eq=False)
class Function:
    name: str
    call: Callable[..., Any]
    needs: dict[str, str]  # for each parameter, the name of its value
    optional: frozenset[str] = frozenset()
    earlier: "Function | None" = None  # what its own name means to it
    file: Path | None = None  # answers.py, if it is the user's

    @classmethod
    def of(cls, name: str, call: Callable[..., Any], names: Mapping[str, str]) -> Self:
        """`names` gives the full name for any parameter that has one."""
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
        code = getattr(inspect.unwrap(self.call), "__code__", None)
        if not (code and self.file):
            return str(self.file)
        file = as_typed(code.co_filename, self.file.parent)
        return f"{file}, line {code.co_firstlineno}"


def same(value: Any) -> Any:
    """The function behind a second name."""
    return value


class Functions(dict[str, Function]):
    def add(
        self,
        name: str,
        call: Callable[..., Any],
        names: Mapping[str, str],
        file: Path | None = None,
    ) -> None:
        function = Function.of(name, call, names)
        self[name] = replace(function, earlier=self.get(name), file=file)

    def add_own(self, module: ModuleType, assignment: Assignment) -> None:
        own = _defined_in(module)
        for part in assignment.parts:  # whose function may also be an imported one
            if callable(getattr(module, part.function, None)):
                own[part.function] = getattr(module, part.function)
        for name, call in own.items():
            self.add(name, call, {}, assignment.program.code)

    def resolve(self, name: str, asker: Function | None) -> Function | None:
        return asker.earlier if asker and asker.name == name else self.get(name)

    def behind(self, name: str) -> tuple[list[Function], set[str]]:
        """All functions that a value rests on, and the other names that they take."""
        found: list[Function] = []
        given: set[str] = set()
        waiting: list[tuple[str, Function | None]] = [(name, None)]
        while waiting:
            name, asker = waiting.pop()
            if not (function := self.resolve(name, asker)):
                given.add(name)
            elif function not in found:
                found.append(function)
                waiting += [(needed, function) for needed in function.needs.values()]
        return found, given

    def own_behind(self, name: str) -> str | None:
        """A function of the user's that a value rests on."""
        return next((f.name for f in self.behind(name)[0] if f.file), None)


def built_in_functions(assignment: Assignment) -> Functions:
    functions, program = Functions(), assignment.program
    for library in program.libraries:
        layers = [_defined_in(import_module(f"analysis.{m}")) for m in library.modules]
        names = {
            n: make_function_name(library.name, n) for layer in layers for n in layer
        }
        for layer in layers:
            for name, call in layer.items():
                functions.add(names[name], call, names)
        if library.name == program.leader:
            for name, full in names.items():
                functions.add(name, same, {"value": full})
    for part in assignment.parts:
        if part.built_in:
            functions.pop(part.function, None)
        if part.built_in and part.built_in in functions:
            functions.add(part.function, same, {"value": part.built_in})
    return functions


def _defined_in(module: ModuleType) -> dict[str, Callable[..., Any]]:
    """The functions that a module defines, decorated or not; none that it imports."""
    return {
        name: value
        for name, value in vars(module).items()
        if callable(value)
        and not isinstance(value, type)
        and getattr(value, "__module__", None) == module.__name__
    }
