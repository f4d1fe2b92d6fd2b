"""Read the value of each document setting, as TOML or YAML gives it.

Each parser returns fields of `DocumentSettings`, or raises ValueError with advice.
"""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

Fields = dict[str, Any]

# All lengths are in points.
_UNITS = {"pt": 1.0, "in": 72.0, "cm": 72 / 2.54, "mm": 72 / 25.4}
_CM = _UNITS["cm"]
PAPER_SIZES = {"a4": (21 * _CM, 29.7 * _CM), "letter": (612.0, 792.0)}
SIDES = {"top": 2.5 * _CM, "right": 2.4 * _CM, "bottom": 2.5 * _CM, "left": 2.4 * _CM}
_SMALLEST_MARGIN = 0.5 * _CM  # which still holds the page number

# The names that Quarto and LaTeX's package geometry have for the sides.
_SIDES_BY_NAME = {
    "margin": tuple(SIDES),
    **dict.fromkeys(["x", "hmargin"], ("left", "right")),
    **dict.fromkeys(["y", "vmargin"], ("top", "bottom")),
    **dict.fromkeys(["left", "lmargin", "inner"], ("left",)),
    **dict.fromkeys(["right", "rmargin", "outer"], ("right",)),
    **dict.fromkeys(["top", "tmargin"], ("top",)),
    **dict.fromkeys(["bottom", "bmargin"], ("bottom",)),
}
_NUMBER = r"\d{0,4}\.?\d{1,9}"


def normalise_key(key: str) -> str:
    """Return a key with underscores, as dashes and underscores mean the same."""
    return key.replace("-", "_")


def _parse_switch(value: Any) -> bool:
    """Read true or false, in any of the spellings that YAML and TOML users know."""
    word = str(value).strip().lower()
    if word in ("true", "yes", "on", "t", "y", "1", "1.0"):
        return True
    if word in ("false", "no", "off", "f", "n", "0", "0.0"):
        return False
    raise ValueError("write true or false")


def _parse_number(low: float, high: float, example: str, value: Any) -> float:
    """Read a number within limits."""
    text = str(value).strip()
    if not (re.fullmatch(_NUMBER, text) and low <= float(text) <= high):
        raise ValueError(f"write a number from {low} to {high}, such as {example}")
    return float(text)


def _parse_count(high: int, value: Any) -> int:
    """Read a whole number from 1 up to a limit."""
    if not (re.fullmatch(r"\d{1,5}", str(value)) and 1 <= int(value) <= high):
        raise ValueError(f"write a whole number from 1 to {high}")
    return int(value)


def _parse_text(value: Any) -> str:
    """Read a text."""
    if not isinstance(value, str):
        raise ValueError("write a text, in quotation marks")
    return value.strip()


def _parse_file_name(value: Any) -> str:
    """Read the name of a file, which may not be a web address."""
    if "://" in (name := _parse_text(value)):
        raise ValueError("nothing is downloaded, so save the file and give its name")
    return name


def _parse_language(value: Any) -> str:
    """Read a language's code, and spell it as pandoc does.

    >>> _parse_language("NL_be"), _parse_language("zh-hans")
    ('nl-BE', 'zh-Hans')
    """
    pattern = r"([a-z]{2,3})(?:-([a-z]{4}))?(?:-([a-z]{2}))?"
    if not (found := re.fullmatch(pattern, str(value).lower().replace("_", "-"))):
        raise ValueError('write the code of a language, such as "nl" or "de-CH"')
    language, script, region = found.groups("")
    return "-".join(filter(None, [language, script.title(), region.upper()]))


def _parse_font_size(value: Any) -> float:
    """Read a size such as 12 or "12pt"."""
    return _parse_number(8, 16, '"12pt"', str(value).lower().removesuffix("pt"))


def _parse_paper(value: Any) -> str:
    """Read a paper size, under Quarto's, Typst's or LaTeX's name for it."""
    name = str(value).strip().lower().removeprefix("us-").removesuffix("paper")
    if name not in PAPER_SIZES:
        raise ValueError('write "a4" or "letter"')
    return name


def _parse_show_code(value: Any) -> bool | str:
    """Read where the code is printed."""
    if str(value).strip().lower() == "appendix":
        return "appendix"
    try:
        return _parse_switch(value)
    except ValueError:
        raise ValueError('write true, false or "appendix"') from None


def _parse_margin_width(value: Any) -> float:
    """Read a length such as "2cm", and return it in points."""
    found = re.fullmatch(rf"({_NUMBER}) *(pt|in|cm|mm)", str(value).strip().lower())
    if not found:
        raise ValueError('write a length in cm, mm, in or pt, such as "2.5cm"')
    if (points := float(found[1]) * _UNITS[found[2]]) < _SMALLEST_MARGIN:
        raise ValueError("a margin must be at least 0.5cm")
    return points


def _parse_margin(value: Any) -> Fields:
    """Read one length for all sides, or a table such as {x = "2cm", top = "3cm"}."""
    table = value if isinstance(value, dict) else {"margin": value}
    if unknown := [name for name in table if name not in _SIDES_BY_NAME]:
        raise ValueError(
            f"{unknown[0]} is unknown, so use x, y, left, right, top or bottom"
        )
    # `left` outranks `x`, in whichever order they are written.
    names = sorted(table, key=lambda name: -len(_SIDES_BY_NAME[name]))
    return {
        side: _parse_margin_width(table[name])
        for name in names
        for side in _SIDES_BY_NAME[name]
    }


def _parse_geometry(value: Any) -> Fields:
    """Read the options of LaTeX's package geometry, and list those that we lack.

    >>> _parse_geometry(["hmargin={1in, 2in}", "landscape"])
    {'ignored': ['landscape in geometry'], 'left': 72.0, 'right': 144.0}
    """
    if isinstance(value, dict):
        value = [f"{name}={length}" for name, length in value.items()]
    text = ",".join(map(str, value if isinstance(value, list) else [value]))
    fields: Fields = {"ignored": []}
    for option in re.findall(r"(?:\{[^{}]*\}|[^,])+", text):
        name, _, lengths = (part.strip() for part in option.partition("="))
        if name in _SIDES_BY_NAME:
            first, _, second = lengths.strip("{}").partition(",")
            sides = ("x", "y") if name == "margin" else _SIDES_BY_NAME[name]
            fields |= _parse_margin(
                dict(zip(sides, (first, second or first), strict=False))
            )
        elif (lengths or name).removesuffix("paper") in PAPER_SIZES:
            fields["paper"] = _parse_paper(lengths or name)
        elif name:
            fields["ignored"].append(f"{name} in geometry")
    return fields


def _fill_field(name: str, parse: Callable[[Any], Any]) -> Callable[[Any], Fields]:
    """Return a parser that puts the value into one field."""
    return lambda value: {name: parse(value)}


_BY_FIELD: dict[str, Callable[[Any], Any]] = {
    "lang": _parse_language,
    "paper": _parse_paper,
    "fontsize": _parse_font_size,
    "linestretch": partial(_parse_number, 0.9, 3, "1.5"),
    "toc": _parse_switch,
    "toc_depth": partial(_parse_count, 6),
    "toc_title": _parse_text,
    "number_sections": _parse_switch,
    "csl": _parse_file_name,
    "anonymous": _parse_switch,
    "cover": _parse_switch,
    "logo": _parse_file_name,
    "declaration": _parse_text,
    "show_code": _parse_show_code,
    "show_appendix": _parse_switch,
    "page_per_question": _parse_switch,
    "max_pages": partial(_parse_count, 9999),
}
PARSERS: dict[str, Callable[[Any], Fields]] = {
    **{name: _fill_field(name, parse) for name, parse in _BY_FIELD.items()},
    "papersize": _fill_field("paper", _parse_paper),
    "table_of_contents": _fill_field("toc", _parse_switch),
    "margin": _parse_margin,
    "geometry": _parse_geometry,
    **{f"margin_{side}": _fill_field(side, _parse_margin_width) for side in SIDES},
}
