"""Compare results with those stored from an earlier run."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from analysis import InputError
from report.assignment.model import Assignment
from report.bundled import SCHEMA
from report.checking.outcome import FAILED, PASSED, Line, Outcome
from report.checking.references import agree
from report.files import read_json, replace_file, to_json
from report.keys import MISSING, Answer, flatten, look_up
from report.messages import say
from report.runner.process import Solution

# Wide enough for another machine's rounding, and for no change of method.
TOLERANCE = 1e-6
RELATIVE_TOLERANCE = 1e-6


def read_results(path: Path, assignments: Sequence[Assignment]) -> Answer:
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
    if stored["report"] not in [assignment.name for assignment in assignments]:
        raise InputError(
            f"{path} holds results of {stored['report']}. Name that report, or its "
            "folder."
        )
    return stored


def check(
    assignment: Assignment, solution: Solution, stored: Answer, renew: Path | None
) -> Outcome:
    """A line for each stored key. With `renew`, that file gets the new results."""
    results, lines, notes = solution.results, [], []
    for key, before in flatten(stored["answers"]):
        now = look_up(results["answers"], key)
        # How a reason is worded is no result.
        is_reason = key.endswith(".not_applicable") and now is not MISSING
        verdict = PASSED if is_reason or _agree(now, before) else FAILED
        if verdict == FAILED:
            key, now, before = _first_difference(key, now, before)
        lines.append(
            Line(key, assignment.describe(key), now, before, TOLERANCE, verdict)
        )
    changed = sum(line.failed for line in lines)
    if changed and stored["data"].get("checksum") != results["data"].get("checksum"):
        notes.append("The data differ from the baseline's, which changes the answers.")
    keys = (key for key, _ in flatten(results["answers"]))
    new = sum(look_up(stored["answers"], key) is MISSING for key in keys)
    if renew:
        replace_file(renew, to_json(results).encode())
        say(f"Updated {renew}")
    counts = {"unchanged": len(lines) - changed, "changed": changed, "new": new}
    return Outcome(assignment.name, "baseline", lines, counts, notes, bool(renew))


def _agree(now: Any, before: Any) -> bool:
    return agree(now, before, TOLERANCE, RELATIVE_TOLERANCE)


def _first_difference(key: str, now: Any, before: Any) -> tuple[str, Any, Any]:
    if isinstance(now, list) and isinstance(before, list) and len(now) == len(before):
        for number, pair in enumerate(zip(now, before, strict=True), 1):
            if not _agree(*pair):
                return _first_difference(f"{key}.{number}", *pair)
    return key, now, before
