r"""A formula as people type it, rewritten in the LaTeX that the filters print truly.

Pandoc's reader of TeX rejects some everyday forms, and misreads others in silence:
`\sqrt\frac{a}{b}` loses its bar, and the prime of `x^{a}'` goes to the exponent. So
each argument gets its braces, and each switch its argument.
"""

import re
from collections import deque
from functools import lru_cache

from report.writing import colours
from report.writing.tex import arrays, grammar, vocabulary
from report.writing.tex.grammar import Row, Unreadable, join_tex
from report.writing.tex.macros import expand_macros

Items = deque[str]
_SPACES = (r"\,", r"\:", r"\;", r"\!", "\\ ", "~", r"\quad", r"\qquad")
_NUMBERS = (r"\tag", r"\label")
_EMS = {"em": 1, "ex": 0.43, "mu": 1 / 18, "pt": 0.1, "px": 0.07}
_EMS |= {"mm": 0.28, "cm": 2.8, "in": 7.2}
_LENGTH = r"\s*(-?\d*\.?\d+)\s*(" + "|".join(_EMS) + r")\s*"
_PER_CENT = re.compile(r"(\\.)|%")
# How the angle is drawn without a package. In an index only: |\overline{x}| is none.
_DRAWN_ANGLE = re.compile(
    r"\\overline\{((?:[^{}|]|\{[^{}]*\})+?)(?:\\[,;!])*"
    r"(?:(?:\||\\r?vert) *\}|\}(?:\s|\\[,;!])*(?:\||\\r?vert|\\rceil|\\urcorner)"
    r"(?= *(?:$|[\d:ij]|\\[,; ]|\\delta)))"
)


@lru_cache(maxsize=4096)
def normalise_tex(formula: str) -> str:
    r"""Rewrite a formula on one line, as TeX that pandoc reads correctly.

    Raises `Unreadable` if the formula is not valid.

    >>> print(normalise_tex(r"{\bf A \over 2} = \sqrt\frac12 \\"))
    {\frac{\mathbf{A}}{2}} = \sqrt{\frac{1}{2}}
    """
    formula = re.sub(
        r"\\buildrel *(.*?) *\\over(?![a-zA-Z])", r"\\overset{\1}", formula
    )
    formula = re.sub(r"\\middle *(?=/)", "", formula)  # pandoc stretches only bars
    formula = re.sub(r"(\\[hv]space)\*", r"\1", formula)
    formula = re.sub(rf"\\(?:m?kern|[hm]skip)({_LENGTH})", r"\\hspace{\1}", formula)
    formula = re.sub(
        r"(\\left|\\right|\\[bB]igg?[lr]?)\s*([{}])(?!\S\})", r"\1\\\2", formula
    )
    formula = _expand_actuarial_symbols(
        expand_macros(formula, dict(vocabulary.STANDARD))
    )
    return re.sub(
        r"(?<!\\)((?:\\\\)*)(?:\\?\s)+$", r"\1", _rewrite_rows(formula).strip() + " "
    )


def remove_comments(formula: str) -> str:
    """Remove a formula's comments, and escape each % that means per cent."""
    *lines, last = formula.split("\n")
    for number, line in enumerate(lines):
        for sign in _PER_CENT.finditer(line):
            if not sign[1] and _starts_a_comment(line, sign.start()):
                lines[number] = line[: sign.start()]
                break
    return _PER_CENT.sub(lambda sign: sign[1] or r"\%", " ".join([*lines, last]))


def _starts_a_comment(line: str, position: int) -> bool:
    """Return whether a % starts a comment, as in "5 % the rate", or means per cent."""
    before, after = line[max(position - 200, 0) : position], line[position + 1 :]
    if re.search(r"\\(text\w*|mbox)\{[^{}]*$", before):
        return False
    if before.endswith(" ") and re.match(r" *[^\W\d_]{3}", after):
        return True
    return not re.search(r"\d[)}]? ?$", before)


def _expand_actuarial_symbols(formula: str) -> str:
    r"""Rewrite the symbols of the package actuarialsymbol, such as `\px[t]{x}`."""
    pattern = re.compile(r"\\[a-zA-Z]+x(?![a-zA-Z])\*{0,2}")
    for found in reversed(list(pattern.finditer(formula))):
        if letter := vocabulary.ACTUARIAL.get(found[0]):
            below, end = grammar.read_optional_argument(formula, found.end())
            above, end = grammar.read_optional_argument(formula, end)
            status, end = grammar.read_argument(formula, end)
            power, end = grammar.read_optional_argument(formula, end)
            left = "{}" + _format_indices(below, above) if below or above else ""
            symbol = f"{{{left}{letter}{_format_indices(status, power)}}}"
            formula = formula[: found.start()] + symbol + formula[end:]
    return formula


def _format_indices(below: str | None, above: str | None) -> str:
    """Write a subscript and a superscript, leaving out any that is empty."""
    return "".join(f"{s}{{{x}}}" for s, x in (("_", below), ("^", above)) if x)


def _rewrite_rows(formula: str) -> str:
    """Rewrite TeX, and put it in an environment if it has line breaks or & marks."""
    rows = grammar.split_rows(formula)
    if len(rows) > 1 or re.search(r"&\s*[=<>\\]|=\s*&|^\s*&", formula):
        if any(len(row) > 1 for row in rows):
            return _write_environment("aligned", rows)
        if len(rows) > 1:
            return _write_environment("gathered", rows)
    return r"\&".join(map(_rewrite_cell, rows[0])) if rows else ""


def _write_environment(name: str, rows: list[Row], columns: str = "") -> str:
    """Write rows of cells as a TeX environment, rewriting each cell."""
    body = r" \\ ".join(
        " & ".join(_rewrite_cell(cell).strip() for cell in row) for row in rows
    )
    return rf"\begin{{{name}}}{columns} {body} \end{{{name}}}"


def _rewrite_environment(name: str, body: str) -> str:
    """Rewrite a TeX environment as one of the few that pandoc reads."""
    name = name.strip()
    if name.startswith(("alignat", "alignedat")):
        body = body[grammar.read_argument(body, 0)[1] :]
    if name.endswith(("matrix*", "ed", "array")):  # where it stands on the line
        body = re.sub(r"^\s*\[[tbclr]\]", "", body)
    known = vocabulary.ENVIRONMENTS.get(name.rstrip("*"), name.rstrip("*"))
    if not known:
        return _rewrite_rows(body)
    if known == "array":
        given, end = grammar.read_argument(body, 0)
        columns, rows = arrays.simplify_columns(given, grammar.split_rows(body[end:]))
        return _write_environment(known, rows, f"{{{columns}}}")
    rows = grammar.split_rows(body)
    if name.startswith("eqnarray"):  # which has a mark on both sides of its relation
        rows = [[row[0], [i for c in row[1:3] for i in c], *row[3:]] for row in rows]
    if name == "rcases":
        return rf"\left.{_write_environment('array', rows, '{ll}')}\right\}}"
    return _write_environment(known, rows)


def _rewrite_cell(given: list[str]) -> str:
    """Rewrite one cell or group, with its label and tag moved to the end."""
    rest, numbers = deque[str](), ""
    waiting = deque(given)
    while waiting:
        if (item := waiting.popleft()) in _NUMBERS:
            numbers += item + (waiting.popleft() if _peek(waiting) == "*" else "")
            numbers += f"{{{_take_raw_argument(waiting)}}}"
        else:
            rest.append(item)
    for position, item in enumerate(rest):
        if item in vocabulary.INFIX:
            sides = list(rest)[:position], list(rest)[position + 1 :]
            above, below = (_rewrite_cell(side).strip() for side in sides)
            return vocabulary.INFIX[item] % (above, below) + numbers
    return _rewrite_sequence(rest) + numbers


def _rewrite_sequence(rest: Items) -> str:
    """Take all remaining items, and rewrite each with its arguments and indices."""
    written: list[str] = []
    while rest:
        if rest[0].isspace():
            written.append(" ")
            rest.popleft()
        elif rest[0] in _SPACES:
            written.append(rest.popleft())
        else:
            nucleus = "{}" if rest[0] in "^_" else _take_atom(rest)
            written.append(_attach_scripts(nucleus, rest))
    return join_tex(*written)


def _peek(rest: Items) -> str:
    """Return the next item that is not a space, without removing it."""
    return next((item for item in rest if not item.isspace()), "")


def _take_item(rest: Items) -> str:
    """Remove and return the next item that is not a space."""
    while rest and rest[0].isspace():
        rest.popleft()
    if not rest:
        raise Unreadable("an argument is missing")
    return rest.popleft()


def _take_raw_argument(rest: Items) -> str:
    """Remove the next argument, and return it as it was typed, without braces."""
    item = _take_item(rest)
    return item[1:-1] if item.startswith("{") else item


def _take_argument(rest: Items) -> str:
    """Remove the next argument, and return it rewritten, without braces."""
    if _peek(rest).startswith("{"):
        return _rewrite_rows(_take_raw_argument(rest))
    rest.appendleft(_take_item(rest))
    return _take_atom(rest)


def _take_optional_argument(rest: Items) -> str:
    """Remove and return the next argument in square brackets, if there is one."""
    if _peek(rest) != "[" or "]" not in rest:
        return ""
    _take_item(rest)
    return "".join(iter(rest.popleft, "]"))


def _attach_scripts(nucleus: str, rest: Items) -> str:
    """Take the subscripts, superscripts and primes that follow, and attach them."""
    scripts = limits = primes = ""
    while (mark := _peek(rest)) in ("^", "_", "'", r"\limits", r"\nolimits"):
        _take_item(rest)
        if mark == "'":
            primes += mark
        elif mark not in "^_":
            limits = mark
        else:
            scripts += mark + _take_script(rest)
    if primes and "^" in scripts:
        return f"{{{nucleus}{primes}}}{scripts}"
    return join_tex(nucleus, limits, primes, scripts)


def _take_script(rest: Items) -> str:
    """Remove and rewrite one subscript or superscript."""
    if _peek(rest).isdecimal():  # x^10 is meant as a whole
        digits = _take_item(rest)
        while rest and rest[0].isdecimal():
            digits += rest.popleft()
        return digits if len(digits) == 1 else f"{{{digits}}}"
    had_braces = _peek(rest).startswith("{")
    script = _DRAWN_ANGLE.sub(r"\\actuarialangle{\1}", _take_argument(rest))
    return script if _is_a_token(script) and not had_braces else f"{{{script}}}"


def _is_a_token(formula: str) -> bool:
    """Return whether a formula is a single character or a single command."""
    return len(formula) == 1 or bool(grammar.COMMAND.fullmatch(formula))


def _take_atom(rest: Items) -> str:
    """Remove the next item with its arguments, and return it rewritten."""
    item = rest.popleft()
    if item.startswith("{"):
        return f"{{{_rewrite_rows(item[1:-1])}}}"
    if not item.startswith("\\"):
        return vocabulary.CHARACTERS.get(item, item)
    if found := grammar.ENVIRONMENT.fullmatch(item):
        return _rewrite_environment(*found.groups())
    if found := grammar.FENCED.fullmatch(item):
        return join_tex(
            r"\left", found[1], _rewrite_rows(found[2]), r"\right", found[3]
        )
    if item in vocabulary.SWITCHES:
        return f"{vocabulary.SWITCHES[item]}{{{_rewrite_sequence(rest).strip()}}}"
    if item in vocabulary.TEXT:
        return _rewrite_text(item, _take_raw_argument(rest))
    if item in vocabulary.ARGUMENTS:
        return _rewrite_command(item, rest)
    return _rewrite_special_command(item, rest)


def _rewrite_command(command: str, rest: Items) -> str:
    """Take a known command's arguments, and write each of them in braces."""
    is_optional = command in (r"\sqrt", r"\xrightarrow", r"\xleftarrow")
    option = _take_optional_argument(rest) if is_optional else ""
    had_braces = _peek(rest).startswith("{")
    given = [_take_argument(rest) for _ in range(vocabulary.ARGUMENTS[command])]
    if re.fullmatch(r"\\overset *(\\circ|o|°) *e *", " ".join([command, *given])):
        return r"\mathring{e}"
    if command in vocabulary.ACCENTS and _is_a_token(given[0]) and not had_braces:
        return join_tex(command, given[0])
    option = f"[{_rewrite_rows(option)}]" if option else ""
    return command + option + "".join(f"{{{each}}}" for each in given)


def _rewrite_special_command(command: str, rest: Items) -> str:
    r"""Rewrite a command that has its own rule, such as `\color` or `\hspace`."""
    if command in (r"\color", r"\textcolor"):
        colour = _read_colour(
            _take_optional_argument(rest), _take_raw_argument(rest).strip()
        )
        is_switch = command == r"\color" and not _peek(rest).startswith("{")
        body = _rewrite_sequence(rest).strip() if is_switch else _take_argument(rest)
        return rf"\textcolor{{{colour}}}{{{body}}}"
    if command == r"\substack":
        cells = (
            _rewrite_cell(row[0])
            for row in grammar.split_rows(_take_raw_argument(rest))
        )
        return r"\substack{" + r" \\ ".join(cells) + "}"
    if command == r"\enclose":
        notation, _ = _take_raw_argument(rest), _take_optional_argument(rest)
        known = {"actuarial": r"\actuarialangle"}.get(notation, r"\boxed")
        return _rewrite_command(r"\cancel" if "strike" in notation else known, rest)
    if command in (r"\hspace", r"\mspace"):
        length = re.fullmatch(_LENGTH, _take_raw_argument(rest))
        ems = float(length[1]) * _EMS[length[2]] if length else 2
        return r"\quad" * int(ems) + r"\," * round(ems % 1 * 6) if ems > 0 else r"\!"
    if command == r"\unicode":
        code = _take_raw_argument(rest)
        if not re.fullmatch(r"x[\da-fA-F]{2,5}|\d{2,5}", code):
            raise Unreadable(f"{code} is not the number of a character")
        return chr(int(code[1:], 16) if code.startswith("x") else int(code))
    if command in (r"\ref", r"\eqref", r"\scalebox"):
        return f"{command}{{{_take_raw_argument(rest)}}}"
    if size := re.fullmatch(r"(\\[bB]igg?)[lrm]?", command):
        fence = _take_raw_argument(rest).strip()
        return "" if fence == "." else join_tex(size[1], fence)
    if command == r"\not":
        while _peek(rest) in _SPACES:
            _take_item(rest)
        negated = _take_raw_argument(rest)
        return r"\nmid" if negated in (r"\mid", "|") else join_tex(command, negated)
    return "\\ " if command[1:].isspace() else command


def _read_colour(model: str, colour: str) -> str:
    """Convert a LaTeX colour to a basic name or to #rrggbb."""
    if model.lower() == "rgb" and re.fullmatch(r"[\d.]+(, *[\d.]+){2}", colour):
        scale = 255 if model == "rgb" else 1
        parts = (min(255, round(scale * float(x))) for x in colour.split(","))
        return "#" + "".join(f"{part:02x}" for part in parts)
    if not (
        known := colours.normalise_colour(f"#{colour}" if model == "HTML" else colour)
    ):
        raise Unreadable(f"{colour} is not a colour's name")
    return known


def _rewrite_text(command: str, words: str) -> str:
    r"""Rewrite `\text{...}`, moving any formula or command in it out of the braces."""
    written, run = [], ""

    def end_run() -> None:
        """Write out the plain words collected so far, and start anew."""
        nonlocal run
        if run:  # the reader drops a space after an escaped sign
            run = re.sub(r"(\\[^a-zA-Z ]) ", r"\1\\ ", run)
            written.append(f"{command}{{{run}}}")
        run = ""

    rest = deque(grammar.split_items(words))
    while rest:
        item = rest[0]
        end = {"$": "$", r"\(": r"\)"}.get(item)
        if end and end in list(rest)[1:]:
            end_run()
            rest.popleft()
            written.append(_rewrite_rows("".join(iter(rest.popleft, end))))
        elif item.startswith("{"):
            rest.popleft()
            end_run()
            written.append(_rewrite_text(command, item[1:-1]) if item != "{}" else "")
        elif item in vocabulary.SWITCHES:
            font = vocabulary.SWITCHES[rest.popleft()].replace("math", "text")
            end_run()
            command = font if font in vocabulary.TEXT else command
        elif re.fullmatch(r"\\[a-zA-Z]{2,}|\\[,;:!]", item):
            end_run()
            written.append(_take_atom(rest))
        else:
            rest.popleft()
            signs = {"$": r"\$", "\\\\": " "}
            run += " " if item.isspace() else signs.get(item, item)
    end_run()
    pieces = list(filter(None, written))
    return pieces[0] if len(pieces) == 1 else f"{{{join_tex(*pieces)}}}"
