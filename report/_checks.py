"""The three checks as the terminal shows them. Each returns whether it passed."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from analysis._errors import InputError
from analysis._types import Answer
from analysis.assignments import NAMES
from report import _baseline, _marking, _reference
from report._answer_sheet import read_answers
from report._console import print_table, say
from report._files import replace_file, to_json
from report._job import Job
from report._paths import MISSING
from report._reference import FAILED, PASSED, Comparison

_COLOURS = {PASSED: "green", FAILED: "red", "right": "green", "wrong": "red"}


def _shown(value: Any) -> str:
    if value is MISSING or value is None or isinstance(value, dict):
        return "-"
    if isinstance(value, list):
        return (
            ", ".join(map(_shown, value)) if len(value) <= 6 else f"{len(value)} items"
        )
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _summary(name: str, counts: Mapping[str, int]) -> None:
    click.echo(f"{name}: " + ", ".join(f"{n} {word}" for word, n in counts.items()))


def _print_comparisons(title: str, against: str, rows: list[Comparison]) -> None:
    def cells(row: Comparison) -> list[str]:
        exact = row.tolerance is None and row.reference is not MISSING
        tolerance = "exact" if exact else _shown(row.tolerance)
        values = _shown(row.computed), _shown(row.reference)
        return [row.key, *values, tolerance, row.verdict]

    header = ["key", "computed", against, "tolerance", "verdict"]
    print_table(title, header, ((cells(r), _COLOURS.get(r.verdict, "")) for r in rows))


def check_reference(job: Job) -> bool:
    rows = _reference.compare(job.results)
    _print_comparisons(job.name, "reference", rows)
    counts = _reference.tally(rows)
    for reason in _reference.reasons(rows):
        click.echo(f"Not applicable: {reason}")
    if counts[FAILED]:
        click.echo(
            "Failed: the data and settings are those of the reference values, so look "
            "for a change in the code that computes the first failed key."
        )
    _summary(job.name, counts)
    return not counts[FAILED]


def check_answers(path: Path, jobs: dict[str, Job]) -> bool:
    grouped = _marking.by_report(read_answers(path), list(jobs))
    filled = {name: given for name, given in grouped.items() if any(given.values())}
    for name in filled.keys() - jobs.keys():
        say(f"{path}: the answers for {name} are not marked, as it was not named.")
    if not filled.keys() & jobs.keys():
        raise InputError(
            f"{path} has no answers for {', '.join(jobs)}. Fill in a sheet from "
            "`check --blank FILE`."
        )
    passed = True
    for name in (name for name in NAMES if name in filled and name in jobs):
        marks = _marking.mark(filled[name], jobs[name].results, jobs[name].slips)
        print_table(
            name,
            ["key", "your answer", "computed", "verdict", "comment"],
            (
                ([m.key, m.given, _shown(m.computed), m.verdict, m.comment], colour)
                for m in marks
                if (colour := _COLOURS.get(m.verdict))
            ),
        )
        counts = Counter(mark.verdict for mark in marks)
        _summary(name, {word: counts[word] for word in ("right", "wrong", "blank")})
        passed &= not counts[_marking.WRONG]
    return passed


def check_baseline(path: Path, stored: Answer, job: Job, update: bool) -> bool:
    rows = _baseline.compare_with(stored, job.results)
    if changed := [row for row in rows if row.verdict == FAILED]:
        _print_comparisons(job.name, "baseline", changed)
        if stored["data"].get("checksum") != job.results["data"]["checksum"]:
            click.echo(
                "The data differ from the baseline's, which changes the answers."
            )
    new = _baseline.new_keys(stored, job.results)
    same = len(rows) - len(changed)
    _summary(job.name, {"unchanged": same, "changed": len(changed), "new": len(new)})
    if update:
        replace_file(path, to_json(job.results).encode())
        say(f"Updated {path}")
    return update or not changed
