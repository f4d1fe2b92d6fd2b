"""Write a user's string as Markdown that prints as the string itself."""

import re
import string
import unicodedata

from report.writing.markers import PIECE, UNPRINTABLE

_SPECIAL = re.compile(f"[{re.escape(string.punctuation)}‘’“”{PIECE}]")
_SHORTHAND = re.compile(r"-[-?]|(?<![^\W_])-\d|\.\.")
_BLANKS = re.compile(f"[\x00-\x20{UNPRINTABLE}]+")


def escape(text: str) -> str:
    r"""Escape a text, so that it prints as itself in the body and in metadata.

    >>> print(escape("*A* & $b$"))
    \*A\* \& \$b\$
    """
    text = clean_text(text)

    def escape_sign(match: re.Match[str]) -> str:
        """Escape one punctuation sign."""
        # In metadata Quarto looks for shortcodes after unescaping, but within one
        # run of text; a span around each brace ends the run.
        if match[0] in "{}":
            return f"[\\{match[0]}]{{}}"
        if match[0] in f"()[]\\{PIECE}":  # after a backslash, these are LaTeX's
            return f"&#{ord(match[0])};"
        # Pandoc drops the escape on the way to Typst, which has its own shorthands.
        guard = "`/**/`{=typst}" if _SHORTHAND.match(text, match.start()) else ""
        return match[0] if match[0] in ",;" else f"\\{match[0]}{guard}"

    return _SPECIAL.sub(escape_sign, text)


def clean_text(text: str) -> str:
    """Put a text on one line, without control characters and in composed Unicode."""
    text = _BLANKS.sub(" ", str.__str__(text)).strip()
    # File names can hold lone surrogates, and on macOS decomposed accents.
    return unicodedata.normalize("NFC", text.encode(errors="replace").decode())
