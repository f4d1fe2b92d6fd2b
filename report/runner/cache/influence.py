"""Which of the user's code can bear on a function. Read from the code, unrun."""

import ast
import re
from collections.abc import Iterable
from dataclasses import dataclass
from types import CodeType

from report.tracing import digest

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
    code: str  # a digest of all that can bear on the function
    names: set[str]
    may_seed: bool
    may_change_settings: bool  # of a library


class Code:
    def __init__(self, modules: Iterable[ast.Module]) -> None:
        statements = (each for module in modules for each in module.body)
        self._statements = [each for each in statements if not _is_for_scripts(each)]
        self._imported: dict[str, str] = {}
        self._binding: dict[str, list[ast.stmt]] = {}
        for statement in self._statements:
            self._imported |= _imports(statement)
            for name in _bound(statement):
                self._binding.setdefault(name, []).append(statement)
        self._names = {each: _names(each) for each in self._statements}
        self._on_import = self._reached(filter(self._acts, self._statements))

    def on(self, function: str) -> Influence:
        reached = self._reached(self._binding.get(function, []))
        names = {name for statement in reached for name in self._names[statement]}
        return Influence(
            code=digest(*map(ast.dump, [*self._on_import, *reached])),
            names=names,
            may_seed=bool(names & _SEEDING),
            may_change_settings=any(map(self._changes_settings, reached)),
        )

    def _acts(self, statement: ast.stmt) -> bool:
        """Whether it may do more on import than define something for later."""
        if not isinstance(statement, _DEFINITION):
            return True
        decorators = (n for each in statement.decorator_list for n in ast.walk(each))
        return any(
            isinstance(n, ast.Name) and n.id in self._binding for n in decorators
        )

    def _reached(self, start: Iterable[ast.stmt]) -> list[ast.stmt]:
        found, waiting = set(), list(start)
        while waiting:
            if (statement := waiting.pop()) not in found:
                found.add(statement)
                if self._names[statement] & _REFLECTION:
                    return self._statements
                for name in self._names[statement]:
                    waiting += self._binding.get(name, [])
        return [statement for statement in self._statements if statement in found]

    def _changes_settings(self, statement: ast.stmt) -> bool:
        for node in ast.walk(statement):
            if isinstance(node, ast.Name | ast.Attribute | ast.Subscript):
                root, *rest = re.split(r"(?=[.\[(])", ast.unparse(node), maxsplit=1)
                if root in self._imported or "*" in self._imported:
                    is_assigned = rest and not isinstance(node.ctx, ast.Load)
                    path = self._imported.get(root, f".{root}") + "".join(rest)
                    if is_assigned or _SETTING.search(re.split(r"[\[(]", path)[0]):
                        return True
        return False


def _is_for_scripts(statement: ast.stmt) -> bool:
    """Whether it runs only if the file is run by itself, and so never here."""
    if not isinstance(statement, ast.If) or statement.orelse:
        return False
    return ast.unparse(statement.test) == "__name__ == '__main__'"


def _imports(statement: ast.stmt) -> dict[str, str]:
    """What each imported name stands for."""
    found: dict[str, str] = {}
    for node in ast.walk(statement):
        if isinstance(node, ast.Import):
            found |= {a.asname or a.name.partition(".")[0]: "" for a in node.names}
        elif isinstance(node, ast.ImportFrom):
            found |= {a.asname or a.name: f"{node.module}.{a.name}" for a in node.names}
    return found


def _bound(statement: ast.stmt) -> set[str]:
    """The names through which a statement at the top of a file can be reached."""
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


def _names(statement: ast.stmt) -> set[str]:
    """The globals, attributes and arguments that it uses, but no other local name."""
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
