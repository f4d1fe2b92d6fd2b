"""In the kernel: the notebook's results, from the variables that its last cell left."""

import dataclasses
import datetime
import json
import numbers
import re
import sys
from collections.abc import Iterable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

from ...auditing import untraced
from ..plain import Unstorable, plain

MOST_IN_A_VARIABLE = 1_000  # values
MOST_IN_AN_ANSWER = 1_000_000
_LETTERS_TO_A_VALUE = 10
_SECRET = re.compile(r"(?i)token|secret|passw|api_?key|access_?key")
_CHOOSE = "To have it, put the results in a dictionary called `answers`"
_SCALARS = bool, type(None), numbers.Real, Decimal, datetime.date, datetime.time


def store(shell: Any, file: str) -> None:
    with untraced():
        found = _results(shell.user_ns, shell.user_ns_hidden)
        Path(file).write_text(json.dumps(found), encoding="utf-8")


def _results(names: dict[str, Any], of_ipython: dict[str, Any]) -> dict[str, Any]:
    is_chosen = isinstance(names.get("answers"), Mapping)
    own = {
        name: value
        for name, value in names.items()
        if not name.startswith("_")
        if name not in of_ipython or of_ipython[name] is not value
    }
    answers: dict[str, Any] = {}
    unstored: dict[str, str] = {}
    for name, value in (names["answers"] if is_chosen else own).items():
        try:
            stored = plain({name: value}) if is_chosen else _variable(name, value)
            if is_chosen and _size(stored, MOST_IN_AN_ANSWER) > MOST_IN_AN_ANSWER:
                raise Unstorable(f"it holds over {MOST_IN_AN_ANSWER:,} values")
            if stored.keys() & answers.keys():
                raise Unstorable("its name is given twice")
            answers |= json.loads(json.dumps(stored))
        except Exception as error:  # a value's own methods may raise anything
            answers.pop(str(name), None)
            unstored[str(name)] = str(error).removeprefix(".")
    return {"answers": answers, "unstored": unstored, "is_chosen": is_chosen}


def _variable(name: str, value: Any) -> dict[str, Any]:
    if isinstance(value, str) and _SECRET.search(name):
        raise Unstorable(f"it may be a secret. {_CHOOSE}")  # results are handed in
    if _size(value, MOST_IN_A_VARIABLE) > MOST_IN_A_VARIABLE:
        raise Unstorable(f"it holds over {MOST_IN_A_VARIABLE:,} values. {_CHOOSE}")
    return {name: plain(value, name)}


def _size(value: Any, most: int) -> int:
    """How many values it holds, counted until there are too many."""
    if isinstance(value, str):
        return 1 + len(value) // _LETTERS_TO_A_VALUE
    if isinstance(value, _SCALARS):
        return 1
    if _is_an_array(value):
        return max(value.size, 1)
    count = 0
    for item in _contents(value):
        count += _size(item, most - count)
        if count > most:
            break
    return max(count, 1)


def _is_an_array(value: Any) -> bool:
    np, pd = sys.modules.get("numpy"), sys.modules.get("pandas")
    kinds = (np.ndarray, np.generic) if np else ()
    return isinstance(
        value, (*kinds, *((pd.Series, pd.DataFrame, pd.Index) if pd else ()))
    )


def _contents(value: Any) -> Iterable[Any]:
    if isinstance(value, Mapping):
        return value.values()
    if isinstance(value, list | tuple | range):
        return value
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return [getattr(value, field.name) for field in dataclasses.fields(value)]
    raise Unstorable(f"it is of type {type(value).__name__}, or holds one")
