"""The grammar of TeX: its tokens, groups, arguments and rows."""

import re

# A pattern for a group in braces, which may have two more levels inside.
GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
CAPTION = re.compile(rf"\\caption\*?(?:\[[^\]]*\])?({GROUP})")
COMMAND = re.compile(r"\\(?:[a-zA-Z]+|.)", re.DOTALL)
_TOKEN = re.compile(
    r"\\(?:begin|end)\s*\{[^{}]*\}"
    r"|\\(?:left|right)(?![a-zA-Z])\s*(?:\\[a-zA-Z]+|\\.|.)"
    r"|\\[a-zA-Z]+|\\.|\s+|.",
    re.DOTALL,
)
ENVIRONMENT = re.compile(r"\\begin\s*\{([^{}]*)\}(.*)\\end\s*\{[^{}]*\}", re.DOTALL)
FENCED = re.compile(
    r"\\left(?![a-zA-Z])\s*(\\[a-zA-Z]+|\\.|.)(.*)\\right\s*(\\[a-zA-Z]+|\\.|.)",
    re.DOTALL,
)
_ENDS_IN_COMMAND = re.compile(r"\\[a-zA-Z]+$")
_OPTIONAL = re.compile(r" *\[((?:\{[^{}]*\}|[^\]]){0,500}+)\]")
DEEPEST = 50  # levels of braces or environments; no real formula has more
_ROW_ENDS = (r"\\", r"\cr", r"\newline", r"\linebreak")

Row = list[list[str]]  # the items of each cell


class Unreadable(ValueError):
    """An error in some TeX. Its message is the end of a sentence about the formula."""


def split_items(tex: str) -> list[str]:
    r"""Split TeX into tokens, keeping groups, environments and bracket pairs whole.

    >>> split_items(r"\frac{a}{{b}}\left(c\right)")
    ['\\frac', '{a}', '{{b}}', '\\left(c\\right)']
    """
    found, start = [], 0
    awaited: list[str] = []
    for token in _TOKEN.finditer(tex):
        if closer := _get_expected_closer(token[0]):
            awaited.append(closer)
        elif closer := _normalise_closer(token[0]):
            if closer not in awaited:
                raise Unreadable(f"it has an extra {closer}")
            if awaited[-1] != closer:
                break
            awaited.pop()
        if not awaited:
            found.append(tex[start : token.end()])
            start = token.end()
    if awaited:
        raise Unreadable(f"a closing {awaited[-1]} is missing")
    return found


def _get_expected_closer(token: str) -> str:
    """Return the token that closes what this token opens, or "" if it opens nothing."""
    if token == "{":
        return "}"
    if re.match(r"\\left[^a-zA-Z]", token):
        return r"\right"
    if re.match(r"\\begin\s*\{", token):
        return r"\end" + token[token.index("{") :]
    return ""


def _normalise_closer(token: str) -> str:
    r"""Spell a `}`, `\right` or `\end{...}` in one way; return "" for other tokens."""
    if re.match(r"\\right[^a-zA-Z]", token):
        return r"\right"
    if re.match(r"\\end\s*\{", token):
        return r"\end" + token[token.index("{") :]
    return "}" if token == "}" else ""


def split_rows(tex: str) -> list[Row]:
    """Split TeX into rows of cells, and leave out the empty rows."""
    found: list[Row] = [[[]]]
    for item in split_items(
        re.sub(r"\\\\\*?(\s*\[ *-?[\d.]+ *[a-z]{2} *\])?", r"\\\\", tex)
    ):
        if item in _ROW_ENDS:
            found.append([[]])
        elif item == "&":
            found[-1].append([])
        else:
            found[-1][-1].append(item)
    return [row for row in found if "".join(map("".join, row)).strip()]


def read_argument(tex: str, start: int) -> tuple[str, int]:
    """Return the group or token at `start` without its braces, and where it ends."""
    tokens = (t for t in _TOKEN.finditer(tex, start) if not t[0].isspace())
    if not (first := next(tokens, None)):
        raise Unreadable("an argument is missing at its end")
    if first[0] != "{":
        return first[0], first.end()
    depth = 1
    for token in re.compile(r"\\.|[{}]", re.DOTALL).finditer(tex, first.end()):
        depth += {"{": 1, "}": -1}.get(token[0], 0)
        if not depth:
            return tex[first.end() : token.start()], token.end()
        if depth > DEEPEST:
            break
    raise Unreadable("a closing } is missing")


def read_optional_argument(tex: str, start: int) -> tuple[str | None, int]:
    """Return the argument in square brackets at `start`, or None, and where it ends."""
    found = _OPTIONAL.match(tex, start)
    return (found[1], found.end()) if found else (None, start)


def join_tex(*parts: str) -> str:
    """Join pieces of TeX, with a space where a command would run into a letter."""
    joined, ending = [], ""
    for part in parts:
        if part[:1].isalpha() and _ENDS_IN_COMMAND.search(ending):
            part = f" {part}"
        joined.append(part)
        ending = (ending + part[-30:])[-30:]
    return "".join(joined)


def escape_tex_text(text: str) -> str:
    r"""Escape a text, so that it prints as itself inside `\text{}`."""
    text = re.sub(r"[\\{}$%&#_]", r"\\\g<0>", " ".join(text.split()))
    return text.replace("\\\\", r"\textbackslash{}").replace("~", r"\textasciitilde{}")


def describe_formula_problem(unknown: list[str]) -> str:
    """Explain why a formula with these unknown commands fails, and how to fix it."""
    if not unknown:
        return "cannot be read. Look for a missing argument or an extra symbol"
    if unknown[0] in (r"\multicolumn", r"\multirow", r"\cline"):
        return f"has {unknown[0]}, which a formula cannot have. Use an HTML <table>"
    if COMMAND.fullmatch(unknown[0]):
        return (
            f"has the unknown command {', '.join(unknown)}. Correct it, or define "
            rf"it with \newcommand{{{unknown[0]}}}{{...}}"
        )
    return f"has the unknown environment {unknown[0]}. Use aligned or array"
