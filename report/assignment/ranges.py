"""Ranges, conditions and renamings, as typed in flags and in the settings."""

import re


def parse_range(text: str) -> tuple[int, int]:
    """
    >>> parse_range("40-90")
    (40, 90)
    """
    match = re.fullmatch(r"\s*(\d{1,5})\s*[-–:]\s*(\d{1,5})\+?\s*", text)
    if not match or int(match[1]) > int(match[2]):
        raise ValueError(f"{text!r} is not a range; write it low to high, like 40-90")
    return int(match[1]), int(match[2])


def parse_condition(text: str) -> tuple[str, str]:
    """
    >>> parse_condition("country = New Zealand")
    ('country', 'New Zealand')
    """
    column, equals, value = text.partition("=")
    if not (column.strip() and equals):
        raise ValueError(f"{text!r} is not a condition; write it like country=NLD")
    return column.strip(), value.strip()


def parse_renaming(text: str) -> tuple[str, str]:
    """The last = divides it, since the user chooses only what follows.

    >>> parse_renaming(">=85 år = 85+")
    ('>=85 år', '85+')
    """
    old, _, new = text.rpartition("=")
    if not old.strip():
        raise ValueError(f"{text!r} is not OLD=NEW; write it like D=deaths")
    return old.strip(), new.strip()
