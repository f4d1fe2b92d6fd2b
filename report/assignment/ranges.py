"""Ranges and conditions, as typed on the command line and in the settings."""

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
