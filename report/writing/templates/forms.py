"""What JSON forgets of an answer: its kind, and the names of its parts."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from report.keys import Answer
from report.writing.templates import spots
from report.writing.templates.strings import Literal


class Array(list[Any]):
    def __add__(self, other: Any) -> Any:
        _tell_of_lists("+ joins")
        return list(self) + other

    def __mul__(self, times: Any) -> Any:
        _tell_of_lists("* repeats")
        return list(self) * times

    __rmul__ = __mul__


def _tell_of_lists(action: str) -> None:
    spots.warn(f"in a template an array is a list, which {action}. Compute in Python.")


class Series:
    index_name = name = ""


class _Numbered(Series, Array):
    """With the index 0, 1, 2, ..."""


class _Labelled(Series, dict[str, Any]):
    pass


class Frame(dict[str, Any]):
    levels = 0  # of its index, which its first columns hold


class _Record(list[Any]):
    """A named tuple, with its fields as attributes."""


def values_of(value: Any) -> Any:
    """A series stands for its values, where a dictionary would for its keys."""
    return list(value.values()) if isinstance(value, _Labelled) else value


def on_values(summary: Callable[..., Any]) -> Callable[..., Any]:
    """A filter of Jinja's, such that it takes a series' values."""

    @wraps(summary)
    def summarised(*arguments: Any, **options: Any) -> Any:
        return summary(*map(values_of, arguments), **options)

    return summarised


def restored(value: Any, key: str, forms: Answer) -> Any:
    """A user's answer, with every string in it a `Literal`."""
    if isinstance(value, dict):
        value = {Literal(k): restored(v, f"{key}.{k}", forms) for k, v in value.items()}
    elif isinstance(value, list):
        value = [restored(v, f"{key}.{n}", forms) for n, v in enumerate(value, 1)]
    else:
        return Literal(value) if isinstance(value, str) else value
    match forms.get(key):
        case ["array"]:
            return Array(value)
        case ["series", index_name, name]:
            series = _Labelled(value) if isinstance(value, dict) else _Numbered(value)
            series.index_name, series.name = index_name, name
            return series
        case ["frame", levels]:
            frame = Frame(value)
            frame.levels = levels
            return frame
        case ["record", *fields]:
            record = _Record(value)
            vars(record).update(zip(fields, value, strict=False))
            return record
    return value
