"""Write a value of the results in the way that its spot in the template needs."""

import re
from typing import Any

from report.writing.markdown.escaping import escape
from report.writing.markdown.fences import write_code_block
from report.writing.markers import BACKTICK, GUARD
from report.writing.templates import displays, numbers, spots, tables
from report.writing.templates.forms import Array, Series
from report.writing.templates.spots import Spot
from report.writing.templates.strings import Literal, Tex, sanitise_tex
from report.writing.tex.grammar import Unreadable, escape_tex_text, split_items

_MOST_ROWS, _MOST_COLUMNS = 30, 12  # of a matrix that a page holds legibly
_LAID_OUT = re.compile(r"(?m)\S( {2,}|\t)\S|^ *[-=_+|]{5,} *$")


def format_value(value: Any, spot: Spot) -> str:
    """Format a value for its spot: a sentence, a cell, a formula or code."""
    if spot.kind == "code":
        text = _format_for_code(value).replace("{{<", f"{{{{{GUARD}<")
        return text.replace("\n", "\n" + spot.indent)
    if spot.kind == "words":
        text = (
            _format_for_sentence(value, spot) if not isinstance(value, str) else value
        )
        return escape_tex_text(text) if type(text) is not str else text
    if spot.kind == "formula":
        return _group_if_needed(
            _format_for_formula(value), spot, bool(displays.as_display(value))
        )
    return _format_for_sentence(value, spot)


def _format_for_code(value: Any) -> str:
    """Format a value for a place inside code, where it is printed exactly."""
    if shown := displays.as_display(value):
        value = Literal(shown.text)
    if isinstance(value, Literal):
        return value.text.replace("\r\n", "\n").rstrip("\n").replace("`", BACKTICK)
    return str(value)


def _format_for_formula(value: Any) -> str:
    """Format a value as TeX, for a place inside a formula."""
    if value is None or value in ("inf", "-inf"):
        sign = numbers.format_non_finite(value)
        return sign.replace("∞", r"\infty ").replace("−", "-").replace("–", r"\text{–}")
    if isinstance(value, bool):
        return rf"\text{{{value}}}"
    if isinstance(value, float):
        value = numbers.format_all_digits(value)
    if isinstance(value, Literal):
        return sanitise_tex(value.text)
    if shown := displays.as_display(value):
        return sanitise_tex(shown.formula or rf"\text{{{escape_tex_text(shown.text)}}}")
    if isinstance(value, dict):
        columns = tables.to_columns(value)
        names = [Tex(rf"\text{{{escape_tex_text(name)}}}") for name in columns]
        return _format_matrix(
            [names, *map(list, zip(*columns.values(), strict=True))], ""
        )
    if isinstance(value, list):
        if tables.is_matrix(value) or isinstance(value, Array | Series):
            return _format_matrix(value if tables.is_matrix(value) else [value])
        return f"[{', '.join(map(_format_for_formula, value))}]"
    # What a filter or the template gave: TeX, but for the signs of our numbers.
    text = re.sub(r"(?<=\d),(?=\d{3}(?!\d))", "{,}", str(value).replace("−", "-"))
    text = re.sub(
        r"(?<=\d)e([-+]\d\d+)\b", lambda e: rf" \times 10^{{{int(e[1])}}}", text
    )
    signs = r"(\\.)|[%$]" if text.count("$") % 2 else r"(\\.)|%"
    return re.sub(signs, lambda sign: sign[1] or "\\" + sign[0], text)


def _fits_a_formula(rows: list[list[Any]]) -> bool:
    """Return whether a matrix is small enough to be legible as a formula."""
    return len(rows) <= _MOST_ROWS and len(rows[0]) <= _MOST_COLUMNS


def _format_matrix(rows: list[list[Any]], brackets: str = "b") -> str:
    """Format rows of values as a TeX matrix, or raise ValueError if it is too large."""
    if not _fits_a_formula(rows):
        raise ValueError(
            f"a matrix of {len(rows)} by {len(rows[0])} is too large for a formula, "
            f"which holds at most {_MOST_ROWS} by {_MOST_COLUMNS}. Show it with table()"
        )

    def format_entry(value: Any) -> str:
        """Format one entry of the matrix as TeX, to six digits."""
        if isinstance(value, float):
            value = int(value) if value.is_integer() else float(f"{value:.6g}")
        return _format_for_formula(value)

    body = r" \\ ".join(" & ".join(map(format_entry, row)) for row in rows)
    return rf"\begin{{{brackets}matrix}} {body} \end{{{brackets}matrix}}"


def _group_if_needed(tex: str, spot: Spot, is_an_expression: bool) -> str:
    """Put TeX in braces or brackets if the formula around it needs it as one unit.

    Examples are an exponent, a divisor, and a sum that is multiplied.
    """
    is_a_row = re.search(r"(?<!\\)&|\\\\", tex) and not tex.startswith(r"\begin")
    is_a_fence = re.fullmatch(r"\\(\W|[lr](?:angle|floor|ceil|[vV]ert|brace))", tex)
    if is_a_row or is_a_fence or tex.count("{") != tex.count("}"):
        return tex
    if len(tex) < 2 and not tex.isalpha():
        return tex
    outside = _strip_groups(tex)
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


def _strip_groups(tex: str) -> str:
    """Return a formula without its braced groups, environments and bracket pairs."""
    try:
        found = split_items(tex)
    except Unreadable:  # which is told when the text is read
        return ""
    return "".join(i for i in found if not i.startswith(("{", r"\begin", r"\left")))


def _format_for_sentence(value: Any, spot: Spot) -> str:
    """Format a value as Markdown, for a sentence or a table's cell."""
    if value is None or value in ("inf", "-inf"):
        return numbers.format_non_finite(value)
    if isinstance(value, float) and "e" in repr(value):
        value = numbers.format_all_digits(value)
    if isinstance(value, Tex):
        return f"${value}$"
    if isinstance(value, Literal) and spot.kind == "sentence":
        return _format_lines(value.text, spot)
    if shown := displays.as_display(value):
        return shown.to_markdown(is_alone=spot.is_alone)
    if isinstance(value, list | dict):
        return _format_collection(value, spot)
    return str(value)


def _format_collection(value: Any, spot: Spot) -> str:
    """Format a list or a dictionary as a matrix, a table, or a list in brackets."""
    if spot.kind == "sentence" and tables.is_matrix(value) and _fits_a_formula(value):
        dollars = "$$" if spot.is_alone else "$"
        return f"{dollars}{_format_for_formula(value)}{dollars}"
    if (
        spot.kind == "sentence"
        and tables.is_table(value)
        and not _is_inline_list(value, spot)
    ):
        return f"\n\n{tables.format_table(value)}\n\n"
    if isinstance(value, dict):
        keys = ", ".join(map(str.__str__, list(value)[:8]))
        spots.warn(
            f"{spot.expression} is a whole dictionary. Choose one of its keys: {keys}."
        )
        return escape(repr(value))
    inner = (_format_for_sentence(item, Spot("cell")) for item in value)
    return f"&#91;{', '.join(inner)}&#93;"


def _is_inline_list(value: Any, spot: Spot) -> bool:
    """Return whether a value is a simple list that belongs inside the sentence."""
    if not isinstance(value, list) or tables.is_matrix(value):
        return False
    if isinstance(value[0], dict) and not displays.as_display(value[0]):  # records
        return False
    return not (isinstance(value, Array | Series) and spot.is_alone)


def _format_lines(text: str, spot: Spot) -> str:
    """Format a user's text: as a code block if it has columns, and else as prose."""
    lines = text.strip("\r\n").rstrip().splitlines()
    if len(lines) > 1 and _LAID_OUT.search(text):
        return f"\n\n{write_code_block(chr(10).join(lines))}\n\n"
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
