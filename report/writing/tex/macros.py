r"""The author's own commands: `\newcommand`, `\def` and their like."""

import re
from dataclasses import dataclass

from report.writing.tex.grammar import COMMAND, Unreadable, argument, joined, optional

DEFINITION = (
    r"\\(?:(?:re)?newcommand|providecommand|DeclareMathOperator"
    r"|DeclarePairedDelimiter|[gex]?def|let)(?![a-zA-Z])\*?"
)
_MOST_EXPANSIONS = 5000


@dataclass(frozen=True)
class Macro:
    body: str
    arguments: int = 0
    default: str | None = None  # of the first argument, if that is optional


Macros = dict[str, Macro]


def read_definition(tex: str, start: int) -> tuple[str, Macro, int]:
    """The name and the macro that are defined at `start`, and where that ends."""
    verb = re.compile(DEFINITION).match(tex, start)
    assert verb
    name, end = argument(tex, verb.end())
    if not COMMAND.fullmatch(name := name.strip()):
        raise Unreadable(f"the name {name} needs a backslash before it")
    if "def" in verb[0]:
        count = re.compile(r"\s*((?:#\d\s*)*)").match(tex, end)
        assert count
        body, end = argument(tex, count.end())
        return name, Macro(body, count[1].count("#")), end
    if "let" in verb[0]:
        body, end = argument(tex, end + tex.startswith("=", end))
        return name, Macro(body), end
    if "Operator" in verb[0]:
        body, end = argument(tex, end)
        star = "*" if verb[0].endswith("*") else ""
        return name, Macro(rf"\operatorname{star}{{{body}}}"), end
    if "Delimiter" in verb[0]:
        left, end = argument(tex, end)
        right, end = argument(tex, end)
        return name, Macro(rf"\left{left} #1 \right{right}", 1), end
    number, end = optional(tex, end)
    default, end = optional(tex, end)
    body, end = argument(tex, end)
    if not (number or "0").strip().isdecimal():
        raise Unreadable(f"[{number}] is not a number of arguments")
    return name, Macro(body, int(number or 0), default), end


def expand(tex: str, macros: Macros) -> str:
    r"""Without macros. A definition in the text is added to them.

    >>> print(expand(r"\def\sq#1{#1^2}\sq x + \sq{(a)}", {}))
    x^2 + (a)^2
    """
    position = steps = 0
    while command := COMMAND.search(tex, position):
        position = command.end()
        if re.fullmatch(DEFINITION, command[0]):
            name, macro, end = read_definition(tex, command.start())
            define(macros, name, macro)
            body = ""
        elif command[0] in macros:
            body, end = called(macros[command[0]], tex, position)
        else:
            continue
        if (steps := steps + 1) > _MOST_EXPANSIONS or len(tex) > 1_000_000:
            raise Unreadable(f"{command[0]} is defined by itself")
        before = tex[: command.start()]
        if before.rstrip().endswith(("^", "_")):
            body = f"{{{body}}}"
        tex, position = joined(before, body, tex[end:]), command.start()
    return tex


def define(macros: Macros, name: str, macro: Macro) -> None:
    r"""`\let` copies a meaning, which a later definition must not change."""
    macros[name] = macros.get(macro.body, macro) if not macro.arguments else macro


def called(macro: Macro, tex: str, start: int) -> tuple[str, int]:
    """The body with the arguments that follow `start`, and where they end."""
    given: list[str] = []
    if macro.default is not None:
        first, start = optional(tex, start)
        given.append(macro.default if first is None else first)
    if macro.arguments and tex.startswith(("*{", "*["), start):
        start += 1
    while len(given) < macro.arguments:
        value, start = argument(tex, start)
        given.append(value)
    parts = re.split(r"(?<!\\)#([1-9])", macro.body)
    values = dict(enumerate(given, 1))
    parts[1::2] = [values.get(int(number), f"#{number}") for number in parts[1::2]]
    return joined(*parts), start
