"""Turn a value into plain, strict JSON at full precision.

A notebook's kernel loads this too, so it needs the standard library alone.
"""

import dataclasses
import datetime
import math
import numbers
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from .displays import get_display_forms

_MAX_DEPTH = 40


class Unstorable(ValueError):
    """Raised for a value that cannot be stored in the results."""

    pass


@dataclass(frozen=True)
class Extras:
    """The figures and container types in an answer, which JSON cannot hold, by key."""

    figures: dict[str, Any] = field(default_factory=dict)
    # As writing/templates/forms.py reads them.
    forms: dict[str, Any] = field(default_factory=dict)


def convert_to_plain_data(
    value: Any, key: str = "", extras: Extras | None = None
) -> Any:
    """Convert a value to data that strict JSON can hold, or raise `Unstorable`.

    Arrays become lists, NaN becomes None, and infinities become strings.

    A pandas table becomes a list for each column. A figure goes into `extras`, and
    leaves its key behind. Any other object is stored as Jupyter would show it.

    >>> import numpy as np
    >>> convert_to_plain_data({"a": np.array([1.5, np.nan, -np.inf])})
    {'a': [1.5, None, '-inf']}
    """
    np = sys.modules.get("numpy")

    def convert(value: Any, key: str, depth: int) -> Any:
        """Convert one value, and recursively the values inside it."""
        if depth > _MAX_DEPTH:
            raise Unstorable(f"{key[:40]}... contains itself")
        if extras and (form := _describe_container(value)):
            extras.forms[key] = form
        if np and isinstance(value, np.ndarray | np.generic):
            if value.dtype.kind in "biuf" and not np.isinf(value).any():
                return np.where(np.isnan(value), np.array(None), value).tolist()
            value = value.astype(str) if value.dtype.kind == "M" else value
            value = value.tolist()
        value = _convert_from_pandas(value, key)
        if value is None or isinstance(value, bool | int | str):
            return value
        if isinstance(value, numbers.Real | Decimal):
            return _convert_float(float(value))
        if isinstance(value, datetime.date | datetime.time):
            return value.isoformat().removesuffix("T00:00:00")
        if extras and (figure := _get_matplotlib_figure(value)):
            extras.figures[key] = figure
            return {"figure": key}
        if dataclasses.is_dataclass(value) and not isinstance(value, type):
            value = {f.name: getattr(value, f.name) for f in dataclasses.fields(value)}
        if isinstance(value, Mapping):
            names = _format_unique_labels(list(value), key)
            pairs = zip(names, value.values(), strict=True)
            return {n: convert(item, f"{key}.{n}", depth + 1) for n, item in pairs}
        if isinstance(value, list | tuple | range):
            items = enumerate(value, 1)
            try:
                return [convert(item, f"{key}.{k}", depth + 1) for k, item in items]
            except Unstorable:  # a table of statsmodels is a list of its own cells
                if not get_display_forms(value):
                    raise
        if not (shown := get_display_forms(value)):
            raise Unstorable(f"{key} is of type {type(value).__name__}")
        if extras and "image/png" in shown:
            extras.figures[key] = shown["image/png"]
            return {"figure": key}
        return convert(shown, key, depth + 1)

    return convert(value, key, 0)


def _describe_container(value: Any) -> list[Any] | None:
    """Describe an array, named tuple or pandas object, so that it can be rebuilt."""
    np = sys.modules.get("numpy")
    if np and isinstance(value, np.ndarray) and value.ndim:
        return ["array"]
    if isinstance(value, tuple) and (fields := getattr(value, "_fields", None)):
        return ["record", *fields]
    pd = sys.modules.get("pandas")
    if pd and isinstance(value, pd.DataFrame) and _is_labelled(value):
        return ["frame", value.index.nlevels]
    if pd and isinstance(value, pd.Series) and value.index.is_unique:
        index_name = " ".join(
            _format_label(n) for n in value.index.names if n is not None
        )
        return [
            "series",
            index_name,
            "" if value.name is None else _format_label(value.name),
        ]
    return None


def _convert_float(value: float) -> float | str | None:
    """Return None for NaN, a string for an infinity, and any other float as it is."""
    if math.isnan(value):
        return None
    return str(value) if math.isinf(value) else value


def _format_label(label: Any) -> str:
    """Write a label, such as a date or a tuple, as a string for use as a key."""
    if isinstance(label, tuple):
        return " ".join(filter(None, map(_format_label, label)))
    return str(label).removesuffix(" 00:00:00")


def _format_unique_labels(labels: list[Any], key: str) -> list[str]:
    """Write labels as strings, and raise `Unstorable` if two are the same."""
    names = list(map(_format_label, labels))
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise Unstorable(f"{key} has the name {twice!r} twice")
    return names


def _is_labelled(table: Any) -> bool:
    """Return whether a pandas object has an index other than an unnamed 0, 1, 2..."""
    numbered = sys.modules["pandas"].RangeIndex(len(table))
    return any(table.index.names) or not table.index.equals(numbered)


def _convert_from_pandas(value: Any, key: str) -> Any:
    """Convert a pandas object to Python's own types, and keep any other value."""
    if not (pd := sys.modules.get("pandas")) or isinstance(value, float):
        return value
    if value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, pd.Period | pd.Interval | pd.Timedelta):
        return str(value)
    if isinstance(value, pd.Index | pd.api.extensions.ExtensionArray):
        return list(value)
    if not isinstance(value, pd.Series | pd.DataFrame):
        return value
    index, is_labelled = value.index, _is_labelled(value)
    if isinstance(value, pd.Series):
        if is_labelled and not index.is_unique:  # so its labels cannot be keys
            name = "Value" if value.name is None else value.name
            return _convert_from_pandas(value.to_frame(name), key)
        if is_labelled:
            return dict(
                zip(_format_unique_labels(list(index), key), value, strict=True)
            )
        return list(value)
    levels = range(index.nlevels if is_labelled else 0)
    names = [index.names[k] or " " * k for k in levels] + list(value.columns)
    columns = [index.get_level_values(k) for k in levels]
    columns += [value.iloc[:, j] for j in range(value.shape[1])]
    return dict(zip(_format_unique_labels(names, key), map(list, columns), strict=True))


def _get_matplotlib_figure(value: Any) -> Any:
    """Return the Matplotlib figure of a figure, axes or seaborn grid, or else None."""
    if not (artist := sys.modules.get("matplotlib.artist")):
        return None
    figure = getattr(value, "figure", None)
    return figure if isinstance(figure, artist.Artist) else None
