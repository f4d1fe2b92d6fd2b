"""Compare results with those stored from an earlier run."""

from pathlib import Path

from analysis._errors import InputError
from analysis._types import Answer
from report.bundled import SCHEMA
from report.checking.reference import FAILED, PASSED, Comparison, agree
from report.files import read_json
from report.keys import MISSING, flatten, look_up

# Wide enough for another machine's rounding, and for no change of method.
TOLERANCE = 1e-6
RELATIVE_TOLERANCE = 1e-6


def read_results(path: Path) -> Answer:
    stored = read_json(path)
    tables = all(isinstance(stored.get(key), dict) for key in ("data", "answers"))
    if stored.get("schema", SCHEMA) != SCHEMA:
        raise InputError(
            f"{path} has schema {stored['schema']!r}, and this release reads schema "
            f"{SCHEMA}. Upgrade mortality-report."
        )
    if (
        "schema" not in stored
        or not isinstance(stored.get("report"), str)
        or not tables
    ):
        raise InputError(
            f"{path} lacks one of schema, report, data and answers. Give a "
            "results.json that `build` or `results` wrote."
        )
    return stored


def compare_with(stored: Answer, results: Answer) -> list[Comparison]:
    """A row for each stored key; of a list that differs, for its first such item."""
    rows = []
    for key, before in flatten(stored["answers"]):
        now = look_up(results["answers"], key)
        same = agree(now, before, TOLERANCE, RELATIVE_TOLERANCE)
        # How a reason is worded is no result.
        same |= key.endswith(".not_applicable") and now is not MISSING
        while not same and _same_length(now, before):
            i = next(
                i
                for i, pair in enumerate(zip(now, before, strict=True))
                if not agree(pair[0], pair[1], TOLERANCE, RELATIVE_TOLERANCE)
            )
            key, now, before = f"{key}.{i + 1}", now[i], before[i]
        rows.append(Comparison(key, now, before, TOLERANCE, PASSED if same else FAILED))
    return rows


def _same_length(one: object, other: object) -> bool:
    return isinstance(one, list) and isinstance(other, list) and len(one) == len(other)


def new_keys(stored: Answer, results: Answer) -> list[str]:
    keys = (key for key, _ in flatten(results["answers"]))
    return [key for key in keys if look_up(stored["answers"], key) is MISSING]
