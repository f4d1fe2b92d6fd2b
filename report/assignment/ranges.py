"""Parse ranges, conditions and renamings, as typed in flags and in the settings."""

import re


def parse_range(text: str) -> tuple[int, int]:
    """Parse a range such as "40-90" into its lowest and highest number.

    >>> parse_range("40-90")
    (40, 90)
    """
    match = re.fullmatch(r"\s*(\d{1,5})\s*[-–:]\s*(\d{1,5})\+?\s*", text)
    if not match or int(match[1]) > int(match[2]):
        raise ValueError(f"{text!r} is not a range; write it low to high, like 40-90")
    return int(match[1]), int(match[2])


def parse_condition(text: str) -> tuple[str, str]:
    """Parse "COLUMN=VALUE" into the column and the value.

    >>> parse_condition("country = New Zealand")
    ('country', 'New Zealand')
    """
    column, equals, value = text.partition("=")
    if not (column.strip() and equals):
        raise ValueError(f"{text!r} is not a condition; write it like country=NLD")
    return column.strip(), value.strip()


def parse_renaming(text: str) -> tuple[str, str]:
    """Parse "OLD=NEW" into the old and the new name.

    The text is split at the last =, because the old name comes from the data and may
    contain one.

    >>> parse_renaming(">=85 år = 85+")
    ('>=85 år', '85+')
    """
    old, _, new = text.rpartition("=")
    if not old.strip():
        raise ValueError(f"{text!r} is not OLD=NEW; write it like D=deaths")
    return old.strip(), new.strip()
