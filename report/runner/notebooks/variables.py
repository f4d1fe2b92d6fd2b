"""Collect a notebook's results from its final variables. This runs in the kernel."""

import dataclasses
import datetime
import json
import numbers
import re
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from io import IOBase
from pathlib import Path, PurePath
from types import ModuleType
from typing import Any

from ...auditing import untraced
from ..plain import Unstorable, convert_to_plain_data

MOST_IN_A_VARIABLE = 250_000  # values
MOST_IN_ALL_VARIABLES = 1_000_000
MOST_IN_AN_ANSWER = 1_000_000
_LETTERS_TO_A_VALUE = 10
_SECRET = re.compile(r"(?i)token|secret|passw|api[_.]?key|access[_.]?key")
_CHOOSE = "To include it, put the results in a dictionary called `answers`"
_LIBRARIES_OF_TOOLS = (
    "matplotlib",
    "mpl_",
    "seaborn",
    "plotly",
    "numpy.random",
    "random",
)
_SCALARS = bool, type(None), numbers.Real, Decimal, datetime.date, datetime.time


def write_results(shell: Any, file: str, takes_all: bool) -> None:
    """Write the notebook's results, taken from its variables, to a JSON file.

    With `takes_all`, the other variables count even if there is one called `answers`.
    """
    with untraced():
        found = _collect_results(shell.user_ns, shell.user_ns_hidden)
        if takes_all and found["is_chosen"]:
            others = {k: v for k, v in shell.user_ns.items() if k != "answers"}
            rest = _collect_results(others, shell.user_ns_hidden)
            found["variables"] = rest["answers"]
        Path(file).write_text(json.dumps(found), encoding="utf-8")


def _collect_results(
    names: dict[str, Any], of_ipython: dict[str, Any]
) -> dict[str, Any]:
    """Return the storable results, and the reason why each other one is left out.

    The results are the entries of the dictionary `answers`, or else all variables.
    """
    is_chosen = isinstance(names.get("answers"), Mapping)
    own = {
        name: value
        for name, value in names.items()
        if not name.startswith("_")
        if name not in of_ipython or of_ipython[name] is not value
    }
    unstored = {} if is_chosen else _find_unstorable_variables(own)
    answers: dict[str, Any] = {}
    for name, value in (names["answers"] if is_chosen else own).items():
        if not is_chosen and name in unstored:
            continue
        try:
            stored = (
                convert_to_plain_data({name: value})
                if is_chosen
                else {name: convert_to_plain_data(value, name)}
            )
            if (
                is_chosen
                and _count_values(stored, MOST_IN_AN_ANSWER) > MOST_IN_AN_ANSWER
            ):
                raise Unstorable(f"it holds over {MOST_IN_AN_ANSWER:,} values")
            if stored.keys() & answers.keys():
                raise Unstorable("its name is given twice")
            answers |= json.loads(json.dumps(stored))
        except Exception as error:  # a value's own methods may raise anything
            answers.pop(str(name), None)
            unstored[str(name)] = str(error).removeprefix(".")
    if not is_chosen:
        unstored = {
            n: why for n, why in unstored.items() if not _is_non_data_object(own[n])
        }
    return {"answers": answers, "unstored": unstored, "is_chosen": is_chosen}


def _find_unstorable_variables(variables: dict[str, Any]) -> dict[str, str]:
    """Find the variables that cannot be stored, and give the reason for each."""
    sizes, reasons = {}, {}
    for name, value in variables.items():
        try:
            if may_be_a_secret(name, value):
                raise Unstorable(f"it may be a secret. {_CHOOSE}")
            size = _count_values(value, MOST_IN_A_VARIABLE)
            if size > MOST_IN_A_VARIABLE:
                raise Unstorable(
                    f"it holds over {MOST_IN_A_VARIABLE:,} values. {_CHOOSE}"
                )
            sizes[name] = size
        except Exception as error:
            reasons[name] = str(error)
    total = 0
    for name in sorted(sizes, key=sizes.__getitem__):  # so the largest are left out
        total += sizes[name]
        if total > MOST_IN_ALL_VARIABLES:
            reasons[name] = (
                f"the variables together hold over {MOST_IN_ALL_VARIABLES:,} values. "
                f"{_CHOOSE}"
            )
    return reasons


def may_be_a_secret(name: str, value: Any) -> bool:
    """Return whether a variable is a text that must not be handed in with results."""
    return isinstance(value, str) and bool(_SECRET.search(name))


def _is_non_data_object(value: Any) -> bool:
    """Return whether a value is a function, module, file or plot, and not data."""
    with suppress(Exception):
        if isinstance(value, list | tuple):  # as plt.plot returns
            value = value[0]
        elif hasattr(type(value), "flat"):  # as plt.subplots does
            value = value.flat[0]
    return (
        callable(value)
        or isinstance(value, ModuleType | IOBase | PurePath)
        or str(type(value).__module__).startswith(_LIBRARIES_OF_TOOLS)
    )


def _count_values(value: Any, most: int) -> int:
    """Count the values in an object, and stop once there are more than `most`."""
    if isinstance(value, str):
        return 1 + len(value) // _LETTERS_TO_A_VALUE
    if isinstance(value, _SCALARS):
        return 1
    if _is_an_array(value):
        return max(value.size, 1)
    count = 0
    for item in _list_contents(value):
        count += _count_values(item, most - count)
        if count > most:
            break
    return max(count, 1)


def _is_an_array(value: Any) -> bool:
    """Return whether a value is a NumPy array or scalar, or a pandas container."""
    np, pd = sys.modules.get("numpy"), sys.modules.get("pandas")
    kinds = (np.ndarray, np.generic) if np else ()
    return isinstance(
        value, (*kinds, *((pd.Series, pd.DataFrame, pd.Index) if pd else ()))
    )


def _list_contents(value: Any) -> Iterable[Any]:
    """Return the items of a container or dataclass, or raise `Unstorable`."""
    if isinstance(value, Mapping):
        return value.values()
    if isinstance(value, list | tuple | range):
        return value
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return [getattr(value, field.name) for field in dataclasses.fields(value)]
    raise Unstorable(
        f"it is of type {type(value).__name__}, or contains a value of that type"
    )
