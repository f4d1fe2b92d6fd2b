r"""A formula as people type it, rewritten in the LaTeX that the filters print truly.

Pandoc's reader of TeX rejects some everyday forms, and misreads others in silence:
`\sqrt\frac{a}{b}` loses its bar, and the prime of `x^{a}'` goes to the exponent. So
each argument gets its braces, and each switch its argument.
"""

import re
from collections import deque
from functools import lru_cache

from report.writing import colours
from report.writing.tex import grammar, vocabulary
from report.writing.tex.grammar import Row, Unreadable, joined
from report.writing.tex.macros import expand

Items = deque[str]
_SPACES = (r"\,", r"\:", r"\;", r"\!", "\\ ", "~", r"\quad", r"\qquad")
_NUMBERS = (r"\tag", r"\label")
_EMS = {"em": 1, "ex": 0.43, "mu": 1 / 18, "pt": 0.1, "px": 0.07}
_EMS |= {"mm": 0.28, "cm": 2.8, "in": 7.2}
_LENGTH = r"\s*(-?\d*\.?\d+)\s*(" + "|".join(_EMS) + r")\s*"
_PER_CENT = re.compile(r"(\\.)|%")
_A_PERCENTAGE = re.compile(r"(\d[)}]? ?|\\(text\w*|mbox)\{[^{}]*)$")
# How the angle is drawn without a package. In an index only: |\overline{x}| is none.
_DRAWN_ANGLE = re.compile(
    r"\\overline\{((?:[^{}|]|\{[^{}]*\})+?)(?:\\[,;!])*"
    r"(?:(?:\||\\r?vert) *\}|\}(?:\s|\\[,;!])*(?:\||\\r?vert|\\rceil|\\urcorner)"
    r"(?= *(?:$|[\d:ij]|\\[,; ]|\\delta)))"
)


@lru_cache(maxsize=4096)
def plain(formula: str) -> str:
    r"""On one line. Raises `Unreadable`.

    >>> print(plain(r"{\bf A \over 2} = \sqrt\frac12 \\"))
    {\frac{\mathbf{A}}{2}} = \sqrt{\frac{1}{2}}
    """
    formula = re.sub(
        r"\\buildrel *(.*?) *\\over(?![a-zA-Z])", r"\\overset{\1}", formula
    )
    formula = re.sub(r"(\\[hv]space)\*", r"\1", formula)
    formula = re.sub(rf"\\(?:m?kern|[hm]skip)({_LENGTH})", r"\\hspace{\1}", formula)
    formula = re.sub(
        r"(\\left|\\right|\\[bB]igg?[lr]?)\s*([{}])(?!\S\})", r"\1\\\2", formula
    )
    formula = _actuarial(expand(formula, dict(vocabulary.STANDARD)))
    return re.sub(
        r"(?<!\\)((?:\\\\)*)(?:\\?\s)+$", r"\1", _lines(formula).strip() + " "
    )


def without_comments(formula: str) -> str:
    """A per cent sign starts a comment only where it cannot mean per cent."""
    *lines, last = formula.split("\n")
    for number, line in enumerate(lines):
        for sign in _PER_CENT.finditer(line):
            if not sign[1] and not _A_PERCENTAGE.search(line[: sign.start()]):
                lines[number] = line[: sign.start()]
                break
    return _PER_CENT.sub(lambda sign: sign[1] or r"\%", " ".join([*lines, last]))


def _actuarial(formula: str) -> str:
    r"""The symbols of the package actuarialsymbol, such as `\px[t]{x}`."""
    pattern = re.compile(r"\\[a-zA-Z]+x(?![a-zA-Z])\*{0,2}")
    for found in reversed(list(pattern.finditer(formula))):
        if letter := vocabulary.ACTUARIAL.get(found[0]):
            below, end = grammar.optional(formula, found.end())
            above, end = grammar.optional(formula, end)
            status, end = grammar.argument(formula, end)
            power, end = grammar.optional(formula, end)
            left = "{}" + _indices(below, above) if below or above else ""
            symbol = f"{{{left}{letter}{_indices(status, power)}}}"
            formula = formula[: found.start()] + symbol + formula[end:]
    return formula


def _indices(below: str | None, above: str | None) -> str:
    return "".join(f"{s}{{{x}}}" for s, x in (("_", below), ("^", above)) if x)


def _lines(formula: str) -> str:
    """What may have line breaks and alignment marks, though it is no environment."""
    rows = grammar.rows(formula)
    if len(rows) > 1 or re.search(r"&\s*[=<>\\]|=\s*&|^\s*&", formula):
        if any(len(row) > 1 for row in rows):
            return _table("aligned", rows)
        if len(rows) > 1:
            return _table("gathered", rows)
    return r"\&".join(map(_run, rows[0])) if rows else ""


def _table(name: str, rows: list[Row], columns: str = "") -> str:
    body = r" \\ ".join(" & ".join(_run(cell).strip() for cell in row) for row in rows)
    return rf"\begin{{{name}}}{columns} {body} \end{{{name}}}"


def _environment(name: str, body: str) -> str:
    name, columns = name.strip(), ""
    if name.startswith(("alignat", "alignedat")):
        body = body[grammar.argument(body, 0)[1] :]
    if name.endswith(("matrix*", "ed", "array")):  # where it stands on the line
        body = re.sub(r"^\s*\[[tbclr]\]", "", body)
    known = vocabulary.ENVIRONMENTS.get(name.rstrip("*"), name.rstrip("*"))
    if not known:
        return _lines(body)
    if known == "array":
        given, end = grammar.argument(body, 0)
        given = re.sub(r"\*\{(\d+)\}\{(.*?)\}", lambda m: int(m[1]) * m[2], given)
        given = re.sub(r"[@<>]\{.*?\}|\s", "", re.sub(r"p\{.*?\}", "l", given))
        columns = f"{{{re.sub('[^lcr|]', '', given.replace(':', '|')) or 'c'}}}"
        body = body[end:]
    rows = grammar.rows(body)
    if name.startswith("eqnarray"):  # which has a mark on both sides of its relation
        rows = [[row[0], [i for c in row[1:3] for i in c], *row[3:]] for row in rows]
    if name == "rcases":
        return rf"\left.{_table('array', rows, '{ll}')}\right\}}"
    return _table(known, rows, columns)


def _run(given: list[str]) -> str:
    """A cell or a group. Its label and its tag go to its end."""
    rest, numbers = deque[str](), ""
    waiting = deque(given)
    while waiting:
        if (item := waiting.popleft()) in _NUMBERS:
            numbers += item + (waiting.popleft() if _next(waiting) == "*" else "")
            numbers += f"{{{_as_typed(waiting)}}}"
        else:
            rest.append(item)
    for position, item in enumerate(rest):
        if item in vocabulary.INFIX:
            sides = list(rest)[:position], list(rest)[position + 1 :]
            above, below = (_run(side).strip() for side in sides)
            return vocabulary.INFIX[item] % (above, below) + numbers
    return _sequence(rest) + numbers


def _sequence(rest: Items) -> str:
    written: list[str] = []
    while rest:
        if rest[0].isspace():
            written.append(" ")
            rest.popleft()
        elif rest[0] in _SPACES:
            written.append(rest.popleft())
        else:
            nucleus = "{}" if rest[0] in "^_" else _atom(rest)
            written.append(_with_scripts(nucleus, rest))
    return joined(*written)


def _next(rest: Items) -> str:
    return next((item for item in rest if not item.isspace()), "")


def _take(rest: Items) -> str:
    while rest and rest[0].isspace():
        rest.popleft()
    if not rest:
        raise Unreadable("an argument is missing")
    return rest.popleft()


def _as_typed(rest: Items) -> str:
    """The next argument, which is no formula."""
    item = _take(rest)
    return item[1:-1] if item.startswith("{") else item


def _argument(rest: Items) -> str:
    """The next argument, without braces."""
    if _next(rest).startswith("{"):
        return _lines(_as_typed(rest))
    rest.appendleft(_take(rest))
    return _atom(rest)


def _in_brackets(rest: Items) -> str:
    if _next(rest) != "[" or "]" not in rest:
        return ""
    _take(rest)
    return "".join(iter(rest.popleft, "]"))


def _with_scripts(nucleus: str, rest: Items) -> str:
    scripts = limits = primes = ""
    while (mark := _next(rest)) in ("^", "_", "'", r"\limits", r"\nolimits"):
        _take(rest)
        if mark == "'":
            primes += mark
        elif mark not in "^_":
            limits = mark
        else:
            scripts += mark + _script(rest)
    if primes and "^" in scripts:
        return f"{{{nucleus}{primes}}}{scripts}"
    return joined(nucleus, limits, primes, scripts)


def _script(rest: Items) -> str:
    if _next(rest).isdecimal():  # x^10 is meant as a whole
        digits = _take(rest)
        while rest and rest[0].isdecimal():
            digits += rest.popleft()
        return digits if len(digits) == 1 else f"{{{digits}}}"
    had_braces = _next(rest).startswith("{")
    script = _DRAWN_ANGLE.sub(r"\\actuarialangle{\1}", _argument(rest))
    return script if _is_a_token(script) and not had_braces else f"{{{script}}}"


def _is_a_token(formula: str) -> bool:
    return len(formula) == 1 or bool(grammar.COMMAND.fullmatch(formula))


def _atom(rest: Items) -> str:
    """The next item, with its arguments."""
    item = rest.popleft()
    if item.startswith("{"):
        return f"{{{_lines(item[1:-1])}}}"
    if not item.startswith("\\"):
        return vocabulary.CHARACTERS.get(item, item)
    if found := grammar.ENVIRONMENT.fullmatch(item):
        return _environment(*found.groups())
    if found := grammar.FENCED.fullmatch(item):
        return joined(r"\left", found[1], _lines(found[2]), r"\right", found[3])
    if item in vocabulary.SWITCHES:
        return f"{vocabulary.SWITCHES[item]}{{{_sequence(rest).strip()}}}"
    if item in vocabulary.TEXT:
        return _text(item, _as_typed(rest))
    if item in vocabulary.ARGUMENTS:
        return _call(item, rest)
    return _special(item, rest)


def _call(command: str, rest: Items) -> str:
    is_optional = command in (r"\sqrt", r"\xrightarrow", r"\xleftarrow")
    option = _in_brackets(rest) if is_optional else ""
    had_braces = _next(rest).startswith("{")
    given = [_argument(rest) for _ in range(vocabulary.ARGUMENTS[command])]
    if re.fullmatch(r"\\overset *(\\circ|o|°) *e *", " ".join([command, *given])):
        return r"\mathring{e}"
    if command in vocabulary.ACCENTS and _is_a_token(given[0]) and not had_braces:
        return joined(command, given[0])
    option = f"[{_lines(option)}]" if option else ""
    return command + option + "".join(f"{{{each}}}" for each in given)


def _special(command: str, rest: Items) -> str:
    if command in (r"\color", r"\textcolor"):
        colour = _colour(_in_brackets(rest), _as_typed(rest).strip())
        is_switch = command == r"\color" and not _next(rest).startswith("{")
        body = _sequence(rest).strip() if is_switch else _argument(rest)
        return rf"\textcolor{{{colour}}}{{{body}}}"
    if command == r"\substack":
        cells = (_run(row[0]) for row in grammar.rows(_as_typed(rest)))
        return r"\substack{" + r" \\ ".join(cells) + "}"
    if command == r"\enclose":
        notation, _ = _as_typed(rest), _in_brackets(rest)
        known = {"actuarial": r"\actuarialangle"}.get(notation, r"\boxed")
        return _call(r"\cancel" if "strike" in notation else known, rest)
    if command in (r"\hspace", r"\mspace"):
        length = re.fullmatch(_LENGTH, _as_typed(rest))
        ems = float(length[1]) * _EMS[length[2]] if length else 2
        return r"\quad" * int(ems) + r"\," * round(ems % 1 * 6) if ems > 0 else r"\!"
    if command == r"\unicode":
        code = _as_typed(rest)
        if not re.fullmatch(r"x[\da-fA-F]{2,5}|\d{2,5}", code):
            raise Unreadable(f"{code} is not the number of a character")
        return chr(int(code[1:], 16) if code.startswith("x") else int(code))
    if command in (r"\ref", r"\eqref", r"\scalebox"):
        return f"{command}{{{_as_typed(rest)}}}"
    if size := re.fullmatch(r"(\\[bB]igg?)[lrm]?", command):
        fence = _as_typed(rest).strip()
        return "" if fence == "." else joined(size[1], fence)
    if command == r"\not":
        while _next(rest) in _SPACES:
            _take(rest)
        negated = _as_typed(rest)
        return r"\nmid" if negated in (r"\mid", "|") else joined(command, negated)
    return "\\ " if command[1:].isspace() else command


def _colour(model: str, colour: str) -> str:
    """A name, or a colour's number as in HTML."""
    if model.lower() == "rgb" and re.fullmatch(r"[\d.]+(, *[\d.]+){2}", colour):
        scale = 255 if model == "rgb" else 1
        parts = (min(255, round(scale * float(x))) for x in colour.split(","))
        return "#" + "".join(f"{part:02x}" for part in parts)
    if not (known := colours.plain(f"#{colour}" if model == "HTML" else colour)):
        raise Unreadable(f"{colour} is not a colour's name")
    return known


def _text(command: str, words: str) -> str:
    """Words, from which any formula or command is taken out."""
    written, run = [], ""

    def flush() -> None:
        nonlocal run
        if run:  # the reader drops a space after an escaped sign
            run = re.sub(r"(\\[^a-zA-Z ]) ", r"\1\\ ", run)
            written.append(f"{command}{{{run}}}")
        run = ""

    rest = deque(grammar.items(words))
    while rest:
        item = rest[0]
        end = {"$": "$", r"\(": r"\)"}.get(item)
        if end and end in list(rest)[1:]:
            flush()
            rest.popleft()
            written.append(_lines("".join(iter(rest.popleft, end))))
        elif item.startswith("{"):
            rest.popleft()
            flush()
            written.append(_text(command, item[1:-1]) if item != "{}" else "")
        elif item in vocabulary.SWITCHES:
            font = vocabulary.SWITCHES[rest.popleft()].replace("math", "text")
            flush()
            command = font if font in vocabulary.TEXT else command
        elif re.fullmatch(r"\\[a-zA-Z]{2,}|\\[,;:!]", item):
            flush()
            written.append(_atom(rest))
        else:
            rest.popleft()
            signs = {"$": r"\$", "\\\\": " "}
            run += " " if item.isspace() else signs.get(item, item)
    flush()
    pieces = list(filter(None, written))
    return pieces[0] if len(pieces) == 1 else f"{{{joined(*pieces)}}}"
