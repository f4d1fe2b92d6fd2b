"""Use dotted keys, such as q16.adults.b, to reach into nested dictionaries."""

import json
import re
from collections.abc import Iterable, Iterator
from fnmatch import fnmatchcase
from typing import Any

Answer = dict[str, Any]
MISSING: Any = object()
WITHHELD = "[withheld]"  # stands for a secret in a submission's zip


def look_up(tree: Any, key: str) -> Any:
    """Return the value at a dotted key, or MISSING.

    The items of a list are numbered from 1.

    >>> look_up({"q14": {"trace": [9, 7]}}, "q14.trace.2")
    7
    """
    if isinstance(tree, list):
        position, dot, rest = key.partition(".")
        if not re.fullmatch("[1-9][0-9]{0,9}", position) or int(position) > len(tree):
            return MISSING
        item = tree[int(position) - 1]
        return look_up(item, rest) if dot else item
    if not isinstance(tree, dict):
        return MISSING
    # A name may itself hold dots. The longest wins, so R's variable beta.1 is not
    # taken for the first item of beta.
    if key in tree:
        return tree[key]
    for found in reversed(list(re.finditer(r"\.", key))):
        name, rest = key[: found.start()], key[found.end() :]
        if name in tree and (value := look_up(tree[name], rest)) is not MISSING:
            return value
    return MISSING


def flatten(tree: Any, key: str = "", lists: bool = False) -> Iterator[tuple[str, Any]]:
    """Yield the dotted key and the value of every leaf in nested dictionaries.

    A list stays whole, unless `lists` is true or it contains dictionaries.
    """
    if isinstance(tree, list) and (lists or any(isinstance(x, dict) for x in tree)):
        tree = dict(enumerate(tree, 1))
    if not isinstance(tree, dict):
        yield key, tree
        return
    for name, value in tree.items():
        yield from flatten(value, f"{key}.{name}" if key else str(name), lists)


def matches_any(key: str, patterns: Iterable[str]) -> bool:
    """Return whether a key matches any of the glob patterns."""
    return any(fnmatchcase(key, pattern) for pattern in patterns)


def format_toml_key(key: str) -> str:
    """Return a key as TOML needs it: in quotation marks, unless it needs none."""
    is_bare = re.fullmatch(r"[\w-]+", key, re.ASCII)
    return key if is_bare else json.dumps(key, ensure_ascii=False)


def find_not_applicable_reason(answers: Answer, key: str) -> str | None:
    """Return why the answer that contains a key does not apply, or else None."""
    parts = key.split(".")
    for depth in range(1, len(parts) + 1):
        reason = look_up(answers, ".".join([*parts[:depth], "not_applicable"]))
        if reason is not MISSING:
            return str(reason)
    return None


def format_question_name(part: str) -> str | None:
    """Return "Question 8" for a part such as q08, or None for any other name.

    >>> tuple(map(format_question_name, ["q08", "q10b", "outlook"]))
    ('Question 8', 'Question 10b', None)
    """
    number = re.fullmatch(r"q0*(\d+[a-z]?)", part)
    return f"Question {number[1]}" if number else None


def is_number(value: object) -> bool:
    """Return whether a value is an int or a float, and not a bool."""
    return isinstance(value, int | float) and not isinstance(value, bool)
