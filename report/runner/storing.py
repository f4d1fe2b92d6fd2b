"""Turn what a function returns into plain, strict JSON at full precision."""

import dataclasses
import datetime
import io
import math
import numbers
import sys
from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from analysis import InputError
from report.keys import Answer
from report.messages import warn
from report.runner.functions import Function
from report.runner.own_code import blamed

Images = dict[str, bytes]  # of one figure, by suffix
_MAX_DEPTH = 40


class Unstorable(ValueError):
    pass


def store(
    value: Any, part: str, function: Function
) -> tuple[Answer, dict[str, Images]]:
    """A part's answer, and the figures in it by their keys."""
    figures: dict[str, Any] = {}
    try:
        answer = plain(value, part, figures)
    except Unstorable as error:
        raise InputError(
            f"{function.place}: {error}, which cannot be stored. Return numbers, "
            "text, lists, dictionaries, arrays, pandas tables or figures."
        ) from None
    if not isinstance(answer, dict):
        raise InputError(
            f"{function.place}: {function.name} returned {type(value).__name__}, "
            'not a dictionary. End it like: return {"total": total}'
        )
    if len(set(map(id, figures.values()))) < len(figures):
        warn(
            f"{function.place}: {', '.join(figures)} share a figure. For separate "
            "ones, call plt.figure() before each plot."
        )
    with blamed(function.file or Path()):
        return answer, {
            key: save(figure, ("svg", "png"), bbox_inches="tight")
            for key, figure in figures.items()
        }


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
            return _number(float(value))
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


def _number(value: float) -> float | str | None:
    if math.isnan(value):
        return None
    return str(value) if math.isinf(value) else value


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


def save(figure: Any, suffixes: Sequence[str], **options: Any) -> Images:
    """In the same bytes every time."""
    import matplotlib

    images = {}
    with matplotlib.rc_context({"svg.hashsalt": "report", "svg.fonttype": "path"}):
        for suffix in suffixes:
            undated = {"Date": None, "Creator": None} if suffix == "svg" else None
            file = io.BytesIO()
            figure.savefig(file, format=suffix, dpi=200, metadata=undated, **options)
            images[suffix] = file.getvalue()
    return images
