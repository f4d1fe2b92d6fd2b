"""Read the settings that Quarto and R Markdown keep in a document's front matter."""

from typing import Any

Front = dict[str, Any]

# By default, bookdown's formats number their sections, and its PDFs have contents.
_BOOKDOWN = {"number-sections": "true"}
_BOOKDOWN_PDF = _BOOKDOWN | {"toc": "true"}
_TRUE = "true", "yes", "on"


def flatten_front_matter(front: Front) -> Front:
    """Return the front matter with the options of its formats at the top.

    Their names become Quarto's, so `number_sections` is `number-sections`. One text
    serves all our formats, so the options of a PDF outrank those of other formats.
    """
    flat, formats = dict(front), _list_formats(front)
    if is_bookdown(front):
        has_pdf = any("pdf" in name for name in formats)
        flat = (_BOOKDOWN_PDF if has_pdf else _BOOKDOWN) | flat
    execute = dict(get_table(front, "execute"))
    # Of formats with the same rank, the first is applied last.
    for name in sorted(formats, key=_rank_format, reverse=True)[::-1]:
        options = {key.replace("_", "-"): each for key, each in formats[name].items()}
        flat |= options
        execute |= options | get_table(options, "execute")
    # Quarto takes the options for all cells from the top level too.
    return flat | {"execute": flat | execute}


def is_bookdown(front: Front) -> bool:
    """Return whether the front matter names one of bookdown's formats."""
    return any(name.startswith("bookdown::") for name in _list_formats(front))


def is_for_pdf(front: Front) -> bool:
    """Return whether the front matter names a PDF among its formats."""
    return any(_rank_format(name) == 2 for name in _list_formats(front))


def is_on(settings: Front, key: str, default: bool = False) -> bool:
    """Return whether a setting is true, in any of YAML's spellings."""
    return str(settings[key]).lower() in _TRUE if key in settings else default


def list_strings(value: Any) -> tuple[str, ...]:
    """Return the non-empty strings in a value that is one item or a list."""
    items = value if isinstance(value, list) else [value]
    return tuple(item for item in items if isinstance(item, str) and item)


def _list_formats(front: Front) -> dict[str, Front]:
    """Return the options of each format under `format` or `output`, by its name."""
    formats: dict[str, Front] = {}
    for given in front.get("format"), front.get("output"):
        if isinstance(given, dict):
            formats |= {name: get_table(given, name) for name in given}
        else:
            formats |= {name: {} for name in list_strings(given)}
    return formats


def _rank_format(name: str) -> int:
    """Return 2 for a PDF format, 1 for HTML and Word, and 0 for any other."""
    if "pdf" in name or "typst" in name:
        return 2
    return int(any(word in name for word in ("html", "docx", "word")))


def get_table(table: Any, key: str) -> dict[str, Any]:
    """Return the table at a key, or an empty one if something else is there."""
    value = table.get(key) if isinstance(table, dict) else None
    return value if isinstance(value, dict) else {}
