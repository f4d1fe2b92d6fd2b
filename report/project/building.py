"""Build one report: its results, its Quarto project, and its documents."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from analysis._types import Answer
from report.checking import reference
from report.documents import engines, figures
from report.documents.draft import Draft, compile_ahead, write_draft
from report.documents.plan import Plan
from report.documents.publish import check_target, publish
from report.documents.text import literal
from report.documents.typesetting import typeset
from report.files import to_json, write_text
from report.messages import say, warn
from report.project.job import Job
from report.project.planning import make_plan
from report.project.references import references
from report.project.scripts import script_files


def build(job: Job, formats: Sequence[str], out: Path, engine: str) -> str:
    """Write OUT/NAME whole or not at all. Returns the engine that was used."""
    target, documents = (
        out / job.name,
        [suffix for suffix in formats if suffix != "qmd"],
    )
    check_target(target)
    if documents:
        engines.choose(engine)
    plan = make_plan(job)
    if job.is_solving_aside:
        _warm_up(plan, documents)
    job.progress("text and figures")
    draft = make_draft(job, plan)
    with tempfile.TemporaryDirectory() as scratch:
        project = Path(scratch) / "project"
        project.mkdir()
        write_text(project / "results.json", to_json(job.results))
        for name, content in script_files(job).items():
            (project / name).write_bytes(content)
        engine = typeset(draft, project, documents, engine)
        publish(project, target)
    for suffix in formats:
        say(f"Wrote {target / job.name}.{suffix}")
    rows = reference.compare(job.results, references(job.assignment, job.solution))
    if failed := reference.tally(rows)[reference.FAILED]:
        warn(f"{failed} values differ from the reference; `check` shows which.")
    return engine


def _warm_up(plan: Plan, documents: Sequence[str]) -> None:
    figures.warm_up()
    compile_ahead(plan)
    if "pdf" in documents and plan.show_code:
        engines.warm_up()


def make_draft(job: Job, plan: Plan) -> Draft:
    solution = job.solution
    comparison = _comparison(job, plan) if job.settings.show_appendix else None
    plan = replace(plan, own_answers=solution.own)
    return write_draft(solution.results, plan, solution.figures, comparison)


def _comparison(job: Job, plan: Plan) -> Answer | None:
    known = references(job.assignment, job.solution)
    left_out = set(job.assignment.parts) - {part.name for part in plan.parts}
    rows = [
        row
        for row in reference.compare(job.results, known)
        if row.key.partition(".")[0] not in left_out
    ]
    if not rows:
        return None
    shown = [
        line
        for row in rows
        if row.verdict != reference.NOT_APPLICABLE
        for line in _by_item(row, known)
    ]
    return {
        "kind": literal(known.kind),
        "text": literal(known.source),
        "rows": literal(shown),
        "counts": reference.tally(rows),
        "reasons": literal(reference.reasons(rows)),
    }


def _by_item(row: reference.Comparison, known: reference.References) -> list[Answer]:
    """A line for each item of a list, which keeps the table's columns narrow."""
    pairs = {row.key: (row.computed, row.reference)}
    lists = isinstance(row.computed, list) and isinstance(row.reference, list)
    if lists and len(row.computed) == len(row.reference) <= 12:
        items = enumerate(zip(row.computed, row.reference, strict=True), 1)
        pairs = {f"{row.key}.{number}": pair for number, pair in items}
    return [
        {
            "description": known.describe(key),
            "computed": computed,
            "reference": value,
            "tolerance": row.tolerance,
            "passed": reference.agree(computed, value, row.tolerance or 0),
        }
        for key, (computed, value) in pairs.items()
    ]
