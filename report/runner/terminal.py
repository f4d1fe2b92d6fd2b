"""Reduce printed text to what a terminal would finally show."""

import re

# Colours, movements and titles.
_ESCAPE = re.compile(r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\a\x1b\n]*(?:\a|\x1b\\)|\(B)")


def strip_terminal_effects(text: str) -> str:
    r"""Return printed text without colour codes, and without overwritten text.

    >>> strip_terminal_effects("\x1b[31m10%\x1b[0m\r20%\nab\bc")
    '20%\nac'
    """
    return "\n".join(map(_apply_overwrites, _ESCAPE.sub("", text).split("\n")))


def _apply_overwrites(line: str) -> str:
    """Apply the carriage returns and backspaces in one line, as a terminal does."""
    line = line.rstrip("\r").rpartition("\r")[2]
    if "\b" not in line:
        return line
    kept: list[str] = []
    for character in line:
        if character != "\b":
            kept.append(character)
        elif kept:
            kept.pop()
    return "".join(kept)
