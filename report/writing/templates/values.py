"""How a value of the results is written, at each kind of spot."""

import re
from typing import Any

from report.writing.templates import displays, numbers, spots, tables
from report.writing.templates.forms import Array, Series
from report.writing.templates.spots import Spot
from report.writing.templates.strings import (
    BACKTICK,
    Literal,
    Tex,
    as_tex,
    escape,
    fenced,
)
from report.writing.tex.grammar import Unreadable, as_words, items

_MOST_ROWS, _MOST_COLUMNS = 30, 12  # of a matrix that a page holds legibly
_LAID_OUT = re.compile(r"(?m)\S( {2,}|\t)\S|^ *[-=_+|]{5,} *$")


def written(value: Any, spot: Spot) -> str:
    if spot.kind == "code":
        text = _verbatim(value).replace("{{<", "{ {<")
        return text.replace("\n", "\n" + spot.indent)
    if spot.kind == "words":
        text = _in_a_sentence(value, spot) if not isinstance(value, str) else value
        return as_words(text) if type(text) is not str else text
    if spot.kind == "formula":
        return _as_a_group(_in_a_formula(value), spot, bool(displays.of(value)))
    return _in_a_sentence(value, spot)


def _verbatim(value: Any) -> str:
    if shown := displays.of(value):
        value = Literal(shown.text)
    if isinstance(value, Literal):
        return value.text.replace("\r\n", "\n").rstrip("\n").replace("`", BACKTICK)
    return str(value)


def _in_a_formula(value: Any) -> str:
    if value is None or value in ("inf", "-inf"):
        sign = numbers.special(value)
        return sign.replace("∞", r"\infty ").replace("−", "-").replace("–", r"\text{–}")
    if isinstance(value, bool):
        return rf"\text{{{value}}}"
    if isinstance(value, float):
        value = numbers.shortest(value)
    if isinstance(value, Literal):
        return as_tex(value.text)
    if shown := displays.of(value):
        return as_tex(shown.formula or rf"\text{{{as_words(shown.text)}}}")
    if isinstance(value, dict):
        columns = tables.columns_of(value)
        names = [Tex(rf"\text{{{as_words(name)}}}") for name in columns]
        return _matrix([names, *map(list, zip(*columns.values(), strict=True))], "")
    if isinstance(value, list):
        if tables.is_matrix(value) or isinstance(value, Array | Series):
            return _matrix(value if tables.is_matrix(value) else [value])
        return f"[{', '.join(map(_in_a_formula, value))}]"
    # What a filter or the template gave: TeX, but for the signs of our numbers.
    text = re.sub(r"(?<=\d),(?=\d{3}(?!\d))", "{,}", str(value).replace("−", "-"))
    text = re.sub(
        r"(?<=\d)e([-+]\d\d+)\b", lambda e: rf" \times 10^{{{int(e[1])}}}", text
    )
    signs = r"(\\.)|[%$]" if text.count("$") % 2 else r"(\\.)|%"
    return re.sub(signs, lambda sign: sign[1] or "\\" + sign[0], text)


def _fits_a_formula(rows: list[list[Any]]) -> bool:
    return len(rows) <= _MOST_ROWS and len(rows[0]) <= _MOST_COLUMNS


def _matrix(rows: list[list[Any]], brackets: str = "b") -> str:
    if not _fits_a_formula(rows):
        raise ValueError(
            f"a matrix of {len(rows)} by {len(rows[0])} is too large for a formula, "
            f"which holds {_MOST_ROWS} by {_MOST_COLUMNS}. Show it with table()"
        )

    def entry(value: Any) -> str:
        if isinstance(value, float):
            value = int(value) if value.is_integer() else float(f"{value:.6g}")
        return _in_a_formula(value)

    body = r" \\ ".join(" & ".join(map(entry, row)) for row in rows)
    return rf"\begin{{{brackets}matrix}} {body} \end{{{brackets}matrix}}"


def _as_a_group(tex: str, spot: Spot, is_an_expression: bool) -> str:
    """So that all of it is the exponent, and all of it is raised or multiplied."""
    is_a_row = re.search(r"(?<!\\)&|\\\\", tex) and not tex.startswith(r"\begin")
    is_a_fence = re.fullmatch(r"\\(\W|[lr](?:angle|floor|ceil|[vV]ert|brace))", tex)
    if is_a_row or is_a_fence or tex.count("{") != tex.count("}"):
        return tex
    if len(tex) < 2 and not tex.isalpha():
        return tex
    outside = _outside_groups(tex)
    is_a_sum = is_an_expression and re.search("[-+]", outside)
    needs_brackets = (
        (spot.is_raised and re.search(r"[-+^ ]|\\d?frac", outside))
        or (spot.is_divisor and re.search(r"[+ ]|.-", outside))
        or (spot.is_bound and is_a_sum)
    )
    if needs_brackets and not spot.is_argument:
        return rf"\left({tex}\right)"
    if spot.is_argument or spot.is_raised:
        return f"{{{tex}}}"
    return re.sub(r"(\\[a-zA-Z]+)$", r"\1 ", tex)  # or it would run into a letter


def _outside_groups(tex: str) -> str:
    try:
        found = items(tex)
    except Unreadable:  # which is told when the text is read
        return ""
    return "".join(i for i in found if not i.startswith(("{", r"\begin", r"\left")))


def _in_a_sentence(value: Any, spot: Spot) -> str:
    if value is None or value in ("inf", "-inf"):
        return numbers.special(value)
    if isinstance(value, float) and "e" in repr(value):
        value = numbers.shortest(value)
    if isinstance(value, Tex):
        return f"${value}$"
    if isinstance(value, Literal) and spot.kind == "sentence":
        return _lines(value.text, spot)
    if shown := displays.of(value):
        return shown.markdown(is_alone=spot.is_alone)
    if isinstance(value, list | dict):
        return _collection(value, spot)
    return str(value)


def _collection(value: Any, spot: Spot) -> str:
    if spot.kind == "sentence" and tables.is_matrix(value) and _fits_a_formula(value):
        dollars = "$$" if spot.is_alone else "$"
        return f"{dollars}{_in_a_formula(value)}{dollars}"
    if spot.kind == "sentence" and tables.is_table(value) and not _runs_on(value, spot):
        return f"\n\n{tables.as_markdown(value)}\n\n"
    if isinstance(value, dict):
        keys = ", ".join(map(str.__str__, list(value)[:8]))
        spots.warn(f"{spot.expression} is a whole dictionary. Name one of {keys}.")
        return escape(repr(value))
    inner = (_in_a_sentence(item, Spot("cell")) for item in value)
    return f"&#91;{', '.join(inner)}&#93;"


def _runs_on(value: Any, spot: Spot) -> bool:
    """Whether it is a row of values, which a sentence can hold."""
    if not isinstance(value, list) or tables.is_matrix(value):
        return False
    if isinstance(value[0], dict) and not displays.of(value[0]):  # records
        return False
    return not (isinstance(value, Array | Series) and spot.is_alone)


def _lines(text: str, spot: Spot) -> str:
    """Lines that were laid out are kept, and those that were merely wrapped flow."""
    lines = text.strip("\r\n").rstrip().splitlines()
    if len(lines) > 1 and _LAID_OUT.search(text):
        return f"\n\n{fenced(chr(10).join(lines))}\n\n"
    if not spot.is_alone:
        return escape(text)
    written = ""
    for line, following in zip(lines, [*lines[1:], None], strict=True):
        written += escape(line)
        if following is not None:
            has_a_blank = not line.strip() or not following.strip()
            is_wrapped = len(line.strip()) > 50 or has_a_blank
            written += ("\n" if is_wrapped else "\\\n") + spot.indent
    return written
