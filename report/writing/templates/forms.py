"""Restore what JSON forgets of an answer: its type, and the names of its parts."""

import sys
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any

from report.keys import Answer
from report.messages import warn
from report.writing.templates import spots
from report.writing.templates.strings import Literal


class Array(list[Any]):
    """A stored NumPy array: a list that warns when a template uses + or * on it."""

    def __add__(self, other: Any) -> Any:
        _warn_of_list_arithmetic("+ joins lists")
        return list(self) + other

    def __mul__(self, times: Any) -> Any:
        _warn_of_list_arithmetic("* repeats the list")
        return list(self) * times

    __rmul__ = __mul__


def _warn_of_list_arithmetic(action: str) -> None:
    """Warn that + or * treats an array in a template as a list."""
    spots.warn(
        f"in a template an array is a list, so {action}. Do the arithmetic in Python."
    )


class Series:
    """A stored pandas series, with the names of its index and its values."""

    index_name = name = ""


class _NumberedSeries(Series, Array):
    """A stored series whose index is 0, 1, 2 and so on."""


class _LabelledSeries(Series, dict[str, Any]):
    """A stored series with an index of labels."""

    def __iter__(self) -> Iterator[str]:
        """Yield the labels, and warn if a CSV file's loop would get row numbers."""
        labels = list(self.keys())
        is_template = "__jinja_template__" in sys._getframe(1).f_globals
        is_numbered = not self.index_name and all(map(str.isdigit, labels))
        if is_template and is_numbered and spots.current().kind == "field":
            warn(
                f"{spots.find_calling_line()}: a loop over this series gives its row "
                "numbers. For its values, loop over NAME.values(), or write "
                "{{ NAME | csv }}."
            )
        return iter(labels)


class Frame(dict[str, Any]):
    """A stored pandas table: its columns by name, with those of the index first."""

    levels = 0  # of its index, which its first columns hold


class _Record(list[Any]):
    """A stored named tuple, with its fields as attributes."""


def series_to_list(value: Any) -> Any:
    """Return the values of a labelled series as a list, and anything else unchanged."""
    return list(value.values()) if isinstance(value, _LabelledSeries) else value


def accept_series(summary: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a Jinja filter such as `sum`, so that it works on a series' values."""

    @wraps(summary)
    def call_with_lists(*arguments: Any, **options: Any) -> Any:
        """Call the filter, with each series replaced by a list of its values."""
        return summary(*map(series_to_list, arguments), **options)

    return call_with_lists


def restore_types(value: Any, key: str, forms: Answer) -> Any:
    """Give a stored answer its types back, and mark its strings as user's text."""
    if isinstance(value, dict):
        value = {
            Literal(k): restore_types(v, f"{key}.{k}", forms) for k, v in value.items()
        }
    elif isinstance(value, list):
        value = [restore_types(v, f"{key}.{n}", forms) for n, v in enumerate(value, 1)]
    else:
        return Literal(value) if isinstance(value, str) else value
    match forms.get(key):
        case ["array"]:
            return Array(value)
        case ["series", index_name, name]:
            series = (
                _LabelledSeries(value)
                if isinstance(value, dict)
                else _NumberedSeries(value)
            )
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
