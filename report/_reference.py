"""Compare a results dictionary with the published or reference values."""

import tomllib
from collections import Counter
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

from analysis._types import Answer
from report._paths import MISSING, look_up
from report._resources import REFERENCE

PASSED, FAILED, NOT_APPLICABLE = "passed", "failed", "not applicable"


@dataclass(frozen=True)
class Comparison:
    key: str
    computed: Any
    reference: Any  # MISSING where it belongs to other data
    tolerance: float | None
    verdict: str
    reason: str = ""


def read_reference(name: str) -> dict[str, Any]:
    return tomllib.loads((REFERENCE / f"{name}.toml").read_text(encoding="utf-8"))


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def agree(one: Any, other: Any, absolute: float, relative: float = 0) -> bool:
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(
            agree(a, b, absolute, relative) for a, b in zip(one, other, strict=True)
        )
    if is_number(one) and is_number(other):
        return bool(abs(one - other) <= absolute + relative * abs(other))
    return bool(one == other)


def compare(results: Answer) -> list[Comparison]:
    reference = read_reference(results["report"])
    rows = []
    for key, entry in reference[results["report"]].items():
        computed = look_up(results["answers"], key)
        value, tolerance, reason = entry["value"], entry.get("tol"), ""
        if unmet := _unmet(reference.get("conditions", []), key, results):
            verdict, reason = NOT_APPLICABLE, unmet["otherwise"]
            if not unmet.get("show_reference"):
                value, tolerance = MISSING, None
        else:
            verdict = PASSED if agree(computed, value, tolerance or 0) else FAILED
        rows.append(Comparison(key, computed, value, tolerance, verdict, reason))
    return rows


def _unmet(conditions: list[Answer], key: str, results: Answer) -> Answer | None:
    def matches(patterns: list[str]) -> bool:
        return any(fnmatchcase(key, pattern) for pattern in patterns)

    for condition in conditions:
        if matches(condition["keys"]) and not matches(condition.get("except", [])):
            for path, allowed in condition["require"].items():
                if look_up(results, path) not in allowed:
                    return condition
    return None


def tally(rows: list[Comparison]) -> dict[str, int]:
    counts = Counter(row.verdict for row in rows)
    return {verdict: counts[verdict] for verdict in (PASSED, FAILED, NOT_APPLICABLE)}


def reasons(rows: list[Comparison]) -> list[str]:
    return list(dict.fromkeys(row.reason for row in rows if row.reason))
