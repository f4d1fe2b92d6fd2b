"""Gather an assignment's functions under the names by which others ask for them.

A built-in report's function has a full name, such as makeham_q05, and its own
report asks for it by that. So a user's function takes its place only on purpose.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from report.project.assignment import ANSWERS, Assignment
from report.project.own_code import functions_of, own_module


@dataclass(frozen=True, eq=False)
class Function:
    name: str
    call: Callable[..., Any]
    needs: dict[str, str]  # for each parameter, the name of its value
    optional: frozenset[str]
    earlier: "Function | None"  # what its own name means to it
    file: Path | None  # where the user wrote it

    @property
    def place(self) -> str:
        code = getattr(inspect.unwrap(self.call), "__code__", None)
        return f"{self.file}, line {code.co_firstlineno}" if code else f"{self.file}"


class Functions(dict[str, Function]):
    def add(
        self,
        name: str,
        call: Callable[..., Any],
        names: Mapping[str, str],
        file: Path | None = None,
    ) -> None:
        parameters = [
            p
            for p in inspect.signature(call).parameters.values()
            if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
        ]
        needs = {p.name: names.get(p.name, p.name) for p in parameters}
        optional = frozenset(p.name for p in parameters if p.default is not p.empty)
        self[name] = Function(name, call, needs, optional, self.get(name), file)

    def alias(self, name: str, full: str) -> None:
        if full in self:
            self.add(name, _same, {"value": full})

    def resolve(self, name: str, asker: Function | None) -> Function | None:
        return asker.earlier if asker and asker.name == name else self.get(name)

    def behind(self, name: str) -> tuple[set[Function], set[str]]:
        """All functions that a value rests on, and the other names that they take."""
        found: set[Function] = set()
        given: set[str] = set()
        waiting: list[tuple[str, Function | None]] = [(name, None)]
        while waiting:
            name, asker = waiting.pop()
            if not (function := self.resolve(name, asker)):
                given.add(name)
            elif function not in found:
                found.add(function)
                waiting += [(needed, function) for needed in function.needs.values()]
        return found, given


def _same(value: Any) -> Any:
    return value


def full_name(report: Assignment, name: str) -> str:
    return f"{report.name}_{name}".replace("-", "_")


def function_name(part: str) -> str:
    return part.replace("-", "_")


def built_in_functions(assignment: Assignment) -> Functions:
    functions = Functions()
    for report in assignment.sources:
        modules = [import_module(f"analysis.{m}") for m in report.workings.modules]
        layers = list(map(functions_of, modules))
        names = {name: full_name(report, name) for layer in layers for name in layer}
        for layer in layers:
            for name, call in layer.items():
                functions.add(names[name], call, names)
        for name, full in names.items() if report is assignment.base else ():
            functions.alias(name, full)
    for part, (report, original) in assignment.borrowed.items():
        functions.pop(function_name(part), None)
        functions.alias(function_name(part), full_name(report, original))
    return functions


@contextmanager
def all_functions(assignment: Assignment) -> Iterator[Functions]:
    """With the user's own on top, which can run while this lasts."""
    functions, file = built_in_functions(assignment), assignment.folder / ANSWERS
    with ExitStack() as stack:
        if file.is_file() and not assignment.is_built_in:
            module = stack.enter_context(own_module(file))
            own = functions_of(module)
            # A part's function may also be imported from a file of its own.
            for name in map(function_name, assignment.parts):
                if callable(getattr(module, name, None)):
                    own[name] = getattr(module, name)
            for name, call in own.items():
                functions.add(name, call, {}, file)
        yield functions
