"""The results dictionary: plain, strict JSON at full precision."""

import math
from typing import Any

import numpy as np

from analysis._types import Answer
from analysis.assignments._assignment import Options, Progress, find
from analysis.data._identity import describe
from analysis.data._table import MortalityData
from analysis.models._threads import one_thread

SCHEMA = 1


def compute(
    name: str,
    tables: list[MortalityData],
    options: Options,
    progress: Progress = lambda step: None,
) -> Answer:
    assignment = find(name)
    with one_thread():
        answers = assignment.solve(tables, options, progress)
    return plain(
        {"schema": SCHEMA, "report": name, "data": describe(tables), "answers": answers}
    )


def plain(value: Any) -> Any:
    """Lists for arrays, None for NaN, and strings for infinities.

    >>> plain({"a": np.array([1.5, np.nan, -np.inf])})
    {'a': [1.5, None, '-inf']}
    """
    if isinstance(value, np.ndarray) and np.isfinite(value).all():
        return value.tolist()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value
