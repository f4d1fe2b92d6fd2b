"""Printed text, as a terminal would be left with it."""

import re

# Colours, movements and titles.
_ESCAPE = re.compile(r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\a\x1b\n]*(?:\a|\x1b\\)|\(B)")


def as_left(text: str) -> str:
    r"""Without colours, and without what was written over.

    >>> as_left("\x1b[31m10%\x1b[0m\r20%\nab\bc")
    '20%\nac'
    """
    return "\n".join(map(_line, _ESCAPE.sub("", text).split("\n")))


def _line(line: str) -> str:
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
