"""Find which of the user's code can affect a function, without running any of it."""

import ast
import re
from collections.abc import Iterable
from dataclasses import dataclass
from types import CodeType

from report.tracing import compute_digest

_DEFINITION = ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef
# With these, any function can be reached without being named.
_REFLECTION = {"globals", "vars", "eval", "exec", "getattr", "modules", "__dict__"}
_SEEDING = {"seed", "set_state", "setstate"}
# The words by which libraries offer to change their settings, as in plt.style.use.
_SETTING = re.compile(
    r"\.(set(?!diff)|use|rc|style|xkcd|config|option|reset|register|enable|disable|init"
    r"|chdir|environ|putenv|path\.(append|insert)|\w*context|\w*filter(warnings)?$|\w+_seed)"
)


@dataclass(frozen=True)
class Influence:
    """A summary of the user's code that can affect one function's result."""

    code: str  # a digest of all the code that can affect the function
    names: set[str]
    may_seed: bool
    may_change_settings: bool  # of a library


class CodeIndex:
    """An index of the user's top-level statements, by the names that they define."""

    def __init__(self, modules: Iterable[ast.Module]) -> None:
        statements = (each for module in modules for each in module.body)
        self._statements = [each for each in statements if not _is_main_guard(each)]
        self._imported: dict[str, str] = {}
        self._binding: dict[str, list[ast.stmt]] = {}
        for statement in self._statements:
            self._imported |= _map_imported_names(statement)
            for name in _find_defined_names(statement):
                self._binding.setdefault(name, []).append(statement)
        self._names = {each: _find_used_names(each) for each in self._statements}
        self._on_import = self._find_reachable(
            filter(self._has_import_effects, self._statements)
        )

    def find_influence(self, function: str) -> Influence:
        """Return a summary of all the code that can affect the named function."""
        reached = self._find_reachable(self._binding.get(function, []))
        names = {name for statement in reached for name in self._names[statement]}
        return Influence(
            code=compute_digest(*map(ast.dump, [*self._on_import, *reached])),
            names=names,
            may_seed=bool(names & _SEEDING),
            may_change_settings=any(map(self._may_change_settings, reached)),
        )

    def _has_import_effects(self, statement: ast.stmt) -> bool:
        """Return whether a statement may do more on import than define a name."""
        if not isinstance(statement, _DEFINITION):
            return True
        decorators = (n for each in statement.decorator_list for n in ast.walk(each))
        return any(
            isinstance(n, ast.Name) and n.id in self._binding for n in decorators
        )

    def _find_reachable(self, start: Iterable[ast.stmt]) -> list[ast.stmt]:
        """List these statements and all that they use, directly or indirectly."""
        found, waiting = set(), list(start)
        while waiting:
            if (statement := waiting.pop()) not in found:
                found.add(statement)
                if self._names[statement] & _REFLECTION:
                    return self._statements
                for name in self._names[statement]:
                    waiting += self._binding.get(name, [])
        return [statement for statement in self._statements if statement in found]

    def _may_change_settings(self, statement: ast.stmt) -> bool:
        """Return whether a statement seems to change a library's global settings."""
        for node in ast.walk(statement):
            if isinstance(node, ast.Name | ast.Attribute | ast.Subscript):
                root, *rest = re.split(r"(?=[.\[(])", ast.unparse(node), maxsplit=1)
                if root in self._imported or "*" in self._imported:
                    is_assigned = rest and not isinstance(node.ctx, ast.Load)
                    path = self._imported.get(root, f".{root}") + "".join(rest)
                    if is_assigned or _SETTING.search(re.split(r"[\[(]", path)[0]):
                        return True
        return False


def _is_main_guard(statement: ast.stmt) -> bool:
    """Return whether a statement is `if __name__ == "__main__":` with no `else`.

    Such a block never runs here.
    """
    if not isinstance(statement, ast.If) or statement.orelse:
        return False
    return ast.unparse(statement.test) == "__name__ == '__main__'"


def _map_imported_names(statement: ast.stmt) -> dict[str, str]:
    """Map each name that a statement imports to its full name ("" for `import x`)."""
    found: dict[str, str] = {}
    for node in ast.walk(statement):
        if isinstance(node, ast.Import):
            found |= {a.asname or a.name.partition(".")[0]: "" for a in node.names}
        elif isinstance(node, ast.ImportFrom):
            found |= {a.asname or a.name: f"{node.module}.{a.name}" for a in node.names}
    return found


def _find_defined_names(statement: ast.stmt) -> set[str]:
    """Return the names that a top-level statement defines."""
    if isinstance(statement, _DEFINITION):
        return {statement.name}
    found = set()
    for node in ast.walk(statement):
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            found.add(node.id)
        elif isinstance(node, _DEFINITION):
            found.add(node.name)
        elif isinstance(node, ast.ImportFrom):
            found |= {alias.asname for alias in node.names if alias.asname}
    return found


def _find_used_names(statement: ast.stmt) -> set[str]:
    """Return the globals, attributes and parameters that a statement uses."""
    if isinstance(statement, ast.ImportFrom):  # to import a function is not to call it
        return {alias.name for alias in statement.names if alias.asname}
    names: set[str] = set()
    waiting = [compile(ast.Module([statement], []), "", "exec")]
    while waiting:
        code = waiting.pop()
        names.update(code.co_names)
        waiting += [each for each in code.co_consts if isinstance(each, CodeType)]
    if isinstance(statement, ast.FunctionDef):
        names.update(a.arg for a in ast.walk(statement.args) if isinstance(a, ast.arg))
    return names
