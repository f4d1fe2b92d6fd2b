"""Find the characters that Typst has no glyph for, and silently prints as a box."""

import re
from functools import lru_cache

import typst

# Typst's own fonts have these: Latin, Greek, Cyrillic and the usual signs.
_UNUSUAL = re.compile(r"[^\s -\u017fΑ-ΡΣ-Ωα-ωА-я–—‘’“”…−∞€\u200b-\u200f\ufe00-\ufe0f]")
_NO_CHARACTER = "\U0010fffd"
_A_PAGE_EACH = b"""#set page(width: 2em, height: 2em, margin: 0pt)
#sys.inputs.characters.codepoints().map(text).join(pagebreak())"""


def needs_system_fonts(text: str) -> bool:
    """Return whether a text has characters that Typst's own fonts lack.

    Searching the system's fonts takes time, and only other scripts need it.
    """
    return bool(
        _find_missing_glyphs(_find_unusual_characters(text), with_system_fonts=False)
    )


def find_unprintable_characters(text: str) -> str:
    """Return the characters of a text that no font on this computer has."""
    return _find_missing_glyphs(
        _find_missing_glyphs(_find_unusual_characters(text), False),
        with_system_fonts=True,
    )


def _find_unusual_characters(text: str) -> str:
    """Return the characters of a text that are not common Latin, Greek or Cyrillic."""
    return "".join(sorted(set(_UNUSUAL.findall(text))))


@lru_cache(maxsize=8)
def _find_missing_glyphs(characters: str, with_system_fonts: bool) -> str:
    """Return the characters that Typst draws as the box for a missing glyph."""
    if not characters:
        return ""
    box, *pages = typst.compile(
        _A_PAGE_EACH,
        format="svg",
        sys_inputs={"characters": _NO_CHARACTER + characters},
        ignore_system_fonts=not with_system_fonts,
    )
    return "".join(c for c, page in zip(characters, pages, strict=True) if page == box)
