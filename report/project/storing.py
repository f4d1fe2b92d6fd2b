"""Turn what a function returns into plain, strict JSON at full precision."""

import dataclasses
import datetime
import math
import numbers
import sys
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

_MAX_DEPTH = 40


class Unstorable(ValueError):
    pass


def plain(value: Any, key: str = "", figures: dict[str, Any] | None = None) -> Any:
    """Lists for arrays, None for NaN, and strings for infinities.

    A pandas table becomes a list for each column. A Matplotlib figure goes into
    `figures`, and leaves its key behind.

    >>> plain({"a": np.array([1.5, np.nan, -np.inf])})
    {'a': [1.5, None, '-inf']}
    """

    def convert(value: Any, key: str, depth: int) -> Any:
        if depth > _MAX_DEPTH:
            raise Unstorable(f"{key[:40]}... contains itself")
        if isinstance(value, np.ndarray | np.generic):
            if value.dtype.kind in "biuf" and not np.isinf(value).any():
                return np.where(np.isnan(value), np.array(None), value).tolist()
            value = value.astype(str) if value.dtype.kind == "M" else value
            value = value.tolist()
        value = _from_pandas(value, key)
        if value is None or isinstance(value, bool | int | str):
            return value
        if isinstance(value, numbers.Real | Decimal):
            value = float(value)
            return (
                value
                if math.isfinite(value)
                else None
                if value != value
                else str(value)
            )
        if isinstance(value, datetime.date | datetime.time):
            return value.isoformat().removesuffix("T00:00:00")
        if (figure := _as_figure(value)) and figures is not None:
            figures[key] = figure
            return {"figure": key}
        if dataclasses.is_dataclass(value) and not isinstance(value, type):
            value = {f.name: getattr(value, f.name) for f in dataclasses.fields(value)}
        if isinstance(value, Mapping):
            names = _names(list(value), key)
            pairs = zip(names, value.values(), strict=True)
            return {n: convert(item, f"{key}.{n}", depth + 1) for n, item in pairs}
        if isinstance(value, list | tuple | range):
            return [convert(v, f"{key}.{i}", depth + 1) for i, v in enumerate(value, 1)]
        raise Unstorable(f"{key} is of type {type(value).__name__}")

    return convert(value, key, 0)


def _name(label: Any) -> str:
    if isinstance(label, tuple):
        return " ".join(filter(None, map(_name, label)))
    return str(label).removesuffix(" 00:00:00")


def _names(labels: list[Any], key: str) -> list[str]:
    names = list(map(_name, labels))
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise Unstorable(f"{key} has the name {twice!r} twice")
    return names


def _from_pandas(value: Any, key: str) -> Any:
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
    index = value.index
    is_labelled = any(index.names) or not index.equals(pd.RangeIndex(len(index)))
    if isinstance(value, pd.Series):
        if is_labelled:
            return dict(zip(_names(list(index), key), value, strict=True))
        return list(value)
    levels = range(index.nlevels if is_labelled else 0)
    names = [index.names[k] or " " * k for k in levels] + list(value.columns)
    columns = [index.get_level_values(k) for k in levels]
    columns += [value.iloc[:, j] for j in range(value.shape[1])]
    return dict(zip(_names(names, key), map(list, columns), strict=True))


def _as_figure(value: Any) -> Any:
    """A figure, or the figure of the axes that pandas' `plot` returns."""
    artist = sys.modules.get("matplotlib.artist")
    return value.figure if artist and isinstance(value, artist.Artist) else None
