r"""Read and expand the author's own commands: `\newcommand`, `\def` and similar."""

import re
from dataclasses import dataclass

from report.writing.tex.grammar import (
    COMMAND,
    Unreadable,
    join_tex,
    read_argument,
    read_optional_argument,
)

DEFINITION = (
    r"\\(?:(?:re)?newcommand|providecommand|DeclareMathOperator"
    r"|DeclarePairedDelimiter|[gex]?def|let)(?![a-zA-Z])\*?"
)
# Limits on what one typed command may give, which stop a macro that calls itself.
_MOST_EXPANSIONS, _LONGEST = 5000, 1_000_000


@dataclass(frozen=True)
class Macro:
    """The definition of a TeX command: its body and its number of arguments."""

    body: str
    arguments: int = 0
    default: str | None = None  # of the first argument, if that is optional
    is_alias: bool = False  # made by \let, for a command that keeps its present meaning
    is_pending: bool = False  # its definition stands later in the document


Macros = dict[str, Macro]


def read_definition(tex: str, start: int) -> tuple[str, Macro, int]:
    """Read the definition at `start`, and return its name, its macro and its end."""
    verb = re.compile(DEFINITION).match(tex, start)
    assert verb
    name, end = read_argument(tex, verb.end())
    if not COMMAND.fullmatch(name := name.strip()):
        raise Unreadable(f"the name {name} needs a backslash before it")
    if "def" in verb[0]:
        count = re.compile(r"\s*((?:#\d\s*)*)").match(tex, end)
        assert count
        if not tex.startswith("{", count.end()):
            raise Unreadable(f"{name} may have only #1#2... before the {{ of its body")
        body, end = read_argument(tex, count.end())
        return name, Macro(body, count[1].count("#")), end
    if "let" in verb[0]:
        body, end = read_argument(tex, end + tex.startswith("=", end))
        return name, Macro(body, is_alias=True), end
    if "Operator" in verb[0]:
        body, end = read_argument(tex, end)
        star = "*" if verb[0].endswith("*") else ""
        return name, Macro(rf"\operatorname{star}{{{body}}}"), end
    if "Delimiter" in verb[0]:
        left, end = read_argument(tex, end)
        right, end = read_argument(tex, end)
        return name, Macro(rf"\left{left} #1 \right{right}", 1), end
    number, end = read_optional_argument(tex, end)
    default, end = read_optional_argument(tex, end)
    body, end = read_argument(tex, end)
    if not (number or "0").strip().isdecimal():
        raise Unreadable(f"[{number}] is not a number of arguments")
    return name, Macro(body, int(number or 0), default), end


def expand_macros(tex: str, macros: Macros) -> str:
    r"""Replace the macros in TeX by their bodies, and learn any definitions in it.

    >>> print(expand_macros(r"\def\sq#1{#1^2}\sq x + \sq{(a)}", {}))
    x^2 + (a)^2
    """
    written: list[str] = []
    position = nested = 0
    unread = len(tex)  # how much of the typed text is still to come
    while command := COMMAND.search(tex, position):
        if re.fullmatch(DEFINITION, command[0]):
            name, macro, end = read_definition(tex, command.start())
            define_macro(macros, name, macro)
            body, is_final = "", True
        elif command[0] in macros:
            body, end = substitute_arguments(macros[command[0]], tex, command.end())
            is_final = macros[command[0]].is_alias or "\\" not in body
        else:
            written.append(tex[position : command.end()])
            position = command.end()
            continue
        nested = nested + 1 if len(tex) - command.start() > unread else 0
        unread = min(unread, len(tex) - end)
        if nested > _MOST_EXPANSIONS or len(tex) - end + len(body) > unread + _LONGEST:
            raise Unreadable(f"{command[0]} is defined in terms of itself")
        written.append(tex[position : command.start()])
        before = next(filter(str.strip, reversed(written)), "")
        if before.rstrip().endswith(("^", "_")):
            body = f"{{{body}}}"
        if is_final:
            written.append(body)
            position = end
        else:  # the body is read next, and may take its arguments from what follows
            tex, position = join_tex(body, tex[end:]), 0
    return join_tex(*written, tex[position:])


def define_macro(macros: Macros, name: str, macro: Macro) -> None:
    r"""Add a macro. One that `\let` makes copies the present meaning of its body."""
    original = macros.get(macro.body) if macro.is_alias else None
    macros[name] = original if original and not original.is_pending else macro


def substitute_arguments(macro: Macro, tex: str, start: int) -> tuple[str, int]:
    """Fill a macro's body with the arguments at `start`; return it and their end."""
    given: list[str] = []
    if macro.default is not None:
        first, start = read_optional_argument(tex, start)
        given.append(macro.default if first is None else first)
    if macro.arguments and tex.startswith(("*{", "*["), start):
        start += 1
    while len(given) < macro.arguments:
        value, start = read_argument(tex, start)
        given.append(value)
    parts = re.split(r"(?<!\\)#([1-9])", macro.body)
    values = dict(enumerate(given, 1))
    parts[1::2] = [values.get(int(number), f"#{number}") for number in parts[1::2]]
    return join_tex(*parts), start
